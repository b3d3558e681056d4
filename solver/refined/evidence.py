"""The prior's parameters that make the data most probable.

Under the Gaussian prior, y has the covariance τ (I + F + Σ varianceₗ Gₗ). F is from what has a
stated spread, and the variances are those of the spectrum's scales and of whatever else is learnt.
The factor τ ≥ 1 is read off the faintest rows, where there should be only noise. It catches errors
that look like heat from some p, which a fit absorbs and residuals therefore cannot show.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, triangular_inverse
from solver.refined.spectrum import Spectrum

# The logarithms of the spectrum's deviation, L and H, and last that of any learnt size.
USUAL = np.log([1.0, 0.4, 2.0, 1.0])
HYPERPRIOR_PRECISION = np.array([0.0, 0.5, 1.0, 0.0])
"""A weak pull of ln L and ln H to their usual values, which matters only with a few sensors."""
LOWEST, HIGHEST = np.log([1e-200, 0.12, 0.5, 1e-4]), np.log([1e200, 6.0, 6.0, 1e5])


@dataclass(frozen=True, eq=False)
class Grams:
    """The parts of y's covariance."""

    scales: Array
    varying: Array
    """Gₗ, first for the scales and then for each learnt size, (L, R, R)."""
    fixed: Array
    """F."""

    def variances(self, logs: Array) -> Array:
        spectrum = Spectrum(*np.exp(logs[:3]))
        return np.r_[spectrum.variances(self.scales), np.exp(2 * logs[3:])]


@dataclass(frozen=True, eq=False)
class Evidence:
    """One set of parameters, and how well it accounts for y."""

    logs: Array
    """In units of the noise: the true variances are τ times theirs."""
    inflation: float
    """τ."""
    precision: Array
    """(I + F + Σ varianceₗ Gₗ)⁻¹, (R, R)."""
    cost: float
    """Minus the logarithm of the probability."""

    @classmethod
    def of(cls, logs: Array, grams: Grams, y: Array) -> "Evidence":
        covariance = np.tensordot(grams.variances(logs), grams.varying, 1) + grams.fixed
        covariance += np.diag(1 + 1e-11 * np.diag(covariance) + 1e-15 * np.trace(covariance))
        root = np.linalg.cholesky(covariance)
        inverse = triangular_inverse(root)
        square = float(np.sum((inverse @ y) ** 2))
        inflation = max(square / (len(y) + 4), 1.0)
        cost = (
            square / inflation + (len(y) + 4) * np.log(inflation) + 2 * np.log(np.diag(root)).sum()
        )
        cost += _like(HYPERPRIOR_PRECISION, logs) @ (logs - _like(USUAL, logs)) ** 2
        return cls(logs, inflation, inverse.T @ inverse, float(cost) / 2)

    @property
    def spectrum(self) -> Spectrum:
        return Spectrum(*np.exp(self.logs[:3]).tolist())

    @property
    def sizes(self) -> Array:
        """The learnt ones."""
        return np.exp(self.logs[3:])


def most_probable(start: Array, grams: Grams, y: Array, least: float = 1e-200) -> Evidence:
    """Newton's method in the logarithms, with the average information for the Hessian.

    The spectrum's deviation stays at `least` or above.
    """
    best = Evidence.of(start, grams, y)
    usual, pull, lowest, highest = (
        _like(each, start) for each in (USUAL, HYPERPRIOR_PRECISION, LOWEST, HIGHEST)
    )
    lowest[0] = np.log(least)
    for _ in range(20):
        logs = best.logs
        nudged = [grams.variances(logs + e) for e in 1e-6 * np.eye(len(logs))]
        slopes = (np.array(nudged) - grams.variances(logs)) / 1e-6
        dual = best.precision @ y / np.sqrt(best.inflation)
        pushes = slopes @ (grams.varying @ dual)
        gradient = (slopes @ np.tensordot(grams.varying, best.precision, 2) - pushes @ dual) / 2
        gradient += pull * (logs - usual)
        hessian = pushes @ best.precision @ pushes.T / 2 + np.diag(pull + 0.1)
        if best.inflation > 1:  # τ follows every step, which flattens the cost.
            hessian -= np.outer(pushes @ dual, pushes @ dual) / (2 * len(y) + 8)

        free = np.where(gradient > 0, logs > lowest + 1e-9, logs < highest - 1e-9)
        step = np.zeros(len(logs))
        step[free] = -np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])
        if -step @ gradient < 1:
            break
        step /= max(abs(step).max() / 1.5, 1)
        for length in 1, 1 / 3, 1 / 9:
            tried = Evidence.of(np.clip(logs + length * step, lowest, highest), grams, y)
            if tried.cost < best.cost:
                best = tried
                break
        else:
            break
    return best


def _like(table: Array, logs: Array) -> Array:
    """`table` with its last entry for every learnt size."""
    return table[np.minimum(np.arange(len(logs)), 3)]
