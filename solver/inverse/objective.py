"""What `refined` minimises: minus the logarithm of the posterior, up to a constant.

    J(p, θ) = ‖W (measured − predicted(p, θ))‖² / 2τ + the prior's penalty(p, θ)

W makes the errors of the readings independent and of size 1. W, τ and the prior's parameters are
fixed within one `Objective`.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.inverse.iterate import Iterate
from solver.inverse.linearisation import Linearisation
from solver.inverse.priors.protocol import Prior


@dataclass(frozen=True, eq=False)
class Objective:
    linear: Linearisation
    prior: Prior

    def __call__(self, at: Iterate) -> float:
        """J."""
        rows, target = self.linear.inversion.unknowns.elsewhere
        misfit = float(np.sum(self.linear.noise.whiten(at.residual) ** 2))
        misfit += float(np.sum((rows @ at.theta - target) ** 2))
        return misfit / (2 * self.prior.inflation) + self.prior.penalty(at.p, at.theta)

    def linearised(self, p: Array, theta: Array, y: Array) -> float:
        """J by the linear model, up to a constant."""
        misfit = float(np.sum((self.linear.posterior.seen(p, theta) - y) ** 2))
        return misfit / (2 * self.prior.inflation) + self.prior.penalty(p, theta)
