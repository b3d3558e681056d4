"""The unknowns of a film whose p is made of a few profiles in depth.

    p = Σ profileᵢ(depth) × patternᵢ(along the face)

One spot or one flash has one profile, and a ball nearly two. A random field's prior takes the depth
of each mode for a new draw, so the modes of a flat spot all pull a diffusivity the same way, by up
to a quarter. Here they share their depth, and what differs between them is the spreading alone.

The patterns are projected out (Kaufman, BIT 15, 1975), and Akaike's criterion counts the profiles.
"""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from solver.arrays import Array

INDEPENDENT = 4
"""A profile that is too faint to be counted moves all modes alike, so their errors average out only
as those of so many. This was set on spots, discs, balls and cones."""
STRIDE = 0.1
"""How far the linearisation in θ holds: a quarter of a constant that is known by a guess alone."""
FAINTEST = 1e-5
"""A profile that shows less than this share of the plainest one is lost in single precision."""


class Modes(NamedTuple):
    """K whitened modes of a film, and their derivatives by Q unknowns."""

    jacobian: Array
    """By p's coefficients in depth, (K, N, D)."""
    film: Array
    """(K, N)."""
    jacobian_slopes: Array
    film_slopes: Array


@dataclass(frozen=True, eq=False)
class Profiled:
    move: Array
    """Of θ, from where the modes were linearised, (Q,)."""
    covariance: Array
    shapes: Array
    """The profiles, (D, count)."""
    risk: float
    """Akaike's criterion: the squared misfit, and two for each number that is fitted."""


def fewest_profiles(
    modes: Modes, prior: tuple[Array, Array], risk: float, callback: Callable[[], None]
) -> Profiled:
    """The fit with the least risk, of those that could come below this `risk`.

    `prior` has the rows and the target of what else is known of θ's move.
    """
    count, terms, depth = modes.jacobian.shape
    _, sizes, seen = np.linalg.svd(modes.jacobian.reshape(-1, depth), full_matrices=False)
    seen = (seen.T / sizes)[:, sizes > FAINTEST * sizes[0]]
    modes = modes._replace(
        jacobian=modes.jacobian @ seen, jacobian_slopes=modes.jacobian_slopes @ seen
    )
    fit = _Fit(modes, *(np.sqrt(max(count / INDEPENDENT, 1)) * each for each in prior))
    best = last = fit.with_one_more(np.zeros(len(prior[1])), np.zeros((seen.shape[1], 0)))
    for profiles in range(2, min(seen.shape[1], count)):
        if (terms + profiles) * count > min(risk, best.risk):  # Even if they left only noise.
            break
        callback()
        last = fit.with_one_more(last.move, last.shapes)
        best = min(best, last, key=attrgetter("risk"))
    return best


@dataclass(frozen=True, eq=False)
class _Fit:
    """Least squares in x, which is θ's move and then the profiles."""

    modes: Modes
    rows: Array
    target: Array

    def with_one_more(self, move: Array, shapes: Array) -> Profiled:
        """The minimum, sought from these profiles and the one along which their misfit falls."""
        jacobian, _, _, left = self._projected(move, shapes)
        steepest = np.linalg.svd(np.vecmat(left, jacobian), full_matrices=False)[2][0]
        start = np.r_[move, np.c_[shapes, steepest].ravel()]
        size, count = self.modes.film.size, len(self.modes.film)
        ends = np.where(np.arange(len(start)) < len(move), STRIDE, np.inf)
        found = least_squares(
            self._residual, start, self._jacobian, (-ends, ends), ftol=1 / size, max_nfev=30
        )
        of_move, of_shapes = np.hsplit(found.jac, [len(move)])
        own = of_move - of_shapes @ np.linalg.lstsq(of_shapes, of_move, 1e-7)[0]
        covariance = max(count / INDEPENDENT, 1) * np.linalg.inv(own.T @ own)
        move, shapes = self._parts(found.x)
        fitted = shapes.shape[1] * (count + len(shapes) - shapes.shape[1])
        risk = np.sum(found.fun[:size] ** 2) + 2 * fitted
        return Profiled(move, covariance, np.linalg.qr(shapes)[0], float(risk))

    def _parts(self, x: Array) -> tuple[Array, Array]:
        count = len(self.target)
        return x[:count], x[count:].reshape(self.modes.jacobian.shape[2], -1)

    def _projected(self, move: Array, shapes: Array) -> tuple[Array, Array, Array, Array]:
        """Each mode's Jacobian, its profiles' films made orthonormal, their amounts, the misfit."""
        jacobian = self.modes.jacobian + np.tensordot(move, self.modes.jacobian_slopes, 1)
        film = self.modes.film + np.tensordot(move, self.modes.film_slopes, 1)
        span, triangle = np.linalg.qr(jacobian @ shapes)
        held = np.vecmat(film, span)
        amounts = np.linalg.solve(triangle, held[..., None])[..., 0]
        return jacobian, span, amounts, np.matvec(span, held) - film

    def _residual(self, x: Array) -> Array:
        move, shapes = self._parts(x)
        return np.r_[self._projected(move, shapes)[3].ravel(), self.rows @ move - self.target]

    def _jacobian(self, x: Array) -> Array:
        move, shapes = self._parts(x)
        jacobian, span, amounts, left = self._projected(move, shapes)
        of_move = np.matvec(self.modes.jacobian_slopes, amounts @ shapes.T) - self.modes.film_slopes
        of_shapes = (jacobian[..., None] * amounts[:, None, None]).reshape(*left.shape, -1)
        columns = np.concatenate([np.moveaxis(of_move, 0, 2), of_shapes], axis=2)
        columns -= span @ (span.mT @ columns)
        return np.r_[columns.reshape(-1, len(x)), np.pad(self.rows, [(0, 0), (0, shapes.size)])]
