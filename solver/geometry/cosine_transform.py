"""The cosine transform, which diagonalises the three-point Laplacian with insulated ends."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy.fft import dct

from solver.arrays import Array


def cosines(count: int) -> Array:
    """The orthonormal transform (frequency, node) on `count` nodes."""
    return dct(np.eye(count), norm="ortho", axis=0)


def eigenvalues(shape: Sequence[int], spacing: Array) -> Array:
    """The eigenvalue of −Δ for each product of cosines on nodes of this `shape`, in that shape."""
    sizes = zip(shape, spacing, strict=True)
    waves = [2 / h * np.sin(np.pi / 2 * np.arange(n) / n) for n, h in sizes]
    return reduce(np.add.outer, [k**2 for k in waves])
