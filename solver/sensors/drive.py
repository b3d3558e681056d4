"""From the sensors of measured faces to their Robin load at every node and any time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, CubicSpline
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from solver.arrays import Array
from solver.discrete.surface import Surface
from solver.discrete.time.graded import GradedGrid
from solver.problem import Problem
from solver.sensors.channels import Channels, rms

LONG_GAP = 3
"""In steps. Across a longer gap, the neighbours know more than the sensor itself."""


@dataclass(frozen=True, eq=False)
class Driver:
    """The channels of one kind on one measured face."""

    part: slice
    """The part of the surface that it drives."""
    channels: Array
    records: Array
    """From the baseline, as coefficients of splines, (splines, S)."""
    weights: Array
    """From the channels to the face's nodes, (nodes, S)."""


@dataclass(frozen=True, eq=False)
class Drive:
    channels: Channels
    time_grid: GradedGrid
    """On whose steps the records are smoothed. It may be finer than the model's."""
    knots: Array
    from_time_grid: Array
    """From a record at the times of the model's time grid to coefficients of splines."""
    drivers: tuple[Driver, ...]

    @classmethod
    def of(
        cls,
        surface: Surface,
        channels: Channels,
        time_grid: GradedGrid,
        of_model: GradedGrid,
        lags: Array,
    ) -> "Drive":
        sets = [
            (part, which)
            for robin, part in zip(surface.conditions, surface.slices, strict=True)
            for which in (robin.values, robin.fluxes)
            if len(which)
        ]
        if not sets:
            return cls(channels, time_grid, np.zeros(0), np.zeros(0), ())
        knots, smoothing = _smoothing(channels.times, time_grid)
        drivers = []
        for part, which in sets:
            points, nodes = channels.points[which], surface.points[part]
            reach = max(KDTree(points).query(nodes)[0].mean(), channels.body.spacing.min())
            records = smoothing @ _without_gaps(channels, which, time_grid, reach)
            if lags[which].any():  # A reading y that lags obeys u = y + lag y′.
                smooth = BSpline(knots, records, 3)(time_grid.ticks(channels.times))
                records += lags[which] * (smoothing @ np.gradient(smooth, channels.times, axis=0))
            drivers.append(Driver(part, which, records, kriging(points, nodes, reach)))
        from_time_grid = smoothing @ of_model.interpolation(channels.times)
        return cls(channels, time_grid, knots, from_time_grid, tuple(drivers))

    def face_load(
        self,
        problem: Problem,
        surface: Surface,
        errors: Array | None,
        into: Callable[[Array], Array] = np.asarray,
    ) -> Callable[[Array | float], Array]:
        """From a time to the load (F,), from records less their `errors` (K + 1, C).

        A linear map of loads (·, F) `into` something else is applied once for all times.
        """
        face_load = np.zeros((len(self.from_time_grid), len(surface.points)))
        for driver in self.drivers:
            records = driver.records
            if errors is not None:
                records = records - self.from_time_grid @ errors[:, driver.channels]
            face_load[:, driver.part] += self._spread(driver, records, problem, surface)
        spline = BSpline(self.knots, into(face_load), 3)
        return lambda time: spline(self.time_grid.ticks(time))

    def unit_loads(self, problem: Problem, surface: Surface, members: Array) -> Array:
        """The load (G, F) from a reading of 1 on the channels in each row of `members` (G, C)."""
        data = np.zeros((len(members), len(surface.points)))
        for driver in self.drivers:
            ones = members[:, driver.channels]
            data[:, driver.part] += self._spread(driver, ones, problem, surface, steady=True)
        return data

    def _spread(
        self,
        driver: Driver,
        records: Array,
        problem: Problem,
        surface: Surface,
        *,
        steady: bool = False,
    ) -> Array:
        if not self.channels.is_flux[driver.channels[0]]:
            return records @ driver.weights.T * surface.penalties[driver.part]
        position, u = tuple(self.channels.points[driver.channels].T), self._values_beside(driver)
        t = self.time_grid.at(np.convolve(self.knots[1:-1], [1 / 3] * 3, "valid"))[:, None]
        k, gain = problem.normal_conductivity(position, t, u), problem.flux_gain(position, t, u)
        per_reading = k / gain
        return records * (per_reading.mean(axis=0) if steady else per_reading) @ driver.weights.T

    def _values_beside(self, fluxes: Driver) -> Array | float:
        """u at each flux sensor, from the nearest value on its face, for a k that depends on it."""
        channels = self.channels
        for other in self.drivers:
            if other.part == fluxes.part and other is not fluxes:
                tree = KDTree(channels.points[other.channels])
                nearest = tree.query(channels.points[fluxes.channels])[1]
                return channels.baseline + other.records[:, nearest]
        return channels.baseline


