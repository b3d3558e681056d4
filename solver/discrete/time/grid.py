"""The times at which a solution is known, and the way from there to any other time."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded

from solver.arrays import Array
from solver.cache import cached_property

GROWTH = 0.3
"""After the start or a breakpoint, a step is about this share of the time gone by."""
WIDTH = 6
"""An interpolating polynomial passes through this many times."""
CROWDED = 0.1
"""They leave out one end of a step that is shorter than this share of those on both sides."""
MOST_GAIN = 30
"""One whose weights add up to more than this, without their signs, gives way to a line."""
JUMP = 1e-4
"""Breakpoints this close, as a share of the gaps beside them, are the two sides of one jump."""
PIECES = 8
"""A sensor's lag is integrated over this many pieces of each step."""


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """The ends of K steps. The solution is smooth between one breakpoint and the next."""

    times: Array
    """(K + 1,), from 0."""
    breakpoints: Array
    """The times at which a load jumps or turns sharply, with the first and the last."""

    @cached_property
    def is_jump(self) -> Array:
        """Which steps only lead across a jump of a load, so that u stays as it is, (K,)."""
        gaps = np.diff(self.breakpoints)
        is_narrow = gaps < JUMP * np.minimum(np.r_[0, gaps[:-1]], np.r_[gaps[1:], 0])
        return is_narrow[np.searchsorted(self.breakpoints, self.times[:-1], side="right") - 1]

    def with_times(self, times: Array) -> "TimeGrid":
        return TimeGrid(np.union1d(self.times, times), self.breakpoints)

    def moved(self, breakpoints: Array) -> "TimeGrid":
        """The same steps, stretched between `breakpoints` that have moved a little."""
        if len(breakpoints) != len(self.breakpoints) or (breakpoints == self.breakpoints).all():
            return self
        return TimeGrid(np.interp(self.times, self.breakpoints, breakpoints), breakpoints)

    def interpolation(self, times: Array) -> sparse.csr_array:
        """The matrix (T, K + 1) that takes a record on the grid to `times`.

        It uses local polynomials, which never reach across a breakpoint. Their variable is the
        logarithm of the time since the last one, in which a transient is smooth.
        """
        if (key := times.tobytes()) not in self._interpolations:
            self._interpolations[key] = self._interpolation(times)
        return self._interpolations[key]

    @cached_property
    def _interpolations(self) -> dict[bytes, sparse.csr_array]:
        return {}

    def _interpolation(self, times: Array) -> sparse.csr_array:
        nodes = self.times[self._nodes]
        ends = np.searchsorted(nodes, self.breakpoints)
        step = np.clip(np.searchsorted(nodes, times) - 1, 0, len(nodes) - 2)
        part = np.searchsorted(ends, step, side="right") - 1
        first, last = ends[part, None], ends[part + 1, None]
        width, places = np.minimum(last - first + 1, WIDTH), np.arange(WIDTH)
        start = np.clip(step[:, None] + 1 - WIDTH // 2, first, last + 1 - width)
        near, is_used = start + np.minimum(places, width - 1), places < width

        instant = (nodes[first + 1] - nodes[first]) / GROWTH
        known, wanted = (
            np.log1p(np.maximum(t - nodes[first], 0) / instant)
            for t in (nodes[near], times[:, None])
        )
        weights = 1.0 * is_used
        for j in places:
            others = is_used[:, [j]] & is_used & (places != j)
            gaps = np.where(others, known - known[:, [j]], 1)
            weights *= np.where(others, (wanted - known[:, [j]]) / gaps, 1)

        # Where steps shrink towards a turn, a polynomial would magnify their errors without bound.
        wild = np.flatnonzero(abs(weights).sum(axis=1) > MOST_GAIN)
        share = ((times[wild] - nodes[step[wild]]) / np.diff(nodes)[step[wild]])[:, None]
        ahead = places - (step[wild, None] - start[wild])
        weights[wild] = (ahead == 0) * (1 - share) + (ahead == 1) * share
        columns, same = self._nodes[near], np.searchsorted(self.times[:-1], times)
        is_on_grid = self.times[same] == times
        weights[is_on_grid], columns[is_on_grid, 0] = places == 0, same[is_on_grid]
        starts = np.arange(0, weights.size + 1, WIDTH)
        entries = weights.ravel(), columns.ravel(), starts
        return sparse.csr_array(entries, (len(times), len(self.times)))

    def lagged(self, records: Array, lag: float, *, transposed: bool = False) -> Array:
        """y (K + 1, ·) with lag y′ = u − y and y(0) = u(0), from the `records` of u."""
        steps = np.diff(self.times)
        lengths = steps[:, None] / (PIECES * lag)
        # Exact where u is linear in t on each piece.
        decays = np.exp(-lengths * np.arange(PIECES)[::-1])
        mean = -np.expm1(-lengths) / lengths
        weights = np.pad(decays * (1 - mean), [(0, 0), (1, 0)])
        weights[:, :-1] += decays * (mean - np.exp(-lengths))
        inner = np.linspace(self.times[:-1], self.times[1:], PIECES + 1, axis=1)
        starts = np.r_[0, 1 + np.arange(0, weights.size + 1, PIECES + 1)]
        sums = sparse.csr_array((np.r_[1, weights.ravel()], np.arange(weights.size + 1), starts))
        intake = sums @ self.interpolation(np.r_[0, inner.ravel()])

        ones, kept = np.ones(len(self.times)), -np.exp(-steps / lag)
        if transposed:
            return intake.T @ solve_banded((0, 1), [np.r_[0, kept], ones], records)
        return solve_banded((1, 0), [ones, np.r_[kept, 0]], intake @ records)

    @cached_property
    def _nodes(self) -> Array:
        """The times to interpolate between. Crowded ones would amplify their own errors."""
        is_fixed, gaps = np.isin(self.times, self.breakpoints), np.diff(self.times)
        wide = np.pad(gaps, 2)
        before = np.where(is_fixed[:-1], np.inf, np.maximum(wide[:-4], wide[1:-3]))
        after = np.where(is_fixed[1:], np.inf, np.maximum(wide[3:-1], wide[4:]))
        short = np.flatnonzero(gaps < CROWDED * np.minimum(before, after))
        crowded = short + ~is_fixed[short + 1]  # The later end of a short step, if it may go.
        return np.setdiff1d(np.arange(len(self.times)), crowded[~is_fixed[crowded]])
