"""The errors in the terms, of three kinds.

White noise is measured from the samples. A share of the signal stands for all that averaging does
not remove: model error, drift, interpolation between sensors, the paper's noise on coefficients.
It is learnt from the residuals, with the correlation between terms, since such errors tend to sit
at one time. Last, detail of p finer than the cosines that we solve for shows at the first instants.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.ndimage import gaussian_filter1d

from solver.arrays import Array
from solver.model import Model
from solver.refined.records import Records

FIRST_SHARE = 0.3
"""So large that the first step, which may be far from linear, follows only the main features."""
LEAST_SHARE = 1e-3
"""About the model's own error. Without it, data free of noise would be fitted too closely."""
UNSEEN_RATES = np.array([0.8, 1.3, 2.4, 6.4])
"""How fast the finer detail decays, relative to the fastest slow mode."""


@dataclass(frozen=True, eq=False)
class Noise:
    white: Array
    """The variance of each patch's white noise, (P, 1)."""
    power: Array
    """The signal's local mean square, (P, N)."""
    exists: Array
    """(P, N)."""
    transients: Array
    """The terms that a unit of finer detail leaves, (P, N, 4)."""
    detail: float
    """The size of that detail."""
    shares: Array
    """The structured error's variance over `power`, (N,)."""
    correlation: Array
    """(N, N)."""
    outlying: Array
    """By what factor a patch's variance exceeds all this: 1 unless a sensor is faulty, (P, 1)."""

    @classmethod
    def first(cls, model: Model, records: Records) -> "Noise":
        channels, modes = model.channels, model.modes
        white = records.pooling.power(2) @ channels.scatter**2 + (1e-5 * channels.size) ** 2
        power = gaussian_filter1d(records.terms(channels.centred) ** 2, 1.0, axis=1)
        power = np.maximum(power - white[:, None], 0.1 * power)
        for kind in np.unique(records.is_flux):  # A quiet patch shares the errors of loud ones.
            power[records.is_flux == kind] += 0.3 * power[records.is_flux == kind].mean(axis=0)

        fastest = modes.rates[modes.slow[-1]]
        transients = records.from_clock @ np.exp(
            -np.outer(model.clock.times, fastest * UNSEEN_RATES)
        )
        transients[records.is_flux] *= np.sqrt(fastest * modes.capacity.mean())
        count = power.shape[1]
        exists, shares = np.arange(count) < records.counts[:, None], np.full(count, FIRST_SHARE**2)
        return cls(
            white[:, None],
            power,
            exists,
            transients,
            0.3 * channels.size,
            shares,
            np.eye(count),
            np.ones((len(power), 1)),
        )

    @cached_property
    def variance(self) -> Array:
        return self.outlying * (self.white + self.shares * self.power)

    @cached_property
    def covariance(self) -> Array:
        """Without the transients, (P, N, N)."""
        deviation = np.sqrt(self.variance)
        return deviation[:, :, None] * self.correlation * deviation[:, None, :]

    @cached_property
    def whitening(self) -> Array:
        """For each patch, the matrix that makes its errors independent and of size 1, (P, N, N)."""
        covariance = self.covariance + self.detail**2 * self.transients @ self.transients.mT
        return np.linalg.inv(np.linalg.cholesky(covariance)) * self.exists[:, :, None]

    def whiten(self, terms: Array) -> Array:
        return np.matvec(self.whitening, terms)

    def learn(self, residual: Array, absorbed: Array, detail: float) -> "Noise":
        """From the `residual` (P, N) of a fit, and draws (D, P, N) of the errors that it hides."""
        lasting = self.covariance @ self.whitening.mT @ self.whitening
        residual, absorbed = np.matvec(lasting, residual), np.matvec(lasting, absorbed)
        patches, count = residual.shape

        squares = np.sum(
            residual**2 / (self.white + self.shares * self.power), axis=1, keepdims=True
        )
        squares /= self.exists.sum(axis=1, keepdims=True)
        outlying = np.maximum(squares / (9 * np.median(squares) + 1), 1)
        shares = self._shares(residual**2 / outlying, np.mean(absorbed**2, axis=0))

        deviation = np.sqrt(outlying * (self.white + shares * self.power))
        scaled, hidden = residual / deviation, (absorbed / deviation).reshape(-1, count)
        moments = scaled.T @ scaled + hidden.T @ hidden / len(absorbed)
        correlation = (moments + count * np.eye(count)) / (patches + count)
        return replace(
            self, detail=detail, shares=shares, correlation=correlation, outlying=outlying
        )

    def _shares(self, squares: Array, absorbed: Array) -> Array:
        """The most likely shares, allowing for the part of each error that the fit absorbs."""
        pool = partial(_pool, width=max(1.0, 8 / np.sqrt(len(squares))))
        left = pool(self.exists * (1 - absorbed / self.variance)) / pool(self.exists)
        shares = self.shares
        for _ in range(20):
            variance = self.white + shares * self.power
            weight = self.exists * shares * self.power / variance
            excess = pool(weight * squares / variance) / pool(weight) / np.clip(left, 0.05, 1)
            shares = np.clip(shares * excess, LEAST_SHARE**2, 1)
        return shares


def _pool(table: Array, width: float) -> Array:
    """Sums over the patches, and over neighbouring terms, (N,)."""
    return gaussian_filter1d(table.sum(axis=0, dtype=float), width) + 1e-300
