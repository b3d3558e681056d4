"""The unknowns of a film whose p is made of a few profiles in depth.

    p = Σ profileᵢ(depth) × patternᵢ(along the face)

One spot or one flash has one profile, and a ball nearly two. A random field's prior takes the depth
of each mode for a new draw, so the modes of a flat spot all pull a diffusivity the same way, by up
to a third. Here they share their depth, and what differs between them is the spreading alone.

The patterns are projected out (Kaufman, BIT 15, 1975), and Akaike's criterion counts the profiles.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import least_squares

from solver.arrays import Array

INDEPENDENT = 4
"""A profile that is too faint to be counted moves all modes alike, so their errors average out only
as those of so many. This was set on spots, discs, balls and cones."""
STRIDE = 0.1
"""How far the linearisation in θ holds: a quarter of a constant that is known by a guess alone."""
FAINTEST = 1e-5
"""A profile that shows less than this share of the plainest one is lost in single precision."""


@dataclass(frozen=True, eq=False)
class Profiled:
    move: Array
    """The move of θ, from where the modes were linearised, (Q,)."""
    covariance: Array
    shapes: Array
    """The profiles, a column each."""
    risk: float
    """Akaike's criterion: the squared misfit, and two for each number that is fitted."""


@dataclass(frozen=True, eq=False)
class Profiles:
    """K modes of a film, linearised in Q unknowns. It is fitted by θ's move and the profiles."""

    jacobian: Array
    """By p's coefficients in depth, (K, N, D)."""
    film: Array
    """(K, N)."""
    jacobian_slopes: Array
    film_slopes: Array
    whitening: Array
    """It makes the errors of the modes independent, (K, K)."""
    count: float
    """How many modes' worth of the film is in view."""
    prior: tuple[Array, Array]
    """The rows and the target of what else is known of θ's move."""

    def fewest(self, risk: float, callback: Callable[[], None]) -> Profiled:
        """The fit with the least risk, of those that could come below this `risk`."""
        _, terms, depth = self.jacobian.shape
        _, sizes, shapes = np.linalg.svd(self.jacobian.reshape(-1, depth), full_matrices=False)
        seen = (shapes.T / sizes)[:, sizes > FAINTEST * sizes[0]]
        own = replace(
            self, jacobian=self.jacobian @ seen, jacobian_slopes=self.jacobian_slopes @ seen
        )
        best = own._with_one_more(0 * self.prior[1], np.zeros((seen.shape[1], 0)))
        for profiles in range(2, min(seen.shape[1], len(self.film))):
            if (terms + profiles) * self.count > min(risk, best.risk):  # If they left only noise.
                break
            callback()
            if (more := own._with_one_more(best.move, best.shapes)).risk > best.risk:
                break
            best = more
        return best

    def _with_one_more(self, move: Array, shapes: Array) -> Profiled:
        """The minimum, sought from these profiles and the one along which their misfit falls."""
        left = self._residual(np.r_[move, shapes.ravel()])[: self.film.size]
        pulls = np.vecmat(self.whitening.T @ left.reshape(self.film.shape), self.jacobian)
        start = np.r_[move, np.c_[shapes, np.linalg.svd(pulls)[2][0]].ravel()]
        ends = np.where(np.arange(len(start)) < len(move), STRIDE, np.inf)
        found = least_squares(
            self._residual, start, self._slopes, (-ends, ends), ftol=1 / len(left), max_nfev=30
        )
        of_move, of_shapes = np.hsplit(found.jac, [len(move)])
        own = of_move - of_shapes @ np.linalg.lstsq(of_shapes, of_move, 1e-7)[0]
        covariance = self._discount**2 * np.linalg.inv(own.T @ own)
        move, shapes = self._parts(found.x)
        fitted = shapes.shape[1] * (self.count + len(shapes) - shapes.shape[1])
        risk = np.sum(found.fun[: len(left)] ** 2) + 2 * fitted
        return Profiled(move, covariance, np.linalg.qr(shapes)[0], float(risk))

    @property
    def _discount(self) -> float:
        """The deviation of θ over that which independent modes would leave."""
        return max(self.count / INDEPENDENT, 1) ** 0.5

    def _parts(self, x: Array) -> tuple[Array, Array]:
        count = len(self.film_slopes)
        return x[:count], x[count:].reshape(self.jacobian.shape[2], -1)

    def _at(self, move: Array) -> tuple[Array, Array]:
        """The Jacobian, and the film as (K, N, 1)."""
        film = self.film + np.tensordot(move, self.film_slopes, 1)
        return self.jacobian + np.tensordot(move, self.jacobian_slopes, 1), film[..., None]

    def _projected(self, courses: Array, films: Array) -> tuple[Array, Array]:
        """The amounts (K, r, X) of r `courses` (K, N, r) that fit `films` (K, N, X) best, and the
        whitened misfits, (K N, X)."""
        (span, triangle), (modes, terms, count) = np.linalg.qr(courses), courses.shape
        precision, flat = self.whitening.T @ self.whitening, span.mT.reshape(-1, terms)
        normal = np.kron(precision, np.ones((count, count))) * (flat @ flat.T)
        pulls = span.mT @ np.tensordot(precision, films, 1)
        held = cho_solve(cho_factor(normal), pulls.reshape(len(normal), films.shape[2]))
        held = held.reshape(pulls.shape)
        misfits = np.tensordot(self.whitening, films - span @ held, 1)
        return np.linalg.solve(triangle, held), misfits.reshape(modes * terms, -1)

    def _residual(self, x: Array) -> Array:
        (move, shapes), (rows, target) = self._parts(x), self.prior
        jacobian, film = self._at(move)
        misfit = self._projected(jacobian @ shapes, film)[1][:, 0]
        return np.r_[misfit, self._discount * (rows @ move - target)]

    def _slopes(self, x: Array) -> Array:
        move, shapes = self._parts(x)
        jacobian, film = self._at(move)
        amounts = self._projected(jacobian @ shapes, film)[0][..., 0]
        of_move = self.film_slopes - np.matvec(self.jacobian_slopes, amounts @ shapes.T)
        of_shapes = -(jacobian[..., None] * amounts[:, None, None]).reshape(*self.film.shape, -1)
        columns = np.concatenate([np.moveaxis(of_move, 0, 2), of_shapes], axis=2)
        of_prior = np.pad(self._discount * self.prior[0], [(0, 0), (0, shapes.size)])
        return np.r_[self._projected(jacobian @ shapes, columns)[1], of_prior]
