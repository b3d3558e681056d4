"""A film as sensors, each of which is the mean of a block of pixels."""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod

import numpy as np
from scipy.interpolate import make_interp_spline

from solver.arrays import Array, along_axes
from solver.cache import cached_property
from solver.geometry.grid import Grid
from solver.problem import Problem
from solver.problem.film import FEWEST_PIXELS, Film
from solver.problem.measurements import Measurements

MOST_BLOCKS, FOR_A_MAP, MOST_ALONG = 400, 1024, 100
WHOLE = 0.9
"""A block is read only while it has this share of its pixels: the hottest saturate first."""


@dataclass(frozen=True, eq=False)
class Blocks:
    film: Film
    box: Grid
    most: int = MOST_BLOCKS

    @classmethod
    def of(cls, film: Film, problem: Problem) -> "Blocks":
        is_steady_map = problem.maps and not problem.histories
        return cls(film, problem.grid, FOR_A_MAP if is_steady_map else MOST_BLOCKS)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """How many there are along each axis of a frame."""
        pixels = self.film.frames.shape[1:]
        share = min(self.most / prod(pixels), 1) ** (1 / len(pixels))
        return tuple(int(np.clip(n * share, FEWEST_PIXELS, MOST_ALONG)) for n in pixels)

    @property
    def pixels(self) -> float:
        """How many a block has."""
        return prod(self.film.frames.shape[1:]) / prod(self.shape)

    @property
    def blank(self) -> Measurements:
        """Readings of 0, which take no memory."""
        points, times = self._points(np.ones(self.film.frames.shape[1:])), self.film.times
        return Measurements(times, points, np.broadcast_to(0.0, (len(times), len(points))))

    def measurements(self, callback: Callable[[], None]) -> Measurements:
        """u at the centroid of each block's pixels."""
        sums, counts, is_read = [], [], np.zeros(self.film.frames.shape[1:], bool)
        for _, frames in self.film.blocks():
            callback()
            is_read |= (is_finite := np.isfinite(frames)).any(axis=0)
            sums.append(along_axes(self._members, np.where(is_finite, frames, 0)))
            counts.append(along_axes(self._members, is_finite))
        count, usual = np.concatenate(counts), along_axes(self._members, is_read)
        means = np.concatenate(sums) / np.where(count > WHOLE * usual, count, np.nan)
        # A mean exceeds the value in the middle by half the curvature times the pixels' variance.
        for axis, members in enumerate(self._members):
            centres, along = self._centres[axis], np.moveaxis(means, axis + 1, -1)
            bends = np.diff(np.diff(along) / np.diff(centres)) / (centres[2:] - centres[:-2])
            bends = np.nan_to_num(
                bends[..., np.clip(range(-1, len(centres) - 1), 0, len(centres) - 3)]
            )
            along -= bends * (members.sum(axis=1) ** 2 - 1) / 12
        return Measurements(self.film.times, self._points(is_read), means.reshape(len(means), -1))

    def at_pixels(self, values: Array) -> Array:
        """From values (N, blocks) to those between the blocks' middles, (N, pixels)."""
        spreading = [
            make_interp_spline(centres, np.eye(len(centres)))(np.arange(members.shape[1]))
            for centres, members in zip(self._centres, self._members, strict=True)
        ]
        return along_axes(spreading, values.reshape(-1, *self.shape)).reshape(len(values), -1)

    def _points(self, is_read: Array) -> Array:
        weights = is_read + 1e-9
        moments = along_axes(
            self._members, np.moveaxis(self.film.points_in(self.box), -1, 0) * weights
        )
        return (moments / along_axes(self._members, weights)).reshape(self.box.ndim, -1).T

    @cached_property
    def _members(self) -> list[Array]:
        """For each axis of a frame, 1 where a block has a pixel, (blocks, pixels)."""
        pairs = zip(self.shape, self.film.frames.shape[1:], strict=True)
        return [
            1.0 * (np.arange(n) * count // n == np.arange(count)[:, None]) for count, n in pairs
        ]

    @cached_property
    def _centres(self) -> list[Array]:
        return [each @ np.arange(each.shape[1]) / each.sum(axis=1) for each in self._members]
