"""A Gaussian random field as a sum of fields, one for each of a range of length scales ℓ."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array


@dataclass(frozen=True)
class Spectrum:
    """The variance at scale ℓ rises as ℓ^2H up to the scale L, and falls as ℓ⁻³ beyond it."""

    deviation: float
    """The standard deviation of the whole field."""
    largest: float
    """L."""
    exponent: float
    """H: ½ for a field with jumps, and more the smoother it is."""

    def variances(self, scales: Array) -> Array:
        ratio, rise = np.log(scales / self.largest), 2 * self.exponent
        shares = np.exp(rise * ratio - (rise + 3) * np.logaddexp(0, 4 * ratio) / 4)
        return self.deviation**2 * shares / shares.sum(axis=-1, keepdims=True)
