"""Sharp or smooth: which prior the data ask for."""

from typing import Literal, Protocol

import numpy as np

from solver.arrays import Array
from solver.patterns.protocol import total_variation
from solver.refined.bounds import Bounds
from solver.refined.posterior import Posterior
from solver.refined.sharp import Sharp, natural_weight
from solver.refined.smooth import Smooth

PriorName = Literal["auto", "sharp", "smooth"]


class Prior(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def weight(self) -> float: ...

    def solve(self, posterior: Posterior, y: Array) -> Array:
        """The p that best agrees with the prior and with V a = y, where V is the posterior's."""


def choose(
    posterior: Posterior, y: Array, *, name: PriorName, weight: float | None, bounds: Bounds
) -> Prior:
    patterns, smooth = posterior.patterns, posterior.field(y)
    sharp = Sharp(patterns, smooth, bounds, natural_weight(posterior, smooth))
    if name == "smooth" or (name == "auto" and not _has_edges(posterior, y, smooth, sharp)):
        return Smooth(bounds, weight or posterior.weight)
    return sharp if weight is None else Sharp(patterns, smooth, bounds, weight)


def _has_edges(posterior: Posterior, y: Array, smooth: Array, sharp: Sharp) -> bool:
    """Both priors fit the data, so compare what each had to pay.

    A smooth field can imitate an edge only by ringing, which adds variation, and by rounding it,
    which loses variance. A staircase imitates a smooth field with about the same of each, and
    the more nearly so the more the data resolve. The bar is the line that best parted the two kinds
    among 300 random data sets, none of which is in the accuracy benchmark.
    """

    def ringing(p: Array) -> float:
        return total_variation(posterior.patterns, p) / (float(p.var()) + 1e-300)

    sharp.solve(posterior, y)
    bar = 0.70 + 0.06 * np.log(posterior.freedom / 10)
    return ringing(sharp.solve(posterior, y)) < bar * ringing(smooth)


def smooth_prior(posterior: Posterior, y: Array) -> Prior:
    return Smooth(Bounds(), posterior.weight)
