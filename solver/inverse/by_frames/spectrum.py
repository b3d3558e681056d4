"""How the prior variances of a map's cosines are learnt, and what bounds them.

Each is set by MacKay's fixed point for the evidence (Neural Computation 4, 1992): times the squares
that were taken, over those that were expected. A cosine with few of either follows its neighbours.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.ndimage import gaussian_filter, median_filter

from solver.arrays import Array
from solver.film.canvas import Canvas
from solver.film.slab import Slab

MOST_CHANGE = 30
"""A variance changes by at most this factor in one round."""
RELUCTANCE, IF_HIDDEN, NEIGHBOURS = 0.1, 1.0, 5
"""In degrees of freedom: the pull of a variance to 0; the same in a hidden cosine, where noise
would come out as a large load; and the say that its neighbours have."""
HIDDEN = 0.2
"""A cosine is hidden if it comes through the depth less than this share as well as an even load."""
PEAK = 25
"""Unless the film has so many times as much of it as of those around, as under a row of jets."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    canvas: Canvas
    is_hidden: Array
    most: Array
    """The upper limit of a hidden cosine's variance, as a share of the largest on the rim of those
    that are not."""
    rim: Array

    @classmethod
    def of(cls, slab: Slab, records: Array) -> "Spectrum":
        """For these `records` (modes, times)."""
        canvas, squares = slab.canvas, np.sum(slab.canvas.squares, axis=0)
        passed = slab.response(slab.filmed) / slab.response(slab.node_of(slab.loaded))
        is_faint = (passed < HIDDEN * abs(passed[0])) & (squares > 0)
        slow = np.sum(dct(records)[:, 1:9] ** 2, axis=1).reshape(canvas.counts)
        is_peak = (slow > PEAK * median_filter(slow, 7, mode="nearest")).ravel()
        last = squares[~is_faint].max()
        most = (max(last, squares[1:].min(initial=np.inf)) / (squares + 1e-100)) ** 1.5
        return cls(canvas, is_faint & ~is_peak, most, ~is_faint & (squares >= last / 1.5))

    def first(self, needed: Array) -> Array:
        """Variances that are ample for what each cosine alone is seen to have `needed`."""
        return self._falling(MOST_CHANGE * np.maximum(needed, np.exp(self.blurred(np.log(needed)))))

    def learnt(self, variances: Array, taken: Array, expected: Array) -> Array:
        expected = expected + np.where(self.is_hidden, IF_HIDDEN, RELUCTANCE)
        around = self.blurred(np.minimum(taken, MOST_CHANGE * expected)) / self.blurred(expected)
        ratios = (taken + NEIGHBOURS * around) / (expected + NEIGHBOURS)
        return self._falling(variances * ratios.clip(1 / MOST_CHANGE, MOST_CHANGE))

    def blurred(self, of_modes: Array) -> Array:
        lattice = of_modes.reshape(self.canvas.counts)
        return np.asarray(gaussian_filter(lattice, 0.8, mode="mirror").ravel())

    def unseen(self, mean: Array, freedom: Array) -> Array:
        """A stand-in for detail that is too faint to see: the finest that was found of this `mean`
        (modes, …), given each cosine's degrees of `freedom`. It counts as far as the spectrum is
        still level there, as an edge's is."""
        squares = np.sum(self.canvas.squares, axis=0)
        squares = squares / (2 * np.average(squares, weights=freedom.clip(0, 1) + 1e-12) or 1)
        finest, fine = (-np.expm1(-((times * squares) ** 4)) for times in (2, 4))
        powers = np.sum(mean.reshape(len(mean), -1) ** 2, axis=1)
        level = powers @ finest**2 / (powers @ (fine - finest) ** 2 + 1e-300)
        return (mean.T * np.maximum(min(4 * level, 1.5) * finest, -np.expm1(-(squares**4)))).T

    def _falling(self, variances: Array) -> Array:
        """Kept to the spectrum of an edge in the hidden cosines. Else a bad pixel, or a mark on the
        filmed face, would pass for a vast load beneath it."""
        most = variances[self.rim].max() * self.most
        return np.where(self.is_hidden, np.minimum(variances, most), variances)