def on_time_grid(channels: Channels, time_grid: GradedGrid) -> Array:
    """Every record, smoothed and from the baseline, at the time grid's times, (K + 1, C)."""
    knots, smoothing = _smoothing(channels.times, time_grid)
    records = np.empty((len(channels.times), len(channels.sensors)))
    for which in channels.kinds.values():
        records[:, which] = _without_gaps(channels, np.flatnonzero(which), time_grid, reach=1.0)
    return BSpline(knots, smoothing @ records, 3)(time_grid.ticks(time_grid.times))


def roughness(channels: Channels, which: Array, time_grid: GradedGrid, allowed: float) -> float:
    """How far these records stray from splines on the grid, over noise and an `allowed` share."""
    if not len(which):
        return 0.0
    which = which[:: max(len(which) // 32, 1)]
    knots, smoothing = _smoothing(channels.times, time_grid)
    records = _without_gaps(channels, which, time_grid, reach=1.0)
    strays = BSpline(knots, smoothing @ records, 3)(time_grid.ticks(channels.times)) - records
    return float(rms(rms(strays) / (1.2 * channels.scatter[which] + allowed * channels.size)))


def kriging(known: Array, wanted: Array, spacing: float) -> Array:
    """Weights (W, S) that interpolate from the points `known` to `wanted`.

    A Matérn kernel acts like a cubic spline, and unlike one takes any number of sensors in any
    layout: one alone, two at the same place, or all along a line.
    """
    if len(known) > 1:
        spacing = max(spacing, float(KDTree(known).query(known, k=2)[0][:, 1].mean()))

    def kernel(points: Array) -> Array:
        r = cdist(points, known) / (8 * spacing)
        return (1 + r + r**2 / 3) * np.exp(-r)

    system = np.ones((len(known) + 1,) * 2)
    system[:-1, :-1], system[-1, -1] = kernel(known) + 1e-9 * np.eye(len(known)), 0
    return np.linalg.solve(system, np.c_[kernel(wanted), np.ones(len(wanted))].T)[:-1].T


def _without_gaps(channels: Channels, which: Array, time_grid: GradedGrid, reach: float) -> Array:
    """The records, (T, S). In a long gap a sensor keeps its distance from its neighbours."""
    records, times = channels.readings.take(which, axis=1), channels.times
    records -= channels.zeros[which]
    ticks, gappy = time_grid.ticks(times), np.flatnonzero(channels.counts[which] < len(times))
    present = {i: channels.present[:, which[i]] for i in gappy}

    def bridged(record: Array, rows: Array) -> Array:
        return np.interp(times, times[rows], record[rows])

    lost = np.zeros(len(which), bool)
    for i in gappy:
        seen = np.r_[ticks[0], ticks[present[i]], ticks[-1]]
        lost[i] = np.diff(seen).max() > LONG_GAP
        records[:, i] = bridged(records[:, i], present[i])
    if lost.any() and not lost.all():
        points = channels.points[which]
        expected = records[:, ~lost] @ kriging(points[~lost], points[lost], reach).T
        for i, guide in zip(np.flatnonzero(lost), expected.T, strict=True):
            records[:, i] = guide + bridged(records[:, i] - guide, present[i])
    return records


def _smoothing(times: Array, time_grid: GradedGrid) -> tuple[Array, Array]:
    """Knots, and the matrix (splines, T) that fits a cubic spline on the time grid's steps.

    Every sample counts, which averages the noise. Where samples are scarcer than steps,
    interpolated ones hold the spline in place.
    """
    ticks, steps = time_grid.ticks(times), time_grid.ticks(time_grid.times)
    knots = np.r_[[steps[0]] * 3, steps, [steps[-1]] * 3]
    extra = np.linspace(0, steps[-1], 3 * len(steps))
    after = np.clip(np.searchsorted(ticks, extra), 1, len(ticks) - 1)
    scarce = ticks[after] - ticks[after - 1] > 0.4
    extra, near = extra[scarce], np.unique(after[scarce, None] + np.arange(-4, 4))
    near = near[(near >= 0) & (near < len(times))]

    design = BSpline.design_matrix(np.clip(np.r_[ticks, extra], 0, steps[-1]), knots, 3).toarray()
    fit = np.linalg.solve(design.T @ design, design.T)
    smoothing = fit[:, : len(times)]
    if len(extra):
        interpolated = CubicSpline(times[near], np.eye(len(near)))(time_grid.at(extra))
        smoothing[:, near] += fit[:, len(times) :] @ interpolated
    return knots, smoothing
