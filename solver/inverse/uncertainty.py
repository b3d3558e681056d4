"""The error bars of an answer from sensors.

The posterior is that of the mixture: each account's own, and their disagreement. It is exact if p
is one of those accounts, and far too sure of a cone or a crater. So all that the shapes add to the
plain Gaussian answer counts as uncertain too. `python -m benchmarks.accuracy` measures the sum.
"""

import numpy as np

from solver.arrays import Array
from solver.discrete.basis.protocol import median
from solver.error_bars import ErrorBars
from solver.inverse.priors.mixture import Mixture

PROFILE = 0.07
"""A spot that is steeper than a Gaussian bump may be off by this share of its height, since the
data do not see its top. Without it, the error bars of a cone are four times too narrow."""


def error_bars(mixture: Mixture, p: Array, theta: Array, least: Array) -> ErrorBars:
    """For this answer, whichever prior gave it, as if its model were exact.

    `least` has the deviations of θ without the shapes, which θ's must not owe to them.
    """
    errors, basis = [], mixture.posterior.basis
    for weight, each in zip(mixture.weights, mixture.candidates, strict=True):
        if weight > 1e-4:
            own = *each.errors, (each.mean[0] - p, each.mean[1] - theta)
            errors += [(weight**0.5 * of_p, weight**0.5 * of_theta) for of_p, of_theta in own]
    plain = mixture.candidates[0].mean
    assumed = p - plain[0], theta - plain[1]
    share = PROFILE * np.clip(2 * np.log(mixture.sharpness / 2), 0, 1)
    local = basis.blurred(assumed[0] ** 2 + (share * (p - median(basis, p))) ** 2, 0.025, 0.7)
    return ErrorBars(mixture.posterior, tuple(errors), assumed, local, least)
