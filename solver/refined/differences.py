"""D: differences between neighbouring nodes over their distance, zero at an axis's far end."""

import numpy as np

from solver.arrays import Array
from solver.grid import Grid


def gradient(p: Array, spacing: list[float]) -> Array:
    """D p, (d, *shape)."""
    slopes = np.zeros((p.ndim, *p.shape), p.dtype)
    for axis, h in enumerate(spacing):
        low, high = _ends(axis)
        np.subtract(p[high], p[low], out=slopes[axis][low])
        slopes[axis] *= 1 / h
    return slopes


def gradient_transposed(slopes: Array, spacing: list[float]) -> Array:
    """Dᵀ v, for v that is zero at the far ends."""
    total = np.zeros_like(slopes[0])
    for axis, h in enumerate(spacing):
        low, high = _ends(axis)
        part = slopes[axis] * (1 / h)
        total -= part
        total[high] += part[low]
    return total


def length(vectors: Array) -> Array:
    """The Euclidean norm along the first axis."""
    return np.sqrt(np.einsum("a...,a...->...", vectors, vectors))


def total_variation(p: Array, grid: Grid) -> float:
    """∫ |∇p|."""
    return float(length(gradient(p, grid.spacing.tolist())).sum() * grid.spacing.prod())


def _ends(axis: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    whole = (slice(None),) * axis
    return (*whole, slice(None, -1)), (*whole, slice(1, None))
