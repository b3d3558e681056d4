"""The spectrum that makes the data most probable.

Under the Gaussian prior, y has the covariance τ (I + Σ varianceₗ Gₗ / τ). The factor τ ≥ 1 is read
off the faintest rows, where there should be only noise. It catches errors that look like heat from
some p, which a fit absorbs and residuals therefore cannot show.
"""

from dataclasses import astuple, dataclass

import numpy as np

from solver.arrays import Array
from solver.refined.spectrum import Spectrum

USUAL = np.log([1.0, 0.4, 2.0])
HYPERPRIOR_PRECISION = np.array([0.0, 0.5, 1.0])
"""A weak pull of ln L and ln H to their usual values, which matters only with a few sensors."""
LOWEST, HIGHEST = np.log([1e-200, 0.12, 0.5]), np.log([1e200, 6.0, 6.0])


@dataclass(frozen=True, eq=False)
class Evidence:
    """One spectrum, and how well it accounts for y."""

    spectrum: Spectrum
    """In units of the noise: its true variances are τ times these."""
    inflation: float
    """τ."""
    precision: Array
    """(I + Σ varianceₗ Gₗ)⁻¹, (R, R)."""
    cost: float
    """Minus the logarithm of the probability."""

    @classmethod
    def of(cls, spectrum: Spectrum, scales: Array, grams: Array, y: Array) -> "Evidence":
        covariance = np.tensordot(spectrum.variances(scales), grams, 1)
        covariance += np.diag(1 + 1e-11 * np.diag(covariance) + 1e-15 * np.trace(covariance))
        root = np.linalg.cholesky(covariance)
        inverse = triangular_inverse(root)
        square = float(np.sum((inverse @ y) ** 2))
        inflation = max(square / (len(y) + 4), 1.0)
        cost = (
            square / inflation + (len(y) + 4) * np.log(inflation) + 2 * np.log(np.diag(root)).sum()
        )
        cost += HYPERPRIOR_PRECISION @ (np.log(astuple(spectrum)) - USUAL) ** 2
        return cls(spectrum, inflation, inverse.T @ inverse, float(cost) / 2)


def most_probable(start: Spectrum, scales: Array, grams: Array, y: Array) -> Evidence:
    """Newton's method in the logarithms, with the average information for the Hessian."""
    best = Evidence.of(start, scales, grams, y)
    for _ in range(20):
        logs = np.log(astuple(best.spectrum))
        nudged = [Spectrum(*np.exp(logs + e)).variances(scales) for e in 1e-6 * np.eye(3)]
        slopes = (np.array(nudged) - best.spectrum.variances(scales)) / 1e-6
        dual = best.precision @ y / np.sqrt(best.inflation)
        pushes = slopes @ (grams @ dual)
        gradient = (slopes @ np.tensordot(grams, best.precision, 2) - pushes @ dual) / 2
        gradient += HYPERPRIOR_PRECISION * (logs - USUAL)
        hessian = pushes @ best.precision @ pushes.T / 2 + np.diag(HYPERPRIOR_PRECISION + 0.1)
        if best.inflation > 1:  # τ follows every step, which flattens the cost.
            hessian -= np.outer(pushes @ dual, pushes @ dual) / (2 * len(y) + 8)

        free = np.where(gradient > 0, logs > LOWEST + 1e-9, logs < HIGHEST - 1e-9)
        step = np.zeros(3)
        step[free] = -np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])
        if -step @ gradient < 1:
            break
        step /= max(abs(step).max() / 1.5, 1)
        for length in 1, 1 / 3, 1 / 9:
            moved = Spectrum(*np.exp(np.clip(logs + length * step, LOWEST, HIGHEST)).tolist())
            if (tried := Evidence.of(moved, scales, grams, y)).cost < best.cost:
                best = tried
                break
        else:
            break
    return best


def triangular_inverse(lower: Array) -> Array:
    """By halves, so that the work is in matrix products. SciPy's would wake a second BLAS."""
    half = len(lower) // 2
    if half < 32:
        return np.linalg.inv(lower)
    inverse = np.zeros_like(lower)
    first = inverse[:half, :half] = triangular_inverse(lower[:half, :half])
    second = inverse[half:, half:] = triangular_inverse(lower[half:, half:])
    inverse[half:, :half] = -second @ lower[half:, :half] @ first
    return inverse
