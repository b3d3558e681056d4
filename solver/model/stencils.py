"""Values and slopes anywhere along an axis, from the five nearest nodes."""

import numpy as np

from solver.arrays import Array

WIDTH = 5


def stencil(axis: Array, positions: Array, *, slope: bool = False) -> Array:
    """The matrix that takes values on `axis` (n,) to values or slopes at `positions`, (S, n)."""
    spacing = axis[1] - axis[0]
    place = np.clip((positions - axis[0]) / spacing, 0, len(axis) - 1)
    first = np.clip(np.rint(place).astype(int) - WIDTH // 2, 0, len(axis) - WIDTH)
    powers, local = np.arange(WIDTH), (place - first)[:, None]
    monomials = powers * local ** np.maximum(powers - 1, 0) / spacing if slope else local**powers
    weights = monomials @ np.linalg.inv(np.vander(powers, increasing=True))
    matrix = np.zeros((len(positions), len(axis)))
    np.put_along_axis(matrix, first[:, None] + powers, weights * (abs(weights) > 1e-11), axis=1)
    return matrix
