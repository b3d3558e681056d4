"""A film in cosines: those of its view, and of a margin wherever heat may cross the view's edge.

The equation holds within the view whatever lies beyond it. So a margin stands in for the rest of
the body, and for any side that is not insulated. Its pixels are missing ones, which a fit fills in.
Axes are in the box's order, and a film in modes is an array (modes, frames).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from math import prod

import numpy as np
from scipy.fft import dctn
from scipy.ndimage import gaussian_filter

from solver.arrays import Array, along_axes, along_axis, evenly_chosen
from solver.cache import cached_property
from solver.film.filling import extension_of, spanned
from solver.geometry.grid import Face
from solver.problem import Problem
from solver.problem.boundary import Insulated
from solver.problem.film import Film

MARGIN = 0.15
"""As a share of the view."""
MOST_MODES, MOST_STEADY, MOST_AMPLITUDES = 8192, 2500, 3_000_000
"""The second is for a steady map, and the third is of modes times frames."""
SAMPLED = 16
"""Frames, from which the margins' smoothness is learnt."""
LIVELY = 0.15
"""A mode is kept if it varies by this share more than its noise does, in power."""


@dataclass(frozen=True, eq=False)
class Canvas:
    film: Film
    axes: tuple[int, ...]
    """The axes of the box that the film sees."""
    view: tuple[tuple[float, float], ...]
    margins: tuple[tuple[int, int], ...]
    """In pixels, before the first and after the last."""
    extensions: tuple[Array | None, ...]
    """From a line of pixels to the same with its margins, where it has any."""
    counts: tuple[int, ...]
    """How many cosines are kept along each axis."""

    @classmethod
    def of(
        cls, problem: Problem, film: Film, noise: float, callback: Callable[[], None]
    ) -> "Canvas":
        """With the cosines in which the film has more than this `noise`."""
        box, margins = problem.grid, []
        axes, view = film.axes_in(box), film.view_of(box)
        for axis, (first, last), pixels in zip(axes, view, film.frames.shape[:0:-1], strict=True):
            widths = []
            for end, side in (first, int(first > last)), (last, int(first < last)):
                room = round(abs(box.bounds[axis][side] - end) / abs(last - first) * pixels)
                is_closed = problem.boundary[Face(axis, side)] == Insulated()
                widths.append(min(room if is_closed else pixels, int(MARGIN * pixels) + 3))
            margins.append((widths[0], widths[1]))
        some = evenly_chosen(len(film.times), SAMPLED)
        frames = spanned(cls._turned(np.concatenate([film.frames[i : i + 1] for i in some])))
        extensions = tuple(
            extension_of(np.moveaxis(frames, axis, -1), margin, noise) if any(margin) else None
            for axis, margin in enumerate(margins, 1)
        )
        whole = cls(film, tuple(axes), tuple(view), tuple(margins), extensions, ())
        lively = whole._lively(noise, callback)
        most = min(MOST_MODES, MOST_AMPLITUDES / len(film.times))
        if not problem.histories:  # All the frames together show more than any one of them.
            lively, most = 1.3 * lively, min(most, MOST_STEADY)
        counts = np.minimum(1.15 * lively + 4, whole.shape)
        counts *= min(most / counts.prod(), 1) ** (1 / len(counts))
        return replace(whole, counts=tuple(max(int(each), 1) for each in counts))

    def __len__(self) -> int:
        return prod(self.counts)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """In pixels, with the margins."""
        pairs = zip(self.film.frames.shape[:0:-1], self.margins, strict=True)
        return tuple(pixels + sum(margin) for pixels, margin in pairs)

    @cached_property
    def ends(self) -> Array:
        """Where its first pixel begins and its last one ends along each axis, (d, 2)."""
        pitches = np.diff(self.view) / np.reshape(self.film.frames.shape[:0:-1], (-1, 1))
        return self.view + pitches * self.margins * [-1, 1]

    @cached_property
    def squares(self) -> list[Array]:
        """The square of each mode's wavenumber along each axis, (modes,)."""
        orders = np.indices(self.counts).reshape(len(self.counts), -1)
        return [*(np.pi * orders / np.diff(self.ends)) ** 2]

    def cosines(self, places: Sequence[Array]) -> list[Array]:
        """For each axis, their values at these `places`, (places, count). Their RMS is 1."""
        return [
            np.cos(np.pi * np.outer((x - first) / (last - first), range(count)))
            * np.sqrt(2 - (np.arange(count) == 0))
            for x, (first, last), count in zip(places, self.ends, self.counts, strict=True)
        ]

    def analysis(self, places: Sequence[Array]) -> list[Array]:
        """The shapes' inverses, for even `places` that run from end to end."""
        weights = (np.convolve(np.full(len(x) - 1, 0.5 / (len(x) - 1)), [1, 1]) for x in places)
        return [c.T * w for c, w in zip(self.cosines(places), weights, strict=True)]

    def at(self, places: Sequence[Array], modes: Array, power: int = 1) -> Array:
        """From `modes` (modes, …) to (…, *places). A `power` of 2 takes variances to variances."""
        amplitudes = np.moveaxis(modes, 0, -1).reshape(*modes.shape[1:], *self.counts)
        return along_axes(
            [(c**power).astype(modes.dtype) for c in self.cosines(places)], amplitudes
        )

    def in_modes(self, places: Sequence[Array], field: Array) -> Array:
        """The way back, from even `places` that run from end to end."""
        amplitudes = along_axes(self.analysis(places), field)
        return np.moveaxis(amplitudes.reshape(*field.shape[: -len(places)], -1), -1, 0)

    def read(self, level: float, callback: Callable[[], None]) -> tuple[Array, Array, Array]:
        """The film less a `level`, with rough values for its missing pixels; the part that those
        make up; and whether each frame has any reading."""
        whole, made_up, is_read = [], [], []
        for frames, is_missing in self._frames(callback):
            rises = frames - level
            whole.append(self._of_pixels(rises))
            made_up.append(
                self._of_pixels(rises * is_missing) if is_missing.any() else 0 * whole[-1]
            )
            is_read.append(~is_missing.reshape(len(frames), -1).all(axis=1))
        read = np.concatenate(is_read)
        return np.hstack(whole) * read, np.hstack(made_up) * read, read

    def where_missing(self, modes: Array) -> Array:
        """The part of a film in `modes` that lies in the missing pixels. Its last frame is the
        film's, and it may begin earlier or later."""
        parts, count = [], modes.shape[1]
        modes = np.pad(modes, [(0, 0), (len(self.film.times), 0)])[:, -len(self.film.times) :]
        for which, block in self.film.blocks():
            is_missing = self._padded(~np.isfinite(self._turned(block)))
            parts.append(self._of_pixels(self.at(self._centres, modes[:, which]) * is_missing))
        return np.pad(np.hstack(parts), [(0, 0), (1, 0)])[:, -count:]

    def frames(self, modes: Array) -> Array:
        """From `modes` (modes, N) to N pictures that are shaped like the film's frames."""
        pairs = zip(self._centres, self.margins, strict=True)
        return self._turned(self.at([x[a : len(x) - b] for x, (a, b) in pairs], modes))

    def _lively(self, noise: float, callback: Callable[[], None]) -> Array:
        """Along each axis, the last cosine in which the film has more than its noise.

        The view fades out towards its margins, whose noise is not white.
        """
        pairs = zip(self.shape, self.margins, strict=True)
        ramps = [
            np.pad(np.pad(np.ones(max(n - 2 * sum(m), 1)), m, "linear_ramp"), m)[:n]
            for n, m in pairs
        ]
        window = reduce(np.multiply.outer, [np.sin(np.pi / 2 * each) ** 2 for each in ramps])
        axes, count = tuple(range(1, window.ndim + 1)), 0
        sums, squares = np.zeros((2, *self.shape))
        for frames, is_missing in self._frames(callback):
            read = frames[~is_missing.all(axis=axes)]
            amplitudes = dctn(
                (read - read.mean(axes, keepdims=True)) * window, axes=axes, norm="ortho"
            )
            sums, squares = sums + amplitudes.sum(axis=0), squares + np.sum(amplitudes**2, axis=0)
            count += len(read)
        variances = (squares - sums**2 / max(count, 1)) / max(count - 1, 1)
        excess, chance = variances / noise**2 / np.mean(window**2) - 1, np.sqrt(2 / max(count, 1))
        is_lively = (gaussian_filter(excess, 1) > LIVELY + 2 * chance) | (excess > 1 + 6 * chance)
        return np.array([each.max(initial=0) for each in np.nonzero(is_lively)])

    def _frames(self, callback: Callable[[], None]) -> Iterator[tuple[Array, Array]]:
        """A few at a time, with the margins: their values, and which of those are made up."""
        for _, block in self.film.blocks():
            callback()
            frames = spanned(turned := self._turned(block))
            for axis, extension in enumerate(self.extensions, 1):
                frames = frames if extension is None else along_axis(extension, frames, axis)
            yield frames, self._padded(~np.isfinite(turned))

    @cached_property
    def _centres(self) -> list[Array]:
        pairs = zip(self.ends, self.shape, strict=True)
        return [first + (last - first) * (np.arange(n) + 0.5) / n for (first, last), n in pairs]

    def _of_pixels(self, frames: Array) -> Array:
        analysis = [each.T / len(each) for each in self.cosines(self._centres)]
        return along_axes(analysis, frames).reshape(len(frames), -1).T

    def _padded(self, is_missing: Array) -> Array:
        return np.pad(is_missing, [(0, 0), *self.margins], constant_values=True)

    @staticmethod
    def _turned(frames: Array) -> Array:
        """From rows and columns to the box's order of axes, and back."""
        return frames.swapaxes(1, -1)
