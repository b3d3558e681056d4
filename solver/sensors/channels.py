"""The records one by one: each is one sensor's value, or one sensor's normal derivative."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.ndimage import uniform_filter1d

from solver.arrays import Array
from solver.cache import cached_property
from solver.geometry.body import Body
from solver.problem.measurements import Measurements

KINDS = ("values", "normal_derivatives")
QUICK = 32
"""Noise is quick if it changes within this many samples."""
MOST_FILTERED = 0.03
"""Smooth ripples of over this share of the signal are not taken for a filter's noise."""


@dataclass(frozen=True, eq=False)
class Channels:
    """C records at T times."""

    body: Body
    times: Array
    readings: Array
    """(T, C), NaN where missing."""
    sensors: Array
    """Whose record each is, (C,)."""
    points: Array
    """(C, d)."""
    is_flux: Array
    """(C,)."""
    stated_noise: Mapping[str, float]
    """The noise level of a kind of reading, where the user knows it."""
    level: float = 0.0
    """The baseline, should no sensor read a value."""
    left_out: Array | None = None
    """Which readings are missing because they were spikes, (T, C)."""

    @classmethod
    def of(
        cls, body: Body, data: Measurements, stated_noise: Mapping[str, float], level: float = 0.0
    ) -> "Channels":
        """Every record with a reading, but for fluxes on an edge, which has no one normal."""
        on_one_face = body.on_one_face(data.points)
        values = np.flatnonzero(~np.isnan(data.values).all(axis=0))
        fluxes = np.flatnonzero(~np.isnan(data.normal_derivatives).all(axis=0) & on_one_face)
        sensors = np.r_[values, fluxes]
        readings = np.hstack([data.values, data.normal_derivatives])
        if len(sensors) < readings.shape[1]:
            readings = readings.take(np.r_[values, len(data.points) + fluxes], axis=1)
        is_flux = np.arange(len(sensors)) >= len(values)
        return cls(
            body, data.times, readings, sensors, data.points[sensors], is_flux, stated_noise, level
        )

    @property
    def kinds(self) -> dict[str, Array]:
        """Which channels are of each kind that is present, (C,)."""
        masks = zip(KINDS, (~self.is_flux, self.is_flux), strict=True)
        return {kind: mask for kind, mask in masks if mask.any()}

    def levels(self, sizes: Array) -> dict[str, float]:
        """The RMS of `sizes` (C,) over the channels of each kind."""
        return {kind: float(rms(sizes[which])) for kind, which in self.kinds.items()}

    def pooling(self, which: Array, size: float) -> sparse.csr_array:
        """Means (P, C) over those of `which` that are of one kind, on one face and in one cell."""
        lengths, centre = self.body.lengths, np.mean(self.body.bounds, axis=1).round(12)
        cells, sides = np.ceil(lengths / size), np.rint(2 * self.body.normals(self.points)) + 0.0
        places = np.clip(((self.points - centre) / lengths + 0.5) * cells, 0, cells - 1)
        lumps = np.rint((self.points[:, 0] - self.body.bounds[0][1]).clip(min=0) / lengths[0])
        keys = np.c_[self.is_flux, sides, places.astype(int), lumps][which]
        _, pools, members = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        entries = 1 / members[pools], (pools, np.flatnonzero(which))
        return sparse.csr_array(entries, (len(members), len(which)))

    def groups(self, which: Array, most: int) -> sparse.csr_array:
        """Means as in `pooling`, with the smallest cells that leave about `most` means or fewer."""
        pools = sparse.eye_array(len(which), format="csr")[np.flatnonzero(which)]
        for size in np.geomspace(0.02, 2, 25):
            if pools.shape[0] <= most:
                break
            pools = self.pooling(which, size)
        return pools

    def of_sensors(self, given: ArrayLike) -> Array:
        """From one number, or one for each sensor, to one for each channel, (C,)."""
        sizes = np.asarray(given, float)
        return sizes[self.sensors] if sizes.ndim else np.full(len(self.sensors), sizes)

    def only(self, kept: Array, rows: Array | slice = slice(None)) -> "Channels":
        """The channels `kept`, at the times `rows`."""
        times, readings = self.times[rows], self.readings[rows][:, kept]
        parts = self.sensors[kept], self.points[kept], self.is_flux[kept]
        return Channels(self.body, times, readings, *parts, self.stated_noise, self.level)

    @cached_property
    def present(self) -> Array:
        return ~np.isnan(self.readings)

    @cached_property
    def counts(self) -> Array:
        """How many readings each channel has, (C,)."""
        return np.count_nonzero(self.present, axis=0)

    @cached_property
    def baseline(self) -> float:
        """A typical value of u. Sizes are measured from it, so kelvin and Celsius act alike."""
        values = np.flatnonzero(~self.is_flux)
        firsts = self.readings[self.present[:, values].argmax(axis=0), values]
        return float(np.median(firsts)) if len(values) else self.level

    @property
    def zeros(self) -> Array:
        """What each channel reads of the baseline, (C,)."""
        return self.baseline * ~self.is_flux

    @property
    def blocks(self) -> Iterator[slice]:
        """The times, a few at once: copying a long record costs more than the arithmetic."""
        return (slice(start, start + 256) for start in range(0, len(self.times), 256))

    @cached_property
    def sizes(self) -> Array:
        """The RMS of each record, from the baseline, (C,)."""
        squares = sum(sum_of_squares(self.readings[rows] - self.zeros) for rows in self.blocks)
        return np.sqrt(squares / self.counts)

    @cached_property
    def size(self) -> float:
        """The RMS of them all; never 0."""
        return max(float(rms(self.sizes)), 1e-7 * abs(self.baseline)) or 1.0

    def likely_values(self, count: int) -> Array:
        """Even levels over u's likely range. The inside starts hotter than any sensor."""
        values = self.readings[:: len(self.times) // 200 + 1, ~self.is_flux]
        low, high = (each(values, initial=self.baseline) for each in (np.nanmin, np.nanmax))
        return low + (high - low or self.size) * np.linspace(-0.25, 2.5, count)

    @cached_property
    def scatter(self) -> Array:
        """The standard deviation of each record's sample-to-sample noise, (C,)."""
        return self._scatters[0]

    @property
    def usual_scatter(self) -> Array:
        """The `scatter` without the few samples where a record bursts, kinks or spikes."""
        return self._scatters[1]

    def noise_in(self, residuals: Array) -> Array:
        """Each channel's quick noise, even if a filter smoothed it, from `residuals` (T, C)."""
        width, stride = min(QUICK, len(self.times) // 8) | 1, len(self.times) // 400 + 1
        level = np.nan_to_num(residuals)
        quick = (residuals - uniform_filter1d(level, width, axis=0))[::stride]
        quick[:, ~np.isfinite(quick).any(axis=0)] = 0
        medians = np.median(abs(quick), axis=0)
        for i in np.flatnonzero(np.isnan(medians)):
            medians[i] = np.nanmedian(abs(quick[:, i]))
        for which in self.kinds.values():  # A logger filters all alike, so one such is at fault.
            medians[which] = medians[which].clip(max=3 * np.median(medians[which]))
        medians = medians.clip(max=MOST_FILTERED * np.maximum(self.sizes, self.size))
        is_stated = np.where(self.is_flux, *(kind in self.stated_noise for kind in KINDS[::-1]))
        return np.maximum(self.usual_scatter, 1.3 * medians * ~is_stated)

    @cached_property
    def _scatters(self) -> Array:
        scatters = _scatters(self.times, self.readings)
        for i in np.flatnonzero(self.counts < len(self.times)):
            rows = self.present[:, i]
            scatters[:, [i]] = _scatters(self.times[rows], self.readings[rows, i, None])
        for kind, which in self.kinds.items():
            # A short or coarsely rounded record can look quiet by chance.
            least = np.median(scatters[:, which], axis=1, keepdims=True) / 2
            scatters[:, which] = self.stated_noise.get(kind, np.maximum(scatters[:, which], least))
        return scatters


def rms(records: Array) -> Array:
    """The root mean square along the first axis."""
    return np.sqrt(np.einsum("t...,t...->...", records, records) / len(records))


def sum_of_squares(records: Array) -> Array:
    """The sum of the squares of each column of (T, C), without the missing entries."""
    squares = np.einsum("tc,tc->c", records, records)
    return np.nansum(records**2, axis=0) if np.isnan(squares).any() else squares


def _scatters(times: Array, readings: Array, order: int = 5) -> Array:
    """The size of all noise and of the usual noise, (2, C), from high divided differences.

    They remove a smooth signal. The first few are left out, since they hold whatever
    transient the sampling missed.
    """
    order = min(order, len(times) // 2)
    count = len(times) - order
    if order < 1:
        return np.zeros((2, readings.shape[1]))
    stride = max(count // 1500, 1)
    rows = np.arange(min(order, count // 3), count, stride)[:, None] + np.arange(order + 1)
    gaps = times[rows][:, :, None] - times[rows][:, None, :] + np.eye(order + 1)
    weights = 1 / gaps.prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    starts = np.arange(0, rows.size + 1, order + 1)
    differences = sparse.csr_array((weights.ravel(), rows.ravel(), starts), (len(rows), len(times)))
    squares = (differences @ readings) ** 2
    whole = squares.mean(axis=0)
    usual, wild = whole.copy(), np.flatnonzero(squares.max(axis=0) > 25 * whole)
    for _ in range(8):  # Noise does not go beyond four deviations.
        usual[wild] = squares[:, wild].mean(axis=0, where=squares[:, wild] <= 16 * usual[wild])
    # A record that is rounded may stand still for long, and is no less noisy for that.
    steps = abs(np.diff(readings[:, wild], axis=0))
    rounding = np.nan_to_num(steps.min(axis=0, where=steps > 0, initial=np.inf), posinf=0)
    usual[wild] = np.maximum(usual[wild], rounding**2 / 12)
    return np.sqrt([whole, np.minimum(usual, whole)])
