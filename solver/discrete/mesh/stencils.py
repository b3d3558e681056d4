"""Values and slopes anywhere in a box, from the five nearest nodes along each axis."""

from collections.abc import Sequence
from math import prod

import numpy as np
from scipy import sparse

from solver.arrays import Array

WIDTH = 5


def stencil(axis: Array, positions: Array, *, slope: bool = False) -> Array:
    """The matrix that takes values on `axis` (n,) to values or slopes at `positions`, (S, n)."""
    place = np.interp(positions, axis, np.arange(len(axis)))
    first = np.clip(np.rint(place).astype(int) - WIDTH // 2, 0, len(axis) - WIDTH)
    near = first[:, None] + np.arange(WIDTH)
    spacing = np.ptp(axis[near], axis=1, keepdims=True) / (WIDTH - 1)
    offsets = (axis[near] - np.clip(positions, axis[0], axis[-1])[:, None]) / spacing
    weights = np.linalg.inv(offsets[..., None] ** np.arange(WIDTH))[:, int(slope)]
    weights *= abs(weights) > 1e-11
    matrix = np.zeros((len(positions), len(axis)))
    np.put_along_axis(matrix, near, weights / spacing if slope else weights, axis=1)
    return matrix


def linear_stencil(axis: Array, positions: Array) -> Array:
    """The stencil for values, from the two nearest nodes."""
    places = np.interp(positions, axis, np.arange(len(axis)))
    return np.maximum(1 - abs(places[:, None] - np.arange(len(axis))), 0)


def stencils(axes: Sequence[Array], points: Array, directions: Array) -> list[Array]:
    """For each axis, the factor (S, nₐ) of the value at `points`, or of the slope along an axis.

    A row of `directions` (S, d) is zero for a value, and else ±1 on the axis of the slope.
    """
    factors = [stencil(axis, x) for axis, x in zip(axes, points.T, strict=True)]
    for factor, axis, x, sign in zip(factors, axes, points.T, directions.T, strict=True):
        sloped = np.flatnonzero(sign)
        factor[sloped] = sign[sloped, None] * stencil(axis, x[sloped], slope=True)
    return factors


def as_matrix(factors: Sequence[Array]) -> sparse.csr_array:
    """The product of such factors, from nodal values to readings, (S, nodes)."""
    count = len(factors[0])
    weights, nodes = np.ones((count, 1)), np.zeros((count, 1), int)
    for rows in factors:
        near = np.argsort(rows == 0, axis=1, kind="stable")[:, None, :WIDTH]
        factor = np.take_along_axis(rows[:, None], near, axis=2)
        weights = (weights[:, :, None] * factor).reshape(count, -1)
        nodes = (nodes[:, :, None] * rows.shape[1] + near).reshape(count, -1)
    kept = np.nonzero(weights)
    shape = (count, prod(rows.shape[1] for rows in factors))
    return sparse.csr_array((weights[kept], (kept[0], nodes[kept])), shape)


def of_products(factors: Sequence[Array], functions: Sequence[Array], which: Array) -> Array:
    """The readings (S, J) of J products of `functions` along the axes, chosen by `which` (d, J)."""
    readings = np.ones((len(factors[0]), which.shape[1]))
    for rows, function, columns in zip(factors, functions, which, strict=True):
        readings *= (rows @ function)[:, columns]
    return readings
