"""The posterior of the load under each cosine, and a prior that is learnt from the film.

A load is a random walk plus the integral of one. The variance of each step is a size for its cosine
times a weight for its time. So the data choose how smooth the map is along the face and in time,
and a burst stays sharp. Each is set by MacKay's fixed point for the evidence (Neural Computation 4,
1992), from scores that are shared with its neighbours.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import cores, slices
from solver.film.slab import Slab
from solver.inverse.by_frames import kalman
from solver.inverse.by_frames.kalman import (
    FELT,
    FIRST_MODE,
    KICKS,
    LOAD,
    NOISE,
    OFFSET,
    RATE,
    SLOPE,
)

FAST = 8
"""A mode that decays by e to this power within a step needs no place in the state."""
MOST_CHANGE = 30
"""Of a variance, in one round."""
RELUCTANCE, IF_HIDDEN = 0.1, 1.0
"""In degrees of freedom: the pull of a size to 0, and of a weight to the usual one. It is stronger
in a mode that the depth hides, where noise would come out as a large load."""
NEARBY = 1.5
"""In frames: how far scores are shared."""
IN_DEPTH = 0.3
"""A free p varies with the depth by this share of what it does along the face."""
ENTRIES = 40_000
"""Modes times frames, of one task."""


class Smoothed(NamedTuple):
    """What `kalman.smooth` gives. The first row that is found is the load."""

    residuals: Array
    found: Array
    of_start: Array
    by_mode: Array
    by_time: Array


@dataclass(frozen=True, eq=False)
class Smoother:
    slab: Slab
    is_read: Array
    """For each of the slab's times."""
    white: float
    """The variance that the pixels' own noise gives a mode."""
    first: Array
    """The deviation of each mode at the start: of p if that is sought, and else of an offset."""
    sizes: Array
    """The variances of the kicks, the bends and the noise of each mode, (modes, 3)."""
    weights: Array
    """(times, 3)."""
    usual: Array
    """The size of each mode's load, which it may have at the start too."""

    @classmethod
    def of(cls, slab: Slab, records: Array, is_read: Array, noise: float) -> "Smoother":
        """With a prior that is wide enough for the `records` (modes, times)."""
        canvas, duration = slab.canvas, np.ptp(slab.times)
        white = noise**2 / prod(canvas.shape)
        initial, read = slab.problem.initial, records[:, is_read]
        first = np.maximum(blurred(read[:, 0] ** 2, canvas.counts) - white, 0)
        first[0] = read[0, 0] ** 2
        if not (initial.is_free or is_read[0]):  # The load has begun to show by then.
            first[:] = initial.spread**2 / len(first)
        response = slab.response(slab.filmed)
        loads = (read.var(axis=1) + white) / (response**2 + 1e-12 * response[0] ** 2)
        loads = MOST_CHANGE * np.exp(blurred(np.log(loads), canvas.counts))
        sizes = np.c_[loads / duration, 100 * loads / duration**3, np.full(len(loads), white)]
        sizes[:, :NOISE] = falling(sizes[:, :NOISE], slab)
        usual = np.sqrt(sizes[:, KICKS] * duration)
        return cls(slab, is_read, white, np.sqrt(first), sizes, np.ones((len(is_read), 3)), usual)

    def __call__(
        self, records: Array, callback: Callable[[], None], rows: Array | None = None
    ) -> Smoothed:
        """For `records` (modes, times). The load is found, and these `rows` (O, nodes) of u."""
        slab, (rates, gains) = self.slab, self._modes
        steps = np.diff(slab.times, prepend=2 * slab.times[0] - slab.times[-1])
        weights = self.weights * np.c_[steps, steps, np.ones(len(steps))]
        of_u = self._rows(np.vstack([slab.filmed, *([] if rows is None else rows)]))
        of_u[:, 0, OFFSET] = 1
        of_load = np.broadcast_to(np.eye(of_u.shape[2])[LOAD], of_u[:, :1].shape)
        wanted = np.concatenate([of_u[:, :1], of_load, of_u[:, 1:]], axis=1)
        each = (
            records,
            self._in_state(rates),
            self._in_state(gains),
            wanted,
            self._starts,
            self.sizes,
        )

        def smoothed(part: slice) -> Smoothed:
            callback()
            own = (np.array(array[part], float, order="C") for array in each)
            return Smoothed(*kalman.smooth(steps, self.is_read, *own, weights))

        parts = [
            *zip(*cores.map(smoothed, slices(len(records), ENTRIES // len(steps) + 1)), strict=True)
        ]
        joined = (
            np.concatenate(part, axis) for part, axis in zip(parts, (0, 2, 1, 1), strict=False)
        )
        return Smoothed(*joined, np.sum(parts[-1], axis=0))  # type: ignore[call-arg]

    def learnt(self, last: Smoothed) -> "Smoother":
        """With the variances that the `last` scores call for."""
        counts, is_hidden = self.slab.canvas.counts, self.slab.is_hidden
        taken, expected = (np.transpose([blurred(c, counts) for c in s.T]) for s in last.by_mode)
        ratios = taken / (expected + np.where(is_hidden, IF_HIDDEN, RELUCTANCE)[:, None])
        # A camera's own noise may be in one mode alone.
        ratios[:, NOISE] = np.divide(*last.by_mode[..., NOISE] + 10)
        sizes = self.sizes * ratios.clip(1 / MOST_CHANGE, MOST_CHANGE)
        sizes[:, NOISE] = np.maximum(sizes[:, NOISE], self.white)
        sizes[:, :NOISE] = falling(sizes[:, :NOISE], self.slab)
        walks = sizes[:, KICKS] * np.ptp(self.slab.times)
        loads = np.sqrt(np.where(is_hidden, walks, np.mean(last.found[0, 0] ** 2, axis=1)))

        scores = last.by_time.copy()
        scores[0] *= np.divide(*scores.sum(axis=1)[::-1] + 1e-9)  # The sizes have had the rest.
        scores[:, 1:] = gaussian_filter1d(scores[:, 1:], NEARBY, axis=1)
        usual = np.exp(np.log(self.weights).mean(axis=0))
        weights = (self.weights * scores[0] + RELUCTANCE * usual) / (scores[1] + RELUCTANCE)
        weights = weights.clip(self.weights / MOST_CHANGE, self.weights * MOST_CHANGE)
        weights[:, NOISE] = 1
        return replace(self, sizes=sizes, weights=weights, usual=loads)

    def start(self, amounts: Array) -> Array:
        """What these `amounts` (modes, J) of the start's errors add to p, (modes, nodes)."""
        return self.first[:, None] * amounts @ self.patterns

    @cached_property
    def patterns(self) -> Array:
        """In depth, of each error of the start, (J, nodes). They are 0 if p is known.

        The last two errors are those of the load and of its slope.
        """
        depths = self.slab.depths
        cosines = np.cos(np.outer(range(3), np.pi * (depths - depths[0]) / (np.ptp(depths) or 1)))
        sizes = np.r_[1, IN_DEPTH, IN_DEPTH / 4] * (not self.slab.problem.initial.is_known)
        return np.r_[sizes[:, None] * cosines, np.zeros((2, len(depths)))]

    @cached_property
    def _starts(self) -> Array:
        starts = self._in_state(self.patterns * self.slab.capacities @ self.slab.modes[1])
        starts[:, 0, OFFSET] = self.slab.problem.initial.is_known
        starts = starts * self.first[:, None, None]
        starts[:, -2, LOAD], starts[:, -1, SLOPE] = self.usual, self.usual / np.ptp(self.slab.times)
        return starts

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        """Their rates, and their values on the loaded face, (modes, n) each."""
        rates, shapes = self.slab.modes
        return rates, np.broadcast_to(self.slab.node_of(self.slab.loaded) @ shapes, rates.shape)

    @cached_property
    def _slow(self) -> int:
        step = np.quantile(np.diff(self.slab.times), 0.02)
        return max(int(np.sum(self._modes[0][0] * step < FAST)), 1)

    def _in_state(self, of_modes: Array) -> Array:
        return np.pad(
            of_modes[..., : self._slow], [(0, 0)] * (of_modes.ndim - 1) + [(FIRST_MODE, 0)]
        )

    def _rows(self, nodal: Array) -> Array:
        """From rows (O, nodes) of u to those of each mode's state, (modes, O, n)."""
        rates, gains = (each[:, None, self._slow :] for each in self._modes)
        values = nodal @ self.slab.modes[1] + np.zeros((len(rates), 1, 1))
        rows, settled = self._in_state(values), values[..., self._slow :] * gains / rates
        rows[..., FELT], rows[..., RATE] = settled.sum(axis=2), -np.sum(settled / rates, axis=2)
        return rows


def falling(sizes: Array, slab: Slab) -> Array:
    """The `sizes` (modes, ·), kept to the spectrum of an edge in modes that the depth hides.

    Else a bad pixel, or a mark on the filmed face, would pass for a vast load beneath it.
    """
    squares, is_hidden = np.sum(slab.canvas.squares, axis=0), slab.is_hidden
    last = squares[~is_hidden].max()
    rim = sizes[~is_hidden & (squares >= last / 1.5)].max(axis=0)
    shares = (max(last, squares[1:].min(initial=np.inf)) / squares[is_hidden]) ** 1.5
    sizes = sizes.copy()
    sizes[is_hidden] = np.minimum(sizes[is_hidden], np.outer(shares, rim))
    return sizes


def blurred(of_modes: Array, counts: tuple[int, ...]) -> Array:
    """Shared with the neighbouring cosines."""
    return np.asarray(gaussian_filter(of_modes.reshape(counts), 0.8, mode="mirror").ravel())
