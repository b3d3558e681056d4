"""A Gaussian random field as a sum of fields, one for each of a range of length scales ℓ."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from solver.arrays import Array, along_axes, pair_places
from solver.refined.cosines import Cosines


@dataclass(frozen=True, eq=False)
class LengthScales:
    """The kernels exp(−|x − x′|²/2ℓ²), which are products over the axes."""

    cosines: Cosines
    scales: Array
    kernels: tuple[Array, ...]
    """For each axis, the covariance of its seen cosines at each scale, (scales, mₐ, mₐ)."""

    @classmethod
    def of(cls, cosines: Cosines) -> "LengthScales":
        finest = max(1 / cosines.finest, 0.015)
        scales = np.geomspace(finest, 3, int(np.log(3 / finest) / np.log(1.6)) + 2)
        kernels = tuple(
            c[:m] @ np.exp(-0.5 * ((x[:, None] - x) / scales[:, None, None]) ** 2) @ c[:m].T
            for c, x, m in zip(cosines.analysis, cosines.grid.axes, cosines.box, strict=True)
        )
        return cls(cosines, scales, kernels)

    def grams(self, rows: Array) -> Array:
        """V Kₗ Vᵀ at each scale, for V = `rows` (R, M), as (scales, R, R)."""
        box, which = self.cosines.boxed(rows), self.cosines.seen_factors
        levels = zip(*self.kernels, strict=True)
        return np.array([along_axes(kernels, box)[:, *which] @ rows.T for kernels in levels])

    def covariance(self, variances: Array) -> Array:
        """Σ varianceₗ Kₗ for the seen cosines, (M, M)."""
        *firsts, last = (kernels.reshape(len(variances), -1) for kernels in self.kernels)
        pairs, which = variances[:, None], self.cosines.seen_factors
        for factor in firsts:
            pairs = (pairs[:, :, None] * factor[:, None]).reshape(len(variances), -1)
        return (pairs.T @ last).ravel().take(pair_places(which, which))


@dataclass(frozen=True)
class Spectrum:
    """The variance at scale ℓ rises as ℓ^2H up to the scale L, and falls as ℓ⁻³ beyond it."""

    deviation: float
    """Of the whole field."""
    largest: float
    """L."""
    exponent: float
    """H: ½ for a field with jumps, and more the smoother it is."""

    def variances(self, scales: Array) -> Array:
        ratio, rise = np.log(scales / self.largest), 2 * self.exponent
        shares = softmax(rise * ratio - (rise + 3) * np.logaddexp(0, 4 * ratio) / 4)
        return self.deviation**2 * shares
