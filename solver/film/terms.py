"""A film, reduced: the record of each pixel as a few terms in time.

A cooling body's record is a sum of decays, and some twenty orthonormal functions span all of those.
So the terms keep what the frames say of p, and white noise stays white.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.errors import InvalidInput
from solver.problem.film import Film

SPANNED = 3e-4
"""The functions span every decay to about this share of its size."""
DRIVEN_TERMS = 8
"""A load's effect is no sum of decays, and adds up to this many functions."""
PAIRS, READINGS = 16, 100_000
"""The noise is measured from so many pairs of successive frames, or from more if they are small."""


@dataclass(frozen=True, eq=False)
class Terms:
    functions: Array
    """Ψ at the frames' times, (T, N). The first is constant, so a pixel's offset is in one term."""
    values: Array
    """The terms of u less the `level`, (N, *pixels)."""
    weights: Array
    """How much of each term was read, from 0 for a dead pixel to 1; shaped alike."""
    level: float
    """The median of the first frame."""
    noise: float
    """The standard deviation of one reading's white noise."""

    @classmethod
    def of(cls, film: Film, times: Array, is_driven: bool, callback: Callable[[], None]) -> "Terms":
        """`times` are those of the frames since p held. Earlier frames count for nothing."""
        level, is_used, courses = _survey(film, times, callback)
        used = _functions(times[is_used], courses[is_used] - level if is_driven else None)
        functions = np.zeros((len(times), used.shape[1]), np.float32)
        functions[is_used] = used

        count, shape = used.shape[1], film.frames.shape[1:]
        sums, gaps = np.zeros((count, np.prod(shape)), np.float32), np.zeros(np.prod(shape), int)
        for which, block in film.blocks():
            callback()
            rises = (block - level).reshape(len(block), -1).astype(np.float32, copy=False)
            is_missing = ~np.isfinite(rises)
            rises[is_missing] = 0
            gaps += is_missing[is_used[which]].sum(axis=0)
            sums += functions[which].T @ rises
        weights = np.repeat((gaps < is_used.sum())[None].astype(np.float32), count, axis=0)
        if len(partial := np.flatnonzero((gaps > 0) & (weights[0] > 0))):
            for some in np.array_split(partial, len(partial) // 20_000 + 1):
                callback()
                sums[:, some], weights[:, some] = _with_gaps(film, functions, sums[:, some], some)
        parts = sums.reshape(count, *shape), weights.reshape(count, *shape)
        return cls(functions, *parts, level, noise_of(film, np.flatnonzero(is_used)))

    @property
    def size(self) -> float:
        """The RMS of a reading's distance from the level; never quite 0."""
        return max(self.rms(self.values), 1e-7 * abs(self.level)) or 1.0

    def rms(self, terms: Array) -> float:
        """The RMS of the film that has these `terms`, over all readings."""
        squares = np.sum(self.weights * terms**2, dtype=float) / self.weights.mean(axis=0).sum()
        return float(np.sqrt(squares / self.frames))

    def truncation(self) -> Array:
        """e_N for N = 1, 2, …: the film's relative error when cut to N terms."""
        squares = np.mean((self.weights * self.values**2).reshape(len(self.values), -1), 1, float)
        beyond = self.noise**2 * (self.frames - len(squares)) * self.weights.mean()
        left_out = np.cumsum([beyond, *squares[::-1]])[::-1]
        return np.sqrt(left_out[1:] / (left_out[0] or 1))

    @property
    def frames(self) -> int:
        """How many count."""
        return int(np.count_nonzero(self.functions[:, 0]))


def _survey(film: Film, times: Array, callback: Callable[[], None]) -> tuple[float, Array, Array]:
    """The level, which frames count (T,), and the means of up to 64 parts of each frame (T, ·)."""
    level, is_used, courses = None, times >= 0, []
    for which, block in film.blocks():
        callback()
        flat = block.reshape(len(block), -1)
        is_read = np.isfinite(flat)
        is_used[which] &= is_read.any(axis=1)
        if level is None and is_used[which].any():
            first = is_used[which].argmax()
            level = float(np.median(flat[first, is_read[first]]))
        starts = np.unique(np.linspace(0, flat.shape[1], 64, endpoint=False).astype(int))
        counts = np.add.reduceat(is_read, starts, axis=1, dtype=np.int32)
        sums = np.add.reduceat(np.where(is_read, flat, 0), starts, axis=1)
        courses.append(np.where(counts, sums / np.maximum(counts, 1), level or 0))
    if level is None or is_used.sum() < 2:
        cause = "Fewer than two frames from the start on have any reading."
        raise InvalidInput(cause, "Check which pixels are masked.", field="frames")
    return level, is_used, np.concatenate(courses)


def _functions(times: Array, courses: Array | None) -> Array:
    """Orthonormal on `times`, and spanning the decays and the main part of the `courses` (T, ·)."""
    rates = np.geomspace(0.1 / times[-1], 5 / np.diff(times).min(), 200)
    decays = np.exp(-np.outer(times - times[0], np.r_[-1 / times[-1], rates]))
    functions = np.full((len(times), 1), len(times) ** -0.5)
    families = [(decays / np.linalg.norm(decays, axis=0), len(times))]
    if courses is not None:
        families.append((courses / (np.linalg.norm(courses) or 1), DRIVEN_TERMS))
    for family, most in families:
        rest = family - functions @ (functions.T @ family)
        directions, sizes, _ = np.linalg.svd(rest, full_matrices=False)
        functions = np.c_[functions, directions[:, sizes > SPANNED][:, :most]]
    return functions


def _with_gaps(film: Film, functions: Array, sums: Array, pixels: Array) -> tuple[Array, Array]:
    """The terms of `pixels` that lack some frames, by least squares, and their weights."""
    count = functions.shape[1]
    products = np.einsum("tm,tn->tmn", functions, functions, dtype=float).reshape(-1, count**2)
    grams = np.tile(1e-6 * np.eye(count).ravel(), (len(pixels), 1))
    for which, block in film.blocks():
        grams += np.isfinite(block.reshape(len(block), -1)[:, pixels]).T @ products[which]
    inverses = np.linalg.inv(grams.reshape(-1, count, count))
    variances = np.diagonal(inverses, axis1=1, axis2=2).clip(min=1)
    return np.matvec(inverses, sums.T).T, 1 / variances.T


def noise_of(film: Film, used: Array) -> float:
    """The white noise of one reading, from third differences along the rows of the change
    between the `used` frames, where no signal is left.

    A pixel's fixed offset is not in it. 0 if no four neighbours have readings.
    """
    levels, pairs = [], max(PAIRS, READINGS // int(np.prod(film.frames.shape[1:])))
    for i in np.unique(np.linspace(0, len(used) - 2, pairs).astype(int)):
        before, after = (film.frames[slice(j, j + 1)].astype(float) for j in used[i : i + 2])
        with np.errstate(invalid="ignore"):
            differences = np.diff(after - before, 3, axis=-1)
        if len(known := differences[np.isfinite(differences)]):
            levels.append(np.sqrt(np.mean(known**2) / 40))
    return float(np.median(levels)) if levels else 0.0
