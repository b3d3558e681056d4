"""How a running computation reports, and how it is stopped."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    """One line of the convergence history."""

    iteration: int
    change: float | None
    """‖p⁽ᵏ⁾ − p⁽ᵏ⁻¹⁾‖∞; None for k = 0."""
    residual: float
    """What the method minimises, relative to the size of the data."""


@dataclass(frozen=True)
class Progress:
    stage: str
    """One of simulating, preparing, iterating and checking."""
    step: Step | None = None
    """The iteration that has just ended, if one has."""


Observer = Callable[[Progress], None]
"""Called often while the solver works. An exception that it raises stops the solve."""


def unobserved(progress: Progress) -> None:
    """The observer that does nothing."""
