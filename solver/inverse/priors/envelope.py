"""Where the random field of the Gaussian prior may be large: where the last iterate was."""

import numpy as np

from solver.arrays import Array
from solver.discrete.basis.protocol import Basis, median

WIDTH = 0.1
"""In reference units. A narrower envelope would pin a feature to where it was first put."""
FLOOR = 0.03
"""What is left to the quiet parts, so that a faint feature can still appear there."""


def envelope(p: Array, basis: Basis) -> Array:
    """The local size of p about its background, with a peak of 1. Nearly even if p is broad."""
    size = np.sqrt(basis.blurred((p - median(basis, p)) ** 2, WIDTH))
    size /= size.max() or 1
    usual = median(basis, size)
    size += FLOOR + usual * (1 + (usual / (5 * FLOOR)) ** 2)
    return size / size.max()
