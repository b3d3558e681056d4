"""One guess of p and θ, with what it predicts. Here p is measured from the model's `start`."""

from dataclasses import dataclass

from solver.arrays import Array
from solver.forward.model import Model, Run


@dataclass(frozen=True, eq=False)
class Iterate:
    p: Array
    theta: Array
    model: Model
    """With the unknowns at θ."""
    run: Run
    residual: Array
    """The terms of measured less predicted, (P, N)."""
    misfit: float
    """The residuals' RMS, relative to the size of the data."""
