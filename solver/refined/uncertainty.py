"""The expected size of p's error at each node."""

import numpy as np

from solver.arrays import Array
from solver.refined.posterior import Posterior

EDGE_SHIFT = 0.025
"""By about this much, in reference units, an edge is out of place."""
FLOOR = 0.003
"""As a share of p's range. The posterior is too sure of places where it has found nothing."""


def uncertainty(p: Array, posterior: Posterior) -> Array:
    """The Gaussian posterior's spread, plus the error that p's edges make if they are misplaced."""
    patterns, count = posterior.patterns, posterior.count
    spread = np.maximum(patterns.variance(posterior.covariance[:count, :count]), 0)
    fine = p - patterns.blurred(p, EDGE_SHIFT, 0.7)
    return np.sqrt(spread + patterns.blurred(fine**2, EDGE_SHIFT, 0.7) + (FLOOR * np.ptp(p)) ** 2)
