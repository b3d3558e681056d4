"""How the equation's terms vary in time, and where steps must stop in order to follow them.

A term is evaluated with its signals in place, never from their averages: the mean of I² is not the
square of the mean of I.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.discrete.mesh.planes import telling_points
from solver.discrete.tabulation import tabulated, telling_places
from solver.discrete.time.graded import GradedGrid
from solver.discrete.time.grid import GROWTH, JUMP, TimeGrid
from solver.errors import Unresolved
from solver.problem import Problem
from solver.problem.fields import Field
from solver.problem.units import DURATION

SCANNED = 4096
"""Even times at which a term is looked at, besides its signals' samples and its branch points."""
SHARP = 0.05
"""A turn by this share of a term's size starts a transient of its own: it is a breakpoint."""
MOST_STOPS = 50_000


@dataclass(frozen=True, eq=False)
class Loads:
    """Every term that depends on t, at a few places and over its own size."""

    times: Array
    """(G,). The terms are all but linear between them."""
    values: Array
    """(G, F)."""

    @classmethod
    def of(
        cls, problem: Problem, time_grid: GradedGrid, level: float, size: float, doubt: float = 1
    ) -> "Loads":
        """In reference units, with values for the unknowns. u is within about `size` of `level`.

        Heat may move u by `doubt` times as much as it does with these values.
        """
        knots = [
            np.linspace(0, DURATION, SCANNED + 1),
            *(s.times for s in problem.signals.values()),
        ]
        knots.append(
            np.linspace(time_grid.times[:-1], time_grid.times[1:], 8, endpoint=False).ravel()
        )
        grid = np.unique(np.concatenate(knots).clip(0, DURATION))
        tables = [*_tables(problem.given(problem.signals), grid, level, size, doubt)]
        if not tables:
            return cls(np.array([0, DURATION]), np.zeros((2, 0)))
        times = np.unique(np.concatenate([times for times, _ in tables]))
        columns = [np.interp(times, at, each) for at, values in tables for each in values.T]
        return cls(times, np.transpose(columns))

    @property
    def telling_times(self) -> Array:
        """The first instant, and those at which a term is at its largest or its smallest."""
        extremes = np.r_[self.values.argmax(axis=0), self.values.argmin(axis=0)]
        return self.times[np.union1d([0], extremes)]

    def stops(self, time_grid: GradedGrid, samples: Array, tolerance: float) -> TimeGrid:
        """The times, besides the time grid's, at which steps must end.

        A step is split until a parabola through each term leaves out no more than a third of the
        `tolerance` of what the term brings in a step of the time grid. It is split where the term
        is farthest from its chord, which is at a corner if it has one. After a breakpoint come the
        first `samples`, and ever fewer of the later ones.
        """
        stops, sharp = time_grid.times, [0.0, DURATION]
        while len(splits := self._splits(stops, time_grid, tolerance)):
            stops = np.union1d(stops, splits[:, 0])
            sharp = [*sharp, *splits[splits[:, 1] > SHARP, 0]]
            if len(stops) > MOST_STOPS:
                raise Unresolved(
                    f"To follow the signals and the expressions in t takes over {MOST_STOPS:,} "
                    "steps.",
                    "Give a fast-switching load by its mean over a cycle, or shorten the record.",
                )
        breakpoints = np.unique(sharp)
        stops = np.setdiff1d(stops, np.setdiff1d(time_grid.times, breakpoints))
        return TimeGrid(np.union1d(stops, _graded(samples, breakpoints, time_grid)), breakpoints)

    def _splits(self, stops: Array, time_grid: GradedGrid, tolerance: float) -> Array:
        """For each step that is too long, where to split it and how sharp the turn is, (·, 2)."""
        if not self.values.size:
            return np.zeros((0, 2))
        times, values = self.times, self.values
        step = np.searchsorted(stops[1:-1], times, side="right")
        ends = np.searchsorted(times, stops)
        starts, lengths, middles = stops[:-1], np.diff(stops), (stops[:-1] + stops[1:]) / 2
        first, last = values[ends[:-1]], values[ends[1:]]
        bulge = np.transpose([np.interp(middles, times, v) for v in values.T]) - (first + last) / 2

        s = ((times - starts[step]) / lengths[step])[:, None]
        off_chord, arch = values - (1 - s) * first[step] - s * last[step], 4 * s * (1 - s)
        off_parabola = abs(off_chord - arch * bulge[step]).max(axis=1)
        missed = np.diff(times) * (off_parabola[:-1] + off_parabola[1:]) / 2
        allowed = (
            tolerance / 3 * np.diff(time_grid.times)[np.searchsorted(time_grid.times, middles) - 1]
        )
        too_long = np.flatnonzero(np.add.reduceat(missed, ends[:-1]) > allowed)

        # Of equal corners take the middle one, so that a train of pulses is halved.
        turns = abs(off_chord).max(axis=1) * (1 + 0.01 * arch[:, 0] * self._is_corner)
        places = [ends[k] + turns[ends[k] : ends[k + 1]].argmax() for k in too_long]
        return np.c_[times[places], turns[places]]

    @property
    def _is_corner(self) -> Array:
        changes = np.diff(self.values, axis=0, prepend=self.values[:1], append=self.values[-1:])
        return (abs(changes[:-1]) + abs(changes[1:])).max(axis=1) > 0


