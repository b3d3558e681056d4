"""Optional bounds on p."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array


@dataclass(frozen=True)
class Bounds:
    lower: float = -np.inf
    upper: float = np.inf

    def __bool__(self) -> bool:
        return self != NO_BOUNDS

    def clip(self, p: Array) -> Array:
        return np.clip(p, self.lower, self.upper)

    def penalty(self, p: Array) -> float:
        """The bounds' term of the objective: 0 within them, up to rounding, and infinite
        outside."""
        return 0.0 if np.allclose(p, self.clip(p), rtol=1e-12, atol=0) else np.inf

    def rescaled(self, zero: float, unit: float) -> "Bounds":
        """The bounds on (p − zero) / unit."""
        return Bounds((self.lower - zero) / unit, (self.upper - zero) / unit)


NO_BOUNDS = Bounds()
