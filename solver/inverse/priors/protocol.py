"""What the iteration asks of a prior: its penalty, and the way to the linearised minimum."""

from collections.abc import Callable
from typing import Protocol

from solver.arrays import Array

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


def straight_path(start: tuple[Array, Array], end: tuple[Array, Array]) -> Path:
    """For a prior that is convex but not quadratic, so that J falls all along the line."""
    return lambda damping: (
        (damping * start[0] + end[0]) / (1 + damping),
        (damping * start[1] + end[1]) / (1 + damping),
    )
