"""The posterior of the load under each cosine, and a prior that is learnt from the film.

A load is a random walk plus the integral of one. The variance of each step is a size for its cosine
times a weight for its time. So the data choose how smooth the map is along the face and in time,
and a burst stays sharp. The weights are learnt as the sizes are: see `spectrum.py`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import exprel

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import cores, slices
from solver.film.slab import Slab
from solver.inverse.by_frames import kalman
from solver.inverse.by_frames.kalman import (
    BENDS,
    FELT,
    FIRST_MODE,
    KICKS,
    LOAD,
    NOISE,
    OFFSET,
    RATE,
    SLOPE,
)
from solver.inverse.by_frames.spectrum import MOST_CHANGE, RELUCTANCE, Spectrum

FAST = 3
"""A mode that decays by e to this power within a step needs no place in the state."""
NOISE_GROWTH = 3
"""The most in one round. It is less than the load's, lest real signal be taken for noise."""
NEARBY = 1.5
"""In frames: how far scores are shared."""
PASTS = np.array([0.03, 0.2, 1.5])
"""How long a load may have been on before a film with a free start, in lengths of the film."""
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
    spectrum: Spectrum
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
    shares: Array | float = 1.0
    """Factors on the errors of the first state."""

    @classmethod
    def of(cls, slab: Slab, records: Array, is_read: Array, noise: float) -> "Smoother":
        """With a prior that is wide enough for the `records` (modes, times)."""
        canvas, duration = slab.canvas, np.ptp(slab.times)
        white = noise**2 / prod(canvas.shape)
        initial, read = slab.problem.initial, records[:, is_read]
        spectrum, response = Spectrum.of(slab, read), slab.response(slab.filmed)
        first = np.maximum(spectrum.blurred(read[:, 0] ** 2), read[:, 0] ** 2 - 9 * white) - white
        if not (initial.is_free or is_read[0]):  # The load has begun to show by then.
            first[:] = initial.spread**2 / len(first)
        # For white noise, the median square of a fourth difference is 32 times its variance.
        jitter = np.median(np.diff(read, min(4, read.shape[1] - 1)) ** 2, axis=1) / 32
        swings = read.var(axis=1) + white + first.clip(min=0) * initial.is_free
        loads = spectrum.first(swings / (response**2 + 1e-12 * response[0] ** 2))
        sizes = np.c_[loads / duration, 100 * loads / duration**3, np.maximum(jitter, white)]
        weights, first = np.ones((len(is_read), 3)), np.sqrt(first.clip(min=0))
        return cls(slab, spectrum, is_read, white, first, sizes, weights, np.sqrt(loads))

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
        spectrum, sizes = self.spectrum, self.sizes.copy()
        for kind in KICKS, BENDS:
            sizes[:, kind] = spectrum.learnt(sizes[:, kind], *last.by_mode[..., kind])
        ratios = np.divide(*last.by_mode[..., NOISE] + 10).clip(max=NOISE_GROWTH)
        sizes[:, NOISE] = np.maximum(sizes[:, NOISE] * ratios, self.white)
        walks, loads = sizes[:, KICKS] * np.ptp(self.slab.times), np.mean(last.found[0, 0] ** 2, 1)
        loads = np.sqrt(np.where(spectrum.is_hidden, walks, loads))

        scores = last.by_time.copy()
        scores[0] *= np.divide(*scores.sum(axis=1)[::-1] + 1e-9)  # The sizes have had the rest.
        scores[:, 1:] = gaussian_filter1d(scores[:, 1:], NEARBY, axis=1)
        usual = np.exp(np.log(self.weights).mean(axis=0))
        weights = (self.weights * scores[0] + RELUCTANCE * usual) / (scores[1] + RELUCTANCE)
        weights = weights.clip(self.weights / MOST_CHANGE, self.weights * MOST_CHANGE)
        weights[:, NOISE] = 1
        return replace(self, sizes=sizes, weights=weights, usual=loads)

    @cached_property
    def profiles(self) -> Array:
        """What each error of the start adds to p, (modes, J, nodes)."""
        rates, gains = (each[:, None, self._slow :] for each in self._modes)
        parts = self._starts[..., FIRST_MODE:], self._starts[..., [FELT]] * gains / rates
        return np.asarray(np.concatenate(parts, axis=2) @ self.slab.modes[1].mT)

    @cached_property
    def _starts(self) -> Array:
        """The independent errors of the first state, (modes, J, n).

        They are the load and its slope; an offset if p is known, and else a p that is even in
        depth; and what the load has left if it had been on for each of the `PASTS`.
        """
        slab, (rates, gains) = self.slab, self._modes
        duration, is_known = np.ptp(slab.times), slab.problem.initial.is_known
        starts = np.zeros((len(rates), 3 + len(PASTS), FIRST_MODE + self._slow))
        starts[:, 0, LOAD], starts[:, 1, SLOPE] = self.usual, self.usual / duration
        if is_known:
            starts[:, 2, OFFSET] = self.first
            return starts
        starts[:, 2] = self._in_state(slab.capacities @ slab.modes[1]) * self.first[:, None]
        for j, past in enumerate(PASTS * duration if slab.loaded else (), 3):
            left = gains * past * exprel(-rates.clip(min=0) * past)
            starts[:, j] = self._in_state(left)
            starts[:, j, [LOAD, FELT]] = 1
            starts[:, j] *= np.maximum(self.usual, self.first / np.vecdot(gains, left))[:, None]
        return starts * np.reshape(self.shares, (-1, 1))

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        """The modes' rates, and their values on the loaded face, (modes, n) each."""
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
