"""The expected size of p's error at each node."""

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array
from solver.refined.posterior import Posterior

EDGE_SHIFT = 0.025
"""By about this much, in reference units, an edge is out of place."""
FLOOR = 0.003
"""As a share of p's range. The posterior is too sure of places where it has found nothing."""


def uncertainty(p: Array, posterior: Posterior) -> Array:
    """The Gaussian posterior's spread, plus the error that p's edges make if they are misplaced."""
    cosines = posterior.length_scales.cosines
    spread = np.maximum(cosines.variance(posterior.covariance), 0)
    shift = np.maximum(EDGE_SHIFT / cosines.grid.spacing, 0.7)
    fine = p - gaussian_filter(p, shift)
    return np.sqrt(spread + gaussian_filter(fine**2, shift) + (FLOOR * np.ptp(p)) ** 2)
