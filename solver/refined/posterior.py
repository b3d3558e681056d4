"""The Gaussian prior p = mean + envelope × random field, and its posterior.

The envelope comes from the last iterate. Without it, a quiet rim and a lively centre would have to
share one variance, and the rim, which the sensors see best, would set it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array, weighted_gram
from solver.grid import Grid
from solver.refined.evidence import Evidence, most_probable
from solver.refined.spectrum import LengthScales, Spectrum

ENVELOPE_WIDTH = 0.1
ENVELOPE_FLOOR = 0.03
BROAD = 0.15
"""A p whose usual size is above this share of its largest has no quiet part to speak of."""


@dataclass(frozen=True, eq=False)
class Posterior:
    length_scales: LengthScales
    rows: Array
    """V, (R, M)."""
    shaping: Array
    """Multiplication by the envelope, in the seen cosines, (M, M)."""
    grams: Array
    evidence: Evidence

    @classmethod
    def of(
        cls, length_scales: LengthScales, rows: Array, y: Array, last: Array, start: Spectrum
    ) -> "Posterior":
        """With the envelope of the iterate `last` and the most probable spectrum."""
        cosines = length_scales.cosines
        factors, which = cosines.factors, cosines.seen_factors
        shaping = weighted_gram(_envelope(last, cosines.grid), factors, factors, which, which)
        grams = length_scales.grams(rows[1:] @ shaping)
        return cls(
            length_scales,
            rows,
            shaping,
            grams,
            most_probable(start, length_scales.scales, grams, y[1:]),
        )

    @property
    def weight(self) -> float:
        """One over the prior's standard deviation at the envelope's peak."""
        return 1 / (self.evidence.spectrum.deviation * self.evidence.inflation**0.5)

    def with_weight(self, weight: float) -> "Posterior":
        old = self.evidence
        spectrum = replace(old.spectrum, deviation=old.spectrum.deviation * self.weight / weight)
        new = Evidence.of(
            spectrum, self.length_scales.scales, self.grams, np.zeros(len(old.precision))
        )
        return replace(self, evidence=replace(new, inflation=old.inflation))

    @property
    def freedom(self) -> float:
        """How many numbers about p the data determine."""
        return len(self.rows) - float(np.trace(self.evidence.precision))

    def mean(self, y: Array) -> Array:
        """The most probable seen cosines, (..., M), given y (..., R)."""
        dual = y[..., 1:] @ self.evidence.precision @ self.rows[1:]
        a = dual @ self.shaping @ self._unshaped @ self.shaping
        a[..., 0] += (y[..., 0] - a @ self.rows[0]) / self.rows[0, 0]
        return a

    def draw_prior(self, count: int, rng: np.random.Generator) -> Array:
        """The seen cosines of random fields, (count, M)."""
        size = len(self._unshaped)
        root = np.linalg.cholesky(self._unshaped + 1e-13 * np.trace(self._unshaped) * np.eye(size))
        return rng.standard_normal((count, size)) @ root.T @ self.shaping

    @cached_property
    def covariance(self) -> Array:
        """Of the seen cosines, (M, M)."""
        prior = self.shaping @ self._unshaped @ self.shaping
        seen = self.rows[1:] @ prior
        covariance = prior - seen.T @ (self.evidence.precision @ seen)
        to_mean = -self.rows[0, 1:] / self.rows[0, 0]
        covariance[0, 1:] = covariance[1:, 0] = to_mean @ covariance[1:, 1:]
        covariance[0, 0] = to_mean @ covariance[1:, 0] + self.rows[0, 0] ** -2
        return self.evidence.inflation * covariance

    @cached_property
    def _unshaped(self) -> Array:
        return self.length_scales.covariance(
            self.evidence.spectrum.variances(self.length_scales.scales)
        )


def _envelope(p: Array, grid: Grid) -> Array:
    """The local size of p about its background, with a peak of 1. Nearly even if p is broad."""
    size = np.sqrt(gaussian_filter((p - np.median(p)) ** 2, ENVELOPE_WIDTH / grid.spacing))
    size /= size.max() or 1
    usual = np.median(size)
    size += ENVELOPE_FLOOR + usual * (1 + (usual / BROAD) ** 2)
    return size / size.max()
