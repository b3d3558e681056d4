"""A coefficient that depends on u, as a table of its integral over u."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.tabulation import branch_points, tabulated, telling_places
from solver.problem.branches import knots_in_u
from solver.problem.fields import Field

RISES = np.sinh(np.linspace(-12, 12, 4801))
"""Where a coefficient is first looked at, in typical variations of u from its baseline."""
PRECISION = 3e-5
UNDEFINED = 1e-6
"""Where a formula is not positive it describes no material. It is this share of its usual value."""
MOST_ENTRIES = 2e7
"""The largest size of a table."""


@dataclass(frozen=True, eq=False)
class Antiderivative:
    """∫ f dv from 0, for L functions f that are linear between the same G points."""

    points: Array
    values: Array
    """(L, G)."""

    def __call__(self, v: Array, laws: Array | int) -> tuple[Array, Array]:
        """The integral up to each v of the function whose number is in `laws`, and f there."""
        piece = self.points[1:].searchsorted(v)
        past = v - self.points.take(piece)
        start, first, slope = self.table.reshape(3, -1).take(laws * len(self.points) + piece, 1)
        value = first + slope * past
        return start + (first + value) * (past / 2), value

    def is_mild(self, v: Array, reach: float) -> bool:
        """Whether no f changes by as much as a half within `reach` of any v."""
        low, high = self.points[1:].searchsorted([v.min() - reach, v.max() + reach])
        return bool(reach * self._steepness[low : high + 1].max() < 0.4)

    @cached_property
    def _steepness(self) -> Array:
        """The largest |f′/f| in each piece."""
        ends = np.minimum(self.values, np.roll(self.values, -1, axis=1))
        return np.max(abs(self.table[2]) / ends, axis=0)

    @cached_property
    def table(self) -> Array:
        """At the start of each piece: the integral, f and its slope, (3, L, G)."""
        gaps, zero = np.diff(self.points), int(np.searchsorted(self.points, 0))
        areas = gaps * (self.values[:, 1:] + self.values[:, :-1]) / 2
        # Summed outwards from 0: the far ends may be huge.
        below = -np.cumsum(areas[:, :zero][:, ::-1], axis=1)[:, ::-1]
        integrals = np.c_[below, np.zeros(len(areas)), np.cumsum(areas[:, zero:], axis=1)]
        slopes = np.pad(np.diff(self.values) / gaps, [(0, 0), (0, 1)])
        slopes[:, 0] = 0
        return np.array([integrals, self.values, slopes])


def laws_of(
    field: Field, centres: Array, baseline: float, size: float
) -> tuple[Array, Antiderivative]:
    """Which law each of the `centres` (m, d) follows, and the table of the laws.

    A law is the `field` over its value at the baseline, which a mere factor does not change.
    """

    def shapes(places: tuple[Array, ...], rises: Array) -> Array:
        with np.errstate(all="ignore"):
            values = field(places, 0.0, baseline + rises[:, None]) / field(places, 0.0, baseline)
        return np.where(values > UNDEFINED, np.minimum(values, UNDEFINED**-2), UNDEFINED)

    trials = size * np.array([0, 1, -1, 4])
    some = telling_places(field, centres, 0 * trials, baseline + trials)
    knots = knots_in_u(field.function, {"t": 0.0, **dict(zip("xyz", some, strict=False))})
    rises = np.union1d(size * RISES, knots - baseline)
    points, values = tabulated(lambda v: shapes(some, v), rises, lambda f: PRECISION * f)
    points, laws, firsts = np.union1d(points, [0]), np.zeros(len(centres), int), np.zeros(1, int)
    if not field.variables.isdisjoint("xyz"):
        corners = branch_points(lambda v: shapes(some, v), size * RISES)[:16]
        trials = np.r_[trials, corners, points[values.argmax(axis=0)], size * np.arange(-3.5, 9)]
        marks = sum(
            np.log(shapes(tuple(centres.T), v[None])[0]) * (1 + 0.1 * i)
            for i, v in enumerate(np.unique(trials))
        )
        _, firsts, laws = np.unique(np.round(marks, 9), return_index=True, return_inverse=True)
        points = np.union1d(points[:: int(len(firsts) * len(points) / MOST_ENTRIES) + 1], [0])
    return laws, Antiderivative(points, shapes(tuple(centres[firsts].T), points).T)
