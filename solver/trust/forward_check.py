"""The full equation, run forward from p, beside the data and their noise.

The noise is measured in ways that no fault of the model can inflate: from one sample to the next,
and from one sensor to its close neighbour.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.ndimage import median_filter
from scipy.spatial import KDTree

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.time.basis import basis
from solver.forward.model import Model, Run
from solver.forward.verification import NumericalError
from solver.inverse.iteration import Iteration
from solver.inverse.slow_errors import drift_of, offsets
from solver.method import Fit
from solver.problem.units import Units
from solver.sensors.channels import rms, sum_of_squares

WORTH_SAYING = 0.0125
"""A trend below this share of the signal is not warned of, however far it is above the noise."""
SUSPICIOUS = 2.5
"""A trend this many times the expected one is not chance."""
MOST_MISFIT, LEAST_MISFIT = 3.5, 0.003
"""Residuals are warned of from so many times the noise, if they are this share of the signal."""
NOISE_ALONE = 1.3
"""The most misfit that quick noise leaves."""
TREND_TERMS = 10
NEIGHBOURLY = 0.15
"""Sensors closer than this, in reference units, should have like residuals."""
REGION = 0.7
PLOTTED_TIMES = 200


@dataclass(frozen=True, eq=False)
class ForwardCheck:
    model: Model
    run: Run
    error: NumericalError | None = None
    offsets: Array | None = None
    """The channels' offsets, (C,), as the fit has found them. None if the method fits none."""

    @classmethod
    def of(
        cls, step: Iteration, run: Run | None = None, error: NumericalError | None = None
    ) -> "ForwardCheck":
        """The check of an iteration of `refined`, or of another `run` of its model."""
        at = step.iterate
        return cls(at.model, run or at.run, error, offsets(step.linearisation, at)[0])

    @cached_property
    def informative(self) -> Array:
        """The channels that the model predicts and is not simply given, (C,)."""
        return self.model.informative

    @property
    def trends(self) -> Array:
        """The residuals' first terms, in which white noise has mostly cancelled, (terms, C)."""
        return self._summary[0]

    @cached_property
    def _summary(self) -> tuple[Array, Array]:
        return self._summarised(lambda rows: self._residuals[rows])

    @cached_property
    def _residuals(self) -> Array:
        return self.model.residuals(self.run) - self._offsets

    @property
    def _offsets(self) -> Array | float:
        return 0.0 if self.offsets is None else self.offsets

    @cached_property
    def noise(self) -> Array:
        """The RMS of each channel's quick noise, (C,)."""
        return self.model.channels.noise_in(self._residuals)

    @cached_property
    def misfits(self) -> Array:
        """The RMS of each channel's residuals over that of its noise and numerical error, (C,)."""
        noise = np.hypot(np.maximum(self.noise, self.model.channels.scatter), self.private_noise)
        return self._summary[1] / np.hypot(noise, self._numerical[1] + 1e-12 * self.signal)

    @cached_property
    def misses_the_readings(self) -> bool:
        """Whether the residuals are far beyond any error of a sound sensor, and worth a word."""
        if self.offsets is None:  # It never tried to meet them, and its error bars say as much.
            return False
        return bool(
            self.missed > LEAST_MISFIT and rms(self.misfits[self.informative]) > MOST_MISFIT
        )

    @property
    def has_slow_errors(self) -> bool:
        """Whether a fit leaves more than quick noise, if no more than a poor sensor might."""
        return self.offsets is not None and bool(rms(self.misfits[self.informative]) > NOISE_ALONE)

    @property
    def missed(self) -> float:
        """The share of the signal by which the residuals exceed their noise."""
        beyond = self._summary[1] ** 2 - self.noise**2 - self.private_noise**2
        return max(
            float(rms((beyond.clip(min=0) ** 0.5 / self.signal)[self.informative])),
            self.unexplained,
        )

    @property
    def worst(self) -> tuple[int, float, float]:
        """The channel that fits least, and the time and the size of its largest lasting miss."""
        channel = int(np.argmax(self.informative * self._summary[1] / self.signal))
        misses = median_filter(np.nan_to_num(self._residuals[:, channel]), 3)
        row = int(abs(misses).argmax())
        return channel, float(self.model.channels.times[row]), float(misses[row])

    @cached_property
    def _numerical(self) -> tuple[Array, Array]:
        """The trends and the RMS of the model's own error. The stricter model's is taken to be as
        large again."""
        if not (error := self.error):
            return 0 * self._summary[0], 0 * self._summary[1]
        return self._summarised(lambda rows: 2 * error.difference[rows])

    def _summarised(self, series: Callable[[slice], Array]) -> tuple[Array, Array]:
        """The trends and the RMS (C,) of a series, in one pass over the record."""
        channels = self.model.channels
        terms = np.linalg.qr(basis(TREND_TERMS)(channels.times))[0]
        is_late = channels.times >= self.model.first_instants
        squares = np.zeros(len(channels.sensors))
        trends = np.zeros((terms.shape[1], len(squares)))
        for rows in channels.blocks:
            part = np.where(channels.present[rows] & is_late[rows, None], series(rows), 0)
            trends += terms[rows].T @ part
            squares += sum_of_squares(part)
        return trends * np.sqrt(len(terms)) / channels.counts, np.sqrt(squares / channels.counts)

    @cached_property
    def private_noise(self) -> Array:
        """The RMS of slow errors that differ from sensor to sensor, (C,)."""
        channels, noise = self.model.channels, np.zeros(len(self.informative))
        for which in channels.kinds.values():
            places = np.c_[channels.points, channels.body.normals(channels.points)][which]
            distances, nearest = KDTree(places).query(places, k=[2])
            close = np.flatnonzero(distances[:, 0] < NEIGHBOURLY)
            if len(close) >= 12:
                trends = self.trends[:, which]
                gaps = np.linalg.norm(trends[:, close] - trends[:, nearest[close, 0]], axis=0)
                shares = gaps / np.sqrt(2) / self.signal[which][close]
                noise[which] = 1.2 * np.median(shares) * self.signal[which]
        return noise

    @cached_property
    def signal(self) -> Array:
        """The size of each channel's record, raised halfway to that of its kind, (C,)."""
        channels = self.model.channels
        signal = np.empty(len(self.informative))
        for which in channels.kinds.values():
            typical = max(float(rms(channels.sizes[which])), 0.1 * channels.size)
            signal[which] = np.hypot(channels.sizes[which], typical) / np.sqrt(2)
        return signal

    @cached_property
    def chance(self) -> Array:
        """The variance that noise alone gives each channel's trend, (C,)."""
        channels = self.model.channels
        white = np.maximum(channels.scatter, self.noise) ** 2 * np.minimum(
            TREND_TERMS / channels.counts, 1
        )
        return (
            np.maximum(white, self.private_noise**2) + drift_of(self.model, lambda: self.noise) ** 2
        )

    @cached_property
    def excess(self) -> Array:
        """Each channel's trend over what it would be if the model were right, (C,)."""
        expected = _expected(self.chance, self._numerical[0].T, self.signal)
        return np.linalg.norm(self.trends, axis=0) / expected

    @cached_property
    def pooling(self) -> sparse.csr_array:
        """Means over regions, in which the noise of many sensors cancels and a fault does not."""
        return self.model.channels.pooling(self.informative, REGION)

    @cached_property
    def regional_trends(self) -> Array:
        return np.linalg.norm(self.pooling @ self.trends.T, axis=1)

    @property
    def overall_excess(self) -> float:
        chance, signal = self.pooling.power(2) @ self.chance, self.pooling @ self.signal
        expected = _expected(chance, self.pooling @ self._numerical[0].T, signal)
        return float(rms(self.regional_trends / expected))

    @property
    def is_suspicious(self) -> bool:
        return self.overall_excess >= SUSPICIOUS or self.misses_the_readings

    @property
    def is_beyond_the_models_error(self) -> bool:
        """Whether the trends are suspicious beside the model's error in its worst channel."""
        largest = (np.linalg.norm(self._numerical[0], axis=0) / self.signal).max()
        return (
            self.error is not None
            and self.is_suspicious
            and self.unexplained > SUSPICIOUS * largest
        )

    @cached_property
    def outliers(self) -> list[int]:
        """The few sensors whose residuals stand far above both their noise and everyone else's."""
        excess = self.excess[self.informative]
        sensors = self.model.channels.sensors[self.informative]
        bar = max(2 * SUSPICIOUS, 5 * float(np.median(excess)), excess.max() / 2)
        found = np.unique(sensors[excess > bar])
        return found.tolist() if len(found) <= max(len(sensors) // 20, 1) else []

    @property
    def unexplained(self) -> float:
        """The regional trends' share of the signal."""
        return float(rms(self.regional_trends / (self.pooling @ self.signal)))

    def fit(self, units: Units, sensors: int) -> Fit:
        """In the user's units, for all their `sensors`."""
        channels = self.model.channels
        noise = np.hypot(np.maximum(self.noise, channels.scatter), self.private_noise)
        misfits = self.misfits
        by_sensor = np.full(sensors, np.nan)
        for which in ~self.informative, self.informative:  # The informative one wins.
            by_sensor[channels.sensors[which]] = misfits[which]

        ticks = self.model.time_grid.ticks(channels.times)
        rows = np.arange(len(ticks))
        if len(rows) > PLOTTED_TIMES:
            rows = np.unique(np.searchsorted(ticks, np.linspace(0, ticks[-1], PLOTTED_TIMES)))

        def by_kind(series: Array) -> dict[str, Array]:
            tables = {kind: np.full((len(rows), sensors), np.nan) for kind in channels.kinds}
            for kind, which in channels.kinds.items():
                tables[kind][:, channels.sensors[which]] = series[:, which] / units.factor(kind)
            return tables

        return Fit(
            misfit=float(rms(misfits[self.informative])),
            by_sensor=by_sensor,
            noise=units.original_levels(channels.levels(noise)),
            times=units.start + units.time * channels.times[rows],
            measured=by_kind(channels.readings[rows]),
            predicted=by_kind(self.model.predicted(self.run, rows) + self._offsets),
            numerical_error=units.original_levels(
                self.error.levels(self.model) if self.error else {}
            ),
        )


def _expected(chance: Array, numerical: Array, signal: Array) -> Array:
    """The size of a trend that is no fault: noise, the model's error, or too small to speak of."""
    return np.sqrt(
        chance + np.sum(numerical**2, axis=1) + (WORTH_SAYING / SUSPICIOUS * signal) ** 2
    )
