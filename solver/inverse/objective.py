"""What `refined` minimises: minus the logarithm of the posterior, up to a constant.

    J(p, θ) = ‖W (measured − predicted(p, θ))‖² / 2τ + the prior's penalty(p, θ)

W makes the errors of the readings independent and of size 1. W, τ and the prior's parameters are
fixed within one `Objective`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver.arrays import Array
from solver.inverse.inversion import Iterate
from solver.inverse.linearisation import Linearisation

Path = Callable[[float], tuple[Array, Array]]
"""From a damping μ to the p and θ that minimise the linearised J, held back by that much.

At μ = 0 this is the Gauss–Newton step, and as μ grows it shrinks to nothing.
"""


class Prior(Protocol):
    @property
    def inflation(self) -> float:
        """τ, by which the data show the noise's variance to exceed what W assumes."""

    def penalty(self, p: Array, theta: Array) -> float:
        """Minus the logarithm of the prior probability."""

    def path(self, p: Array, theta: Array, y: Array) -> Path:
        """The steps from p and θ, where the linearised misfit is ‖V x − y‖²."""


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


def straight_path(start: tuple[Array, Array], end: tuple[Array, Array]) -> Path:
    """For a prior that is convex but not quadratic, so that J falls all along the line."""
    return lambda damping: (
        (damping * start[0] + end[0]) / (1 + damping),
        (damping * start[1] + end[1]) / (1 + damping),
    )
