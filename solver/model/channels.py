"""The records one by one: each is one sensor's value, or one sensor's normal derivative."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.grid import Grid
from solver.measurements import Measurements
from solver.model.stencils import WIDTH, stencil

KINDS = ("values", "normal_derivatives")


@dataclass(frozen=True, eq=False)
class Channels:
    """C records at T times."""

    grid: Grid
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

    @classmethod
    def of(cls, grid: Grid, data: Measurements, stated_noise: Mapping[str, float]) -> "Channels":
        """Every record with a reading, but for fluxes on an edge, which has no one normal."""
        on_one_face = grid.on_one_face(data.points)
        values = np.flatnonzero(~np.isnan(data.values).all(axis=0))
        fluxes = np.flatnonzero(~np.isnan(data.normal_derivatives).all(axis=0) & on_one_face)
        sensors = np.r_[values, fluxes]
        readings = np.hstack([data.values, data.normal_derivatives])
        if len(sensors) < readings.shape[1]:
            readings = readings.take(np.r_[values, len(data.points) + fluxes], axis=1)
        is_flux = np.arange(len(sensors)) >= len(values)
        return cls(grid, data.times, readings, sensors, data.points[sensors], is_flux, stated_noise)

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
        cells = np.ceil(self.grid.lengths / size)
        places = np.clip((self.points / self.grid.lengths + 0.5) * cells, 0, cells - 1)
        keys = np.c_[self.is_flux, self.grid.normals(self.points), places.astype(int)][which]
        _, pools, members = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        entries = 1 / members[pools], (pools, np.flatnonzero(which))
        return sparse.csr_array(entries, (len(members), len(which)))

    def only(self, kept: Array, rows: Array | slice = slice(None)) -> "Channels":
        """The channels `kept`, at the times `rows`."""
        times, readings = self.times[rows], self.readings[rows][:, kept]
        parts = self.sensors[kept], self.points[kept], self.is_flux[kept]
        return Channels(self.grid, times, readings, *parts, self.stated_noise)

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
        return float(np.median(firsts)) if len(values) else 0.0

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

    @cached_property
    def scatter(self) -> Array:
        """The standard deviation of each record's sample-to-sample noise, (C,)."""
        scatter = _scatter(self.times, self.readings)
        for i in np.flatnonzero(self.counts < len(self.times)):
            rows = self.present[:, i]
            scatter[i] = _scatter(self.times[rows], self.readings[rows, i, None])[0]
        for kind, which in self.kinds.items():
            # A short or coarsely rounded record can look quiet by chance.
            estimate = np.maximum(scatter[which], np.median(scatter[which]) / 2)
            scatter[which] = self.stated_noise.get(kind, estimate)
        return scatter

    @cached_property
    def stencils(self) -> list[Array]:
        """What each channel reads is a product over the axes of these rows, (C, nₐ) each."""
        outward = self.grid.normals(self.points) * self.is_flux[:, None]
        return [
            np.where(sign[:, None], sign[:, None] * stencil(axis, x, slope=True), stencil(axis, x))
            for axis, x, sign in zip(self.grid.axes, self.points.T, outward.T, strict=True)
        ]

    @cached_property
    def operator(self) -> sparse.csr_array:
        """From nodal values to readings, (C, nodes)."""
        count = len(self.sensors)
        weights, nodes = np.ones((count, 1)), np.zeros((count, 1), int)
        for rows in self.stencils:
            near = np.argsort(rows == 0, axis=1, kind="stable")[:, None, :WIDTH]
            factor = np.take_along_axis(rows[:, None], near, axis=2)
            weights = (weights[:, :, None] * factor).reshape(count, -1)
            nodes = (nodes[:, :, None] * rows.shape[1] + near).reshape(count, -1)
        kept = np.nonzero(weights)
        shape = (count, prod(self.grid.shape))
        return sparse.csr_array((weights[kept], (kept[0], nodes[kept])), shape)

    def read(self, states: Array) -> Array:
        """What the channels would read of `states` (K, *shape), as (K, C)."""
        return (self.operator @ states.reshape(len(states), -1).T).T

    def read_products(self, factors: Sequence[Array], which: Array) -> Array:
        """The same of J products of `factors`, chosen by `which` (d, J), as (C, J)."""
        readings = np.ones((len(self.sensors), which.shape[1]))
        for rows, factor, columns in zip(self.stencils, factors, which, strict=True):
            readings *= (rows @ factor)[:, columns]
        return readings


def rms(records: Array) -> Array:
    """The root mean square along the first axis."""
    return np.sqrt(np.einsum("t...,t...->...", records, records) / len(records))


def sum_of_squares(records: Array) -> Array:
    """Of each column of (T, C), without the missing entries."""
    squares = np.einsum("tc,tc->c", records, records)
    return np.nansum(records**2, axis=0) if np.isnan(squares).any() else squares


def _scatter(times: Array, readings: Array, order: int = 5) -> Array:
    """High divided differences remove a smooth signal and leave the noise, (C,).

    The first few are left out, since they hold whatever transient the sampling missed.
    """
    order = min(order, len(times) // 2)
    count = len(times) - order
    if order < 1:
        return np.zeros(readings.shape[1])
    stride = max(count // 1500, 1)
    rows = np.arange(min(order, count // 3), count, stride)[:, None] + np.arange(order + 1)
    gaps = times[rows][:, :, None] - times[rows][:, None, :] + np.eye(order + 1)
    weights = 1 / gaps.prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    starts = np.arange(0, rows.size + 1, order + 1)
    differences = sparse.csr_array((weights.ravel(), rows.ravel(), starts), (len(rows), len(times)))
    return rms(differences @ readings)