def _tables(
    problem: Problem, grid: Array, level: float, size: float, doubt: float
) -> Iterator[tuple[Array, Array]]:
    """For each term that depends on t, times (G,) and its values over its size, (G, F)."""
    timed = {field: role for role, field in problem.fields() if "t" in field.variables}
    if not timed:
        return
    position = problem.body.position
    c, k = (float(f(position, 0.0, level).min()) for f in (problem.c, problem.conductivity))
    # A term is small, whatever its own size, if it moves u by much less than `size`.
    small = {"value": size, "ambient": size, "q": size / doubt * c / DURATION}
    small["flux"] = size / doubt * min(np.sqrt(abs(k * c) / DURATION), k)
    for field, role in timed.items():
        zero = level if role in ("value", "ambient") else 0.0
        yield _table(
            field,
            telling_points(problem, field, level),
            grid,
            level + size,
            zero,
            small.get(role, 0.0),
        )


def _table(
    field: Field, points: Array, grid: Array, u: float, zero: float, small: float
) -> tuple[Array, Array]:
    trials = DURATION * (np.arange(6) * 0.618 % 1)
    places = telling_places(field, points, trials, np.full(len(trials), u))
    slopes = [np.ones(1)] * points.shape[1]

    def columns(times: Array) -> Array:
        return np.nan_to_num(field(places, times[:, None], u, slopes) - zero, posinf=0, neginf=0)

    usual = max(float(abs(columns(grid)).mean(axis=0).max()), small)
    times, values = tabulated(columns, grid, lambda values: 1e-3 * (abs(values) + usual))
    usual = max(float(np.trapezoid(abs(values), times, axis=0).max()) / DURATION, small)
    # Places at which the term differs only by a factor tell the same.
    spans = np.ptp(values, axis=0)
    order = np.argsort(-spans)[: np.count_nonzero(spans)]
    shapes = np.round((values - values[0])[:, order] / spans[order], 6)
    distinct = {
        abs(shape).tobytes(): i for i, shape in zip(order[::-1], shapes.T[::-1], strict=True)
    }
    return times, values[:, list(distinct.values()) or [0]] / (usual or 1)


def _graded(samples: Array, breakpoints: Array, time_grid: GradedGrid) -> Array:
    """The samples after each breakpoint that make steps which grow as the first ones do."""
    part = np.searchsorted(breakpoints[1:-1], samples)
    since = samples - breakpoints[part]
    is_apart = since > JUMP * np.minimum(np.diff(breakpoints)[part], np.diff(samples).min())
    is_soon = (part > 0) & is_apart & (GROWTH * since < time_grid.longest)
    bins = np.c_[part[is_soon], np.floor(np.log(since[is_soon]) / GROWTH)]
    return samples[is_soon][np.unique(bins, axis=0, return_index=True)[1]]
