"""The covariance that the Gaussian prior gives the sensors' data, I + F + Σ varianceₗ Gₗ.

F is from what has a stated spread. The variances are those of the spectrum's scales and of whatever
else is learnt, and their parameters are the logarithms of `HYPERPRIOR`'s.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.inverse.evidence import Evidence, Hyperprior, Marginal, most_probable
from solver.inverse.priors.spectrum import Spectrum

HYPERPRIOR = {
    "deviation": (1.0, 0.0, 1e-200, 1e200),
    "largest scale": (0.4, 0.5, 0.12, 6.0),
    "exponent": (2.0, 1.0, 0.5, 6.0),
    "any learnt size": (1.0, 0.0, 1e-4, 1e5),
}
"""Each parameter's usual value, the precision with which its logarithm is drawn to that, and its
range. The pull is weak, and matters only with a few sensors."""


@dataclass(frozen=True, eq=False)
class Grams:
    """The parts of y's covariance."""

    scales: Array
    varying: Array
    """Gₗ, first for the scales and then for each learnt size, (L, R, R)."""
    fixed: Array
    """F."""
    is_stated: bool = False
    """Whether the field's size is in the Gₗ already, so that its deviation stays at 1."""
    may_inflate: bool = True

    def variances(self, logs: Array) -> Array:
        """(..., L), from the logarithms of the parameters along the last axis."""
        spectrum = Spectrum(*np.exp(logs.T[:3, ..., None]))
        return np.concatenate([spectrum.variances(self.scales), np.exp(2 * logs[..., 3:])], -1)

    def marginal(self, logs: Array, noise: float = 1.0) -> Marginal:
        """With this variance of the `noise` in place of I."""

        def make() -> Array:
            covariance = np.tensordot(self.variances(logs), self.varying, 1) + self.fixed
            np.einsum("ii->i", covariance)[:] += noise
            return covariance

        return Marginal(make)


@dataclass(frozen=True, eq=False)
class Observed:
    """The `Family` of the sensors' data y."""

    grams: Grams
    y: Array
    least: float = 1e-200
    """The least that the field's deviation may be."""
    counts: ClassVar[Array] = np.ones((2, 1))

    @cached_property
    def hyperprior(self) -> Hyperprior:
        rows = np.minimum(range(3 + len(self.grams.varying) - len(self.grams.scales)), 3)
        usual, pull, lowest, highest = np.array([*HYPERPRIOR.values()])[rows].T
        lowest[0], highest[0] = (1, 1) if self.grams.is_stated else (self.least, highest[0])
        return Hyperprior(np.log(usual), pull, np.log(lowest), np.log(highest))

    @property
    def may_inflate(self) -> bool:
        return self.grams.may_inflate

    def at(self, logs: Array) -> tuple[Marginal, Array]:
        return self.grams.marginal(logs), self.y

    def slopes(self, logs: Array, precision: Array, dual: Array) -> tuple[Array, Array, Array]:
        here, *nudged = self.grams.variances(logs + 1e-6 * np.eye(len(logs) + 1, len(logs), -1))
        slopes, varying = (nudged - here) / 1e-6, self.grams.varying
        pushes = slopes @ (varying @ dual)
        return slopes @ np.tensordot(varying, precision, 2), pushes, 0 * pushes


def likeliest(grams: Grams, y: Array, size: float, before: Evidence | None) -> Evidence:
    """The search from the parameters `before`, or from a field of a few times the data's `size`.

    The evidence is flat where a variance is near 0, so each search starts well above that.
    """
    start = np.log([3 * size, 0.3, 2.0, *[30.0] * (len(grams.varying) - len(grams.scales))])
    if not before:  # The noise is still large, and a τ beside it would hide a faint source.
        return most_probable(start, Observed(replace(grams, may_inflate=False), y))
    least = np.log([size, 1e-9, 1e-9, *[1.0] * (len(before.logs) - 3)])
    start[: len(least)] = np.maximum(before.logs, least)
    return most_probable(start, Observed(grams, y))
