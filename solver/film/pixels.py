"""A camera's plain faults: pixels that are stuck or saturated, and the steps of its shutter."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from solver.arrays import Array
from solver.problem.film import Film, Frames
from solver.sensors.spikes import spikes_in

PILE = 5
"""A value is the end of a range if it is read this many times as often as those just inside."""
STILL = 0.5
"""Pixels that never change are stuck, unless this share of all do not, as with no noise."""
SAMPLED = 500
"""The shutter is watched in about so many pixels."""


@dataclass(frozen=True, eq=False)
class SoundFrames:
    """Frames with NaN wherever a pixel is stuck or saturated, less the shutter's `offsets` (T,)."""

    frames: Frames
    is_stuck: Array
    limits: tuple[float, ...]
    """The values at which pixels saturate."""
    offsets: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.frames.shape

    def __getitem__(self, which: slice, /) -> Array:
        block = self.frames[which]
        is_unread = self.is_stuck | np.isin(block, self.limits)
        return np.where(is_unread, np.float32(np.nan), (block.T - self.offsets[which]).T)


def sound(film: Film, is_free: Array, callback: Callable[[], None]) -> tuple[Film, dict[str, int]]:
    """The film without them, and the count of those "stuck" or "saturated", and of the "steps".

    `is_free` (T,) marks the frames in which nothing drives the body, so that it cannot jump.
    """
    lowest = highest = np.full(film.frames.shape[1:], np.nan, np.float32)
    records = []
    for _, block in film.blocks():
        callback()
        lowest = np.fmin(lowest, np.fmin.reduce(block, axis=0))
        highest = np.fmax(highest, np.fmax.reduce(block, axis=0))
        records.append(block.reshape(len(block), -1)[:, :: lowest.size // SAMPLED + 1].copy())
    is_stuck = lowest == highest
    if is_stuck.mean() > STILL or np.isnan(lowest).all():
        return film, {}
    limits = (*_limit(highest[~is_stuck]), *(-each for each in _limit(-lowest[~is_stuck])))
    is_saturated = ~is_stuck & (np.isin(lowest, limits) | np.isin(highest, limits))
    steps = np.r_[0, _steps(np.concatenate(records)) * is_free[:-1]].astype(np.float32)
    found = {"stuck": is_stuck, "saturated": is_saturated, "steps": steps}
    counts = {kind: int(np.count_nonzero(each)) for kind, each in found.items() if np.any(each)}
    frames = SoundFrames(film.frames, is_stuck, limits, np.cumsum(steps))
    return Film(film.times, frames if counts else film.frames, film.face, film.view), counts


def _limit(highest: Array) -> list[float]:
    """The top of the range, if any. Else each pixel has a top of its own, or they tail off."""
    values, counts = np.unique(highest[np.isfinite(highest)], return_counts=True)
    return [values[-1]] if len(values) > 2 and counts[-1] >= PILE * counts[-3:-1].max() else []


def _steps(records: Array) -> Array:
    """How far all the pixels jump at once from each frame to the next, (T − 1,); mostly 0."""
    changes = np.ma.median(np.ma.masked_invalid(np.diff(records, axis=0)), axis=1).filled(0)
    jumps = changes - median_filter(changes, 5, mode="mirror")
    noise = np.array([np.median(abs(np.diff(changes))) + 1e-3 * abs(changes).max()])
    return jumps * spikes_in(changes[:, None], noise)[:, 0]
