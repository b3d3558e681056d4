"""A map that does not vary in time, from all the frames together.

Once the film has given u on the face, the load is linear in the map: a few courses in time, each
times a picture, times the map. Each cosine's response to each course is the layers' own, so the
normal equations have the size of the map, however many pixels and frames there are.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from solver.arrays import Array, along_axes, triangular_inverse
from solver.cache import cached_property
from solver.cores import slices
from solver.film.slab import Slab
from solver.geometry.grid import AXIS_NAMES
from solver.inverse.by_frames.found import Found, knots_on, local_variance
from solver.inverse.by_frames.kalman import NOISE
from solver.inverse.by_frames.law import MapLaw
from solver.inverse.by_frames.loading import Loading
from solver.problem.unknowns import Estimate, map_estimate

COURSES, SPANNED = 8, 1e-3
"""The law's slope by the map is kept in up to so many courses, down to this share of the first."""
ROUNDS = 10
"""In which the prior is learnt."""
OWN = 2e-3
"""The share of a map by which the layers' cells and the frames' steps may put it off."""


@dataclass(frozen=True, eq=False)
class Steady:
    """It starts from the `loading` that was `found` as if the map could vary in time."""

    law: MapLaw
    loading: Loading
    found: Found
    drift: float
    """How far the camera may drift."""

    def fitted(self, callback: Callable[[], None]) -> tuple[Estimate, Array]:
        """The map, and the residuals (modes, times) that it leaves."""
        canvas, noise = self._slab.canvas, self.loading.smoother.sizes[:, NOISE]
        courses, pictures = self._slope
        free = self._film_of(self._base)
        # u's own noise comes back through the law, by as much as the law bears on u.
        weights = self.loading.smoother.is_read / np.c_[noise**0.5 * (1 + self._feedback)]
        columns = [*self._free_errors, *map(self._film_of, courses), self.loading.rises - free]
        callback()
        count = len(self._free_errors)
        system = np.stack(columns, -1) * weights[..., None]
        prior = np.broadcast_to(np.eye(count, len(columns)), (len(system), count, len(columns)))
        triangle = np.asarray(np.linalg.qr(np.concatenate([system, prior], 1), "r"))
        products = np.array([*map(self._product, pictures)])
        normal, pull = np.zeros((len(canvas),) * 2), np.zeros(len(canvas))
        for own in np.moveaxis(triangle[:, count:-1, count:], 1, 0):
            callback()
            rows = np.einsum("kr,rkm->km", own[:, :-1], products)
            normal, pull = normal + rows.T @ rows, pull + own[:, -1] @ rows

        mean, root, sizes = self._posterior(normal, pull, callback)
        amounts = (products @ mean).T
        left = triangle[:, :count, -1] - np.matvec(triangle[:, :count, count:-1], amounts)
        errors = np.linalg.solve(triangle[:, :count, :count], left[..., None])[..., 0]
        explained = np.matvec(np.stack(columns[:-1], -1), np.c_[errors, amounts])
        residuals = (columns[-1] - explained) * self.loading.smoother.is_read
        return self._estimate(mean, root, sizes, self._inflation(residuals * weights)), residuals

    def _posterior(
        self, normal: Array, pull: Array, callback: Callable[[], None]
    ) -> tuple[Array, Array, Array]:
        """The mean of the map's cosines, a root of their covariance, and their prior variances."""
        spectrum, known = self.loading.smoother.spectrum, np.diag(normal) + 1e-30 * normal[0, 0]
        sizes = spectrum.first((pull / known) ** 2 + 1 / known)
        level = sizes.max()
        for _ in range(ROUNDS):
            callback()
            last = np.r_[level, sizes[1:]]
            scale = np.sqrt(last)
            system = scale[:, None] * normal * scale
            np.einsum("ii->i", system)[:] += 1 + 1e-13 * np.diag(system)
            root = scale[:, None] * triangular_inverse(np.linalg.cholesky(system)).T
            mean = root @ (pull @ root)
            sizes = spectrum.learnt(last, mean**2 / last, 1 - np.vecdot(root, root) / last)
        return mean, root, last

    def _estimate(self, mean: Array, root: Array, sizes: Array, inflation: float) -> Estimate:
        canvas = self._slab.canvas
        places = knots_on(canvas, len(canvas))
        parts = (canvas.at(places, root[:, some].astype("f4")) for some in slices(len(root), 200))
        variance = inflation * sum(np.sum(part**2, axis=0) for part in parts)
        smoothed_away = root @ (mean / sizes @ root)
        finest = self.loading.smoother.spectrum.unseen(mean, 1 - np.vecdot(root, root) / sizes)
        others = local_variance(canvas, places, mean, [smoothed_away, finest, OWN * mean])
        knots = {AXIS_NAMES[axis]: at for axis, at in zip(canvas.axes, places, strict=True)}
        value = canvas.at(places, mean)
        return map_estimate(self.law.curve.variables, knots, value, np.sqrt(variance + others))

    def _inflation(self, whitened: Array) -> float:
        """How much worse than its noise the fit is, in what a map that varied could have mended."""
        smoothed, sizes = self.loading.smoothed, self.loading.smoother.sizes
        free = np.sum(smoothed.residuals**2 / np.c_[sizes[:, NOISE] * (1 + self._feedback) ** 2])
        freedom = smoothed.by_mode[1, :, :NOISE].sum(axis=1) @ (1 + self._feedback) ** -2
        return max(float(np.sum(whitened**2) - free) / (2 * freedom + 10), 1.0)

    @property
    def _slab(self) -> Slab:
        return self.loading.slab

    def _load(self, values: float, rise: float = 0.0) -> Array:
        """For an even map, on the slab's nodes along the face, (times, *nodes)."""
        slab = self._slab
        u = slab.level + rise + slab.canvas.at(slab.places, self.found.mean[1])
        return self.law(slab.places, slab.times, u, values)

    @cached_property
    def _seen(self) -> Array:
        """The share of each of those nodes that is in the view."""
        shares = []
        for x, ends in zip(self._slab.places, self._slab.canvas.view, strict=True):
            edges = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]]
            shares.append(np.diff(edges.clip(min(ends), max(ends))) / np.diff(edges))
        return np.asarray(reduce(np.multiply.outer, shares))

    @cached_property
    def _base(self) -> Array:
        """The load (modes, times) for a map of 0. In the margins it stays as it was found."""
        canvas, places = self._slab.canvas, self._slab.places
        found = canvas.at(places, self.found.mean[0])
        return canvas.in_modes(places, found + self._seen * (self._load(0.0) - found))

    @cached_property
    def _slope(self) -> tuple[Array, Array]:
        """The derivative of the load by the map, as courses (R, times) and pictures (R, *nodes)."""
        step = self.law.curve.guess or 1.0
        slopes = self._seen * (self._load(step) - self._load(0.0)) / step
        flat = slopes.reshape(len(slopes), -1)
        rng = np.random.default_rng(0)
        basis = np.linalg.qr(flat @ (flat.T @ rng.standard_normal((len(flat), 2 * COURSES))))[0]
        turns, sizes, pictures = np.linalg.svd(basis.T @ flat, full_matrices=False)
        count = min(np.count_nonzero(sizes >= SPANNED * sizes[0]), COURSES)
        return (basis @ turns * sizes).T[:count], pictures[:count].reshape(-1, *slopes.shape[1:])

    @cached_property
    def _feedback(self) -> Array:
        """For each mode: how far u moves, through the law, for each degree that it is off."""
        slab, (courses, pictures) = self._slab, self._slope
        rise = 1e-2 * (abs(slab.usual - slab.level) or 1)
        slope = np.tensordot(courses.T, pictures, 1)
        left = slab.canvas.at(slab.places, self.found.mean[0]) - self._load(0.0)
        usual = float(np.vdot(slope, left) / (np.vdot(slope, slope) or 1))
        exchange = abs(self._load(usual, rise) - self._load(usual)).mean() / rise
        return np.asarray(exchange * slab.response(slab.node_of(slab.loaded)) / 2)

    @cached_property
    def _free_errors(self) -> list[Array]:
        """The film (modes, times) of each error of the start, and of a drift, at its deviation."""
        slab, smoother = self._slab, self.loading.smoother
        ramp = self.loading.ramp(self.drift)
        if slab.problem.initial.is_known:
            return [ramp, np.outer(smoother.first, np.ones(len(slab.times)))]
        starts = (each for each in smoother.profiles.swapaxes(0, 1) if each.any())
        return [ramp, *(slab.evolved(start, slab.loads()) @ slab.filmed for start in starts)]

    def _film_of(self, load: Array) -> Array:
        """The film (modes, times) of a `load`, which may be the same course in every mode."""
        slab = self._finer
        return slab.evolved(0 * slab.start, slab.loads(load)) @ slab.filmed

    @cached_property
    def _finer(self) -> Slab:
        return replace(self._slab, strictness=2)

    def _product(self, picture: Array) -> Array:
        """Multiplication by it, from cosines to cosines, (modes, modes)."""
        canvas, places = self._slab.canvas, self._slab.places
        pairs = zip(canvas.analysis(places), canvas.cosines(places), strict=True)
        products = along_axes([(a[:, None] * c.T).reshape(-1, len(c)) for a, c in pairs], picture)
        products = products.reshape(np.repeat(canvas.counts, 2))
        order = np.arange(products.ndim).reshape(-1, 2).T.ravel()
        return products.transpose(order).reshape(len(canvas), -1)
