"""From a face's sensors to its Robin datum at every node and any time."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import BSpline, CubicSpline
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from solver.arrays import Array
from solver.model.channels import Channels, rms
from solver.model.clock import Clock
from solver.model.faces import Robin

LONG_GAP = 3
"""In steps of the clock. Across a longer gap, the neighbours know more than the sensor itself."""


def drive(
    conditions: tuple[Robin, ...], channels: Channels, clock: Clock
) -> Callable[[float], list[Array]]:
    """The function from a time to the datum on each face, for u less the baseline."""
    knots, smoothing = _smoothing(channels.times, clock)
    data = [_datum(robin, channels, clock, smoothing) for robin in conditions]
    spline = BSpline(knots, np.hstack([datum.reshape(len(datum), -1) for datum in data]), 3)
    ends = np.cumsum([datum[0].size for datum in data])

    def at(time: float) -> list[Array]:
        parts = np.split(spline(clock.ticks(time)), ends[:-1])
        return [part.reshape(datum.shape[1:]) for part, datum in zip(parts, data, strict=True)]

    return at


def roughness(conditions: tuple[Robin, ...], channels: Channels, clock: Clock) -> float:
    """How far the driving records stray from splines on this clock, over what noise explains."""
    which = np.concatenate([each for robin in conditions for each in (robin.values, robin.fluxes)])
    if not len(which):
        return 0.0
    which = which[:: max(len(which) // 32, 1)]
    knots, smoothing = _smoothing(channels.times, clock)
    records = _without_gaps(channels, which, clock, reach=1.0)
    strays = BSpline(knots, smoothing @ records, 3)(clock.ticks(channels.times)) - records
    return float(rms(rms(strays) / (1.2 * channels.scatter[which] + 3e-3 * channels.size)))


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


def _datum(robin: Robin, channels: Channels, clock: Clock, smoothing: Array) -> Array:
    """The datum's spline coefficients at the face's nodes, (splines, *face shape)."""
    grid = channels.grid
    nodes = np.stack([np.broadcast_to(x, grid.shape)[robin.face.nodes] for x in grid.mesh], -1)
    shape, nodes = nodes.shape[:-1], nodes.reshape(-1, grid.ndim)
    ambient = 0.0 if robin.ambient is None else robin.ambient - channels.baseline
    datum = np.full((len(smoothing), len(nodes)), robin.alpha * ambient)
    for which, factor in (robin.values, robin.alpha), (robin.fluxes, 1.0):
        if len(which):
            points = channels.points[which]
            reach = max(KDTree(points).query(nodes)[0].mean(), grid.spacing.min())
            records = smoothing @ _without_gaps(channels, which, clock, reach)
            datum += factor * records @ kriging(points, nodes, reach).T
    return datum.reshape(-1, *shape)


def _without_gaps(channels: Channels, which: Array, clock: Clock, reach: float) -> Array:
    """The records, (T, S). In a long gap a sensor keeps its distance from its neighbours."""
    records, times = channels.readings.take(which, axis=1), channels.times
    records -= channels.zeros[which]
    ticks, gappy = clock.ticks(times), np.flatnonzero(channels.counts[which] < len(times))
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


def _smoothing(times: Array, clock: Clock) -> tuple[Array, Array]:
    """Knots, and the matrix (splines, T) that fits a cubic spline on the clock's steps.

    Every sample counts, which averages the noise. Where samples are scarcer than steps,
    interpolated ones hold the spline in place.
    """
    ticks, steps = clock.ticks(times), clock.ticks(clock.times)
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
        interpolated = CubicSpline(times[near], np.eye(len(near)))(clock.at(extra))
        smoothing[:, near] += fit[:, len(times) :] @ interpolated
    return knots, smoothing
