"""The expected size of p's error at each node."""

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array
from solver.refined.posterior import Posterior


def uncertainty(p: Array, posterior: Posterior, y: Array) -> Array:
    """The Gaussian posterior's spread, plus what the choice of prior added to its mean."""
    cosines = posterior.ladder.cosines
    spread = np.maximum(cosines.variance(posterior.covariance), 0)
    added = p - cosines.field(posterior.mean(y))
    return np.sqrt(spread + gaussian_filter(added**2, 0.03 / cosines.grid.spacing))
