"""Optional bounds on p."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array


@dataclass(frozen=True)
class Bounds:
    lower: float = -np.inf
    upper: float = np.inf

    def __bool__(self) -> bool:
        return self != Bounds()

    def clip(self, p: Array) -> Array:
        return np.clip(p, self.lower, self.upper)

    def rescaled(self, zero: float, unit: float) -> "Bounds":
        """The bounds on (p − zero) / unit."""
        return Bounds((self.lower - zero) / unit, (self.upper - zero) / unit)
