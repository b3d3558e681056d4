"""The one model of the errors in the terms, whose sizes are learnt from what a fit leaves.

    covariance = white noise + Σ size × a kind of error + detail of p that is finer than its modes

The sizes maximise the evidence, with p and θ integrated out: this is restricted maximum likelihood.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import cores
from solver.inverse.error_kinds import SLOWEST, ErrorKinds
from solver.inverse.patches import Patches
from solver.sensors.channels import QUICK

FIRST_SHARE = 0.3
"""So large that the first step, which may be far from linear, follows only the main features."""
MOST_GAIN = 30
"""No error falls by more than this factor at a time, so the fit sharpens step by step."""
MOST_PATCHES, MOST_BLOCKS, ROUNDS = 48, 12, 15
"""The sizes are learnt from so many patches of each kind and blocks of each, in so many rounds."""
STILL = 0.02
"""The rounds end once no size moves by this share of its own uncertainty."""
SLOW_ORDER = 2
"""Where a long record is fitted as a whole, no term is trusted much more than this cosine."""
DOUBT = 4
"""Beyond what is plausible, the prior of an error falls as this power of its RMS."""
UNSEEN_RATES = np.array([0.8, 1.3, 2.4, 6.4])
"""How fast the finer detail decays, relative to the finest mode."""

Absorbed = Callable[[Array, Array], Array]
"""From patches (m,) and whitened vectors in each, (m, n, N), to the part of the vectors' products
that a fit would take up, (m, n, n)."""


@dataclass(frozen=True, eq=False)
class Noise:
    kinds: ErrorKinds
    sizes: Array
    """The sizes of each kind, in values and in fluxes, (2, K)."""
    outlying: Array
    """By what factor a patch's variance exceeds the others': 1 unless a sensor is faulty, (P,)."""
    transients: Array
    """The terms that a unit of finer detail leaves, (P, N, 4)."""
    detail: float
    """The size of that detail."""
    is_even: bool
    """Whether only white noise is allowed for as yet, so that the fit is plain least squares."""
    shared: Array | None = None
    """The root of the correlation that is left among the terms of all patches alike, (N, N)."""

    @classmethod
    def first(cls, patches: Patches, share: float, *, is_even: bool) -> "Noise":
        """A `share` of the signal: of its RMS in every term if `is_even`, or else of each term."""
        kinds, size = ErrorKinds(patches), patches.model.channels.size
        sizes, (count, terms) = 0 * kinds.plausible, patches.exists.shape
        if is_even:
            sizes[:, kinds.rungs - 1] = (share * size) ** 2 * len(kinds.spectra.T) / terms
        else:
            sizes[:, kinds.rungs :] = share**2
        if not patches.model.has_spare_records:  # A history that began by fitting it would keep it.
            sizes = np.maximum(sizes, kinds.largest)
        return cls(kinds, sizes, np.ones(count), np.zeros((count, terms, 0)), 0.3 * size, is_even)

    def beyond(self, patches: Patches, count: int) -> "Noise":
        """With the transients of all detail that is finer than the first `count` modes."""
        model = patches.model
        if not model.problem.initial.is_free:
            return self
        share = min(count / model.resolution.count, 1)
        rate = model.dynamics.fastest * share ** (2 / model.problem.body.ndim)
        transients = patches.from_time_grid @ np.exp(
            -np.outer(model.time_grid.times, rate * UNSEEN_RATES)
        )
        transients[patches.is_flux] *= np.sqrt(rate * model.capacity)
        return replace(self, transients=transients)

    @cached_property
    def whitening(self) -> Array:
        """For each patch, the matrix that makes its errors independent and of size 1, (P, N, N)."""
        inverses = np.linalg.inv(self._roots)
        whitening = np.zeros((*self.transients.shape[:2], self.transients.shape[1]))
        for b, part in enumerate(np.arange(whitening.shape[1]).reshape(-1, inverses.shape[-1])):
            whitening[:, part[:, None], part] = inverses[:, b]
        whitening *= self.kinds.patches.exists[:, :, None]
        if self.transients.size:
            directions, sizes, _ = np.linalg.svd(whitening @ self.transients, full_matrices=False)
            damping = 1 - 1 / np.hypot(1, self.detail * sizes)
            whitening -= directions * damping[:, None] @ (directions.mT @ whitening)
        return whitening if self.shared is None else np.linalg.inv(self.shared) @ whitening

    @property
    def quick(self) -> Array:
        """The variance of a term from white and filtered noise alone, (P,)."""
        kinds = self.kinds
        levels = self.sizes[:, : kinds.rungs] @ kinds.spectra[:, len(kinds.spectra.T) // QUICK]
        return kinds.white + kinds.dilution * levels[kinds.patches.is_flux.astype(int)]

    def whiten(self, terms: Array) -> Array:
        return np.matvec(self.whitening, terms)

    def learn(self, whitened: Array, absorbed: Absorbed, detail: float) -> "Noise":
        """From the `whitened` residual (P, N) of a fit."""
        patches = self.kinds.patches
        squares = self.outlying * np.sum(whitened**2, axis=1) / patches.counts
        if self.is_even:
            return replace(self, sizes=self._even_sizes(squares), detail=detail)
        outlying = np.maximum(squares / (9 * np.median(squares) + 1), 1)
        sizes, count = 0 * self.sizes, self._roots.shape[1]
        blocks = np.unique(np.geomspace(1, count, MOST_BLOCKS).round().astype(int) - 1)

        def learn_sizes(kind: int) -> None:
            own = np.flatnonzero((patches.is_flux == kind) & (patches.counts > 1))
            if len(own := own[:: len(own) // MOST_PATCHES + 1]):
                which = np.repeat(own, len(blocks)), np.tile(blocks, len(own))
                left_out = self._left_out(own, blocks, whitened, absorbed)
                sizes[kind] = self._likeliest(kind, *which, *left_out, outlying)

        cores.map(learn_sizes, np.unique(patches.is_flux).astype(int))
        np.maximum(sizes, self.sizes / MOST_GAIN**2, out=sizes)
        new = replace(self, sizes=sizes, outlying=outlying, detail=detail, shared=None)
        return replace(new, shared=self._shared(new, whitened, absorbed))

    def _shared(self, new: "Noise", whitened: Array, absorbed: Absorbed) -> Array | None:
        """Where there are more patches than terms, the mixes of terms that are worse than the
        `new` sizes say. Measured against the old sizes, an error would count twice or not at all.
        """
        whole, count = np.flatnonzero(self.kinds.patches.exists.all(axis=1)), whitened.shape[1]
        if len(whole) <= count:
            return None
        some = whole[:: len(whole) // MOST_PATCHES + 1]
        anew = np.linalg.solve(self.whitening[whole].mT, new.whitening[whole].mT).mT
        left = np.matvec(anew, whitened[whole])
        taken = absorbed(some, anew[np.searchsorted(whole, some)]).mean(axis=0)
        variances, mixes = np.linalg.eigh(left.T @ left / len(whole) + taken)
        by_chance = (1 + np.sqrt(count / len(whole))) ** 2 - 1  # Marchenko and Pastur's edge.
        return mixes * np.sqrt((variances - by_chance).clip(min=1)) @ mixes.T

    def _even_sizes(self, squares: Array) -> Array:
        """The sizes of white noise alone, from the mean square of each patch's whitened
        residual."""
        kinds, sizes = self.kinds, self.sizes / MOST_GAIN**2
        is_flux, white = kinds.patches.is_flux.astype(int), kinds.white / kinds.dilution
        beyond = squares * (white + self.sizes[is_flux, kinds.rungs - 1]) - white
        for kind in np.unique(is_flux):
            level = np.average(beyond, weights=kinds.patches.counts * (is_flux == kind))
            sizes[kind, kinds.rungs - 1] = max(level, sizes[kind, kinds.rungs - 1])
        return sizes

    @cached_property
    def _roots(self) -> Array:
        """The Cholesky factors of the covariance without the transients, (P, B, n, n)."""
        blocks = self.kinds.total(self.sizes) * self.outlying[:, None, None, None]
        return np.linalg.cholesky(blocks * (1 + 1e-11 * np.eye(blocks.shape[-1])))

    def _left_out(
        self, patches: Array, blocks: Array, whitened: Array, absorbed: Absorbed
    ) -> tuple[Array, Array]:
        """How far each of these `blocks` of the `patches` is from what all the others predict,
        (m, n), and the covariance of that prediction, (m, n, n)."""
        roots, (count, terms) = self._roots[patches][:, blocks], (len(patches), whitened.shape[1])
        n = roots.shape[-1]
        columns = self.whitening[patches].mT.reshape(count, -1, n, terms)[:, blocks]
        units = (roots.mT @ columns).reshape(-1, n, terms)  # Errors of size 1, whitened.
        owners = np.repeat(patches, len(blocks))
        left, turns = np.linalg.eigh(units @ units.mT - absorbed(owners, units))
        left, axes = left.clip(1e-4, 1), roots.reshape(-1, n, n) @ turns
        surprises = np.matvec(axes, np.vecmat(np.matvec(units, whitened[owners]), turns) / left)
        return surprises, axes * (1 / left - 1)[:, None] @ axes.mT

    def _likeliest(
        self, kind: int, patches: Array, blocks: Array, surprises: Array, others: Array,
        outlying: Array,
    ) -> Array:  # fmt: skip
        """The sizes (K,), by Fellner and Schall's update (Wood and Fasiolo, Biometrics 73, 2017).

        Each kind starts well above 0. It falls back unless the data make a case for it, so an
        error that p or θ could absorb, and that therefore leaves no residual, is not assumed.
        """
        factors, n = outlying[patches, None, None], others.shape[-1]
        parts = self.kinds.covariances(patches, blocks, outlying[patches])
        parts = parts.reshape(len(parts), -1)
        others = others + factors * self.kinds.white[patches, None, None] * np.eye(n)
        kinds, numbers = self.kinds, np.arange(len(parts))
        is_white, plausible = numbers == kinds.rungs - 1, SLOWEST**2 * kinds.plausible[kind]

        def fitted(sizes: Array, is_free: Array) -> Array:
            for turn in range(ROUNDS + 1):
                # A filter's quiet would be held against every rung, so readings get a floor too.
                floor = kinds.floor(sizes, kind, len(kinds.spectra.T) // QUICK) * parts[is_white]
                floor = floor.reshape(others.shape)
                precision = np.linalg.inv(others + floor + (sizes @ parts).reshape(others.shape))
                pulls = np.matvec(precision, surprises)
                squares = pulls[:, :, None] * pulls[:, None] + precision @ floor @ precision
                expected = (parts @ precision.ravel()).clip(min=0) + DOUBT / (sizes + plausible)
                new = sizes * (parts @ squares.ravel()) / expected if turn else sizes + 1 / expected
                sizes, old = np.where(is_free, new.clip(0, kinds.largest[kind]), sizes), sizes
                # A size stands for `sizes * expected` squares, which sets its own deviation.
                if (
                    turn
                    and (abs(sizes - old) * expected < STILL * np.sqrt(1 + sizes * expected)).all()
                ):
                    break
            return sizes

        # Slow errors may be those of a wrong model, whose quick response is no better. And an
        # offset must stand out from them.
        sizes = fitted(self.sizes[kind], numbers >= 0)
        is_slow = kinds.patches.are_cosines and not kinds.patches.model.problem.histories
        order = SLOW_ORDER if is_slow else len(kinds.spectra.T) // QUICK
        sizes += is_white * kinds.floor(sizes, kind, order)
        return fitted(sizes, numbers == 0) if sizes[0] > 1e-3 * plausible[0] else sizes
