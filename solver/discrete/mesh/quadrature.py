"""The mean of a term over each cell: its value at the centre, or Gauss's rule where it bends."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.special import roots_jacobi

from solver.arrays import Array
from solver.discrete.mesh.profile import Profile
from solver.problem.fields import Field

INSET = 1e-3
"""A term may jump at a node, so it is taken this share of the way from a corner to the centre."""
BENT, STRAIGHT = 0.05, 1e-3
"""If a term bends by the first share in some cell, it is integrated wherever it bends by the
second. Otherwise the errors of the centres' values cancel from cell to cell, and are left to."""


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Where a term is taken, for m cells or nodes, of which r need more than one point."""

    position: tuple[Array, ...]
    bent: Array = field(default_factory=lambda: np.zeros(0, int))
    """The numbers of the r cells that need several points."""
    points: tuple[Array, ...] = ()
    """The position of the G points in each, (G, r)."""
    weights: Array = field(default_factory=lambda: np.zeros((0, 0)))
    """(G, r)."""

    def __call__(
        self, term: Field, t: float = 0.0, u: Array | float = 0.0, gradient: Sequence[Array] = ()
    ) -> Array:
        """The means, (m,), for a u and a gradient that are even within each cell."""
        values = term(self.position, t, u, gradient)
        if len(self.bent) and term.is_uneven:
            u, *gradient = (np.broadcast_to(x, values.shape)[self.bent] for x in (u, *gradient))
            values = values.copy()
            values[self.bent] = np.sum(self.weights * term(self.points, t, u, gradient), axis=0)
        return values


def inset(corners: Array) -> Array:
    """The `corners` (m, k, d) of simplices, each just inside its own."""
    return corners + INSET * (corners.mean(axis=1, keepdims=True) - corners)


def bent_simplices(corners: Array, profile: Profile) -> Array:
    """The numbers of those, by their `corners` (m, k, d), over which to integrate these terms."""
    if not profile.terms:
        return np.zeros(0, int)
    at_corners, at_centres = profile(inset(corners)), profile(corners.mean(axis=1))
    largest = abs(at_corners).max(axis=1)
    bends = profile.contrast(at_corners.mean(axis=1) - at_centres, largest, at_centres)
    return np.flatnonzero((bends > STRAIGHT) & (bends.max(initial=0) > BENT))


@cache
def gauss_rule(ndim: int) -> tuple[Array, Array]:
    """On a simplex, by Stroud's conical product: the corners' shares (G, ndim + 1) in each point,
    and its weight (G,)."""
    shares, weights = np.ones((1, 1)), np.ones(1)
    for power in range(ndim):
        nodes, factors = roots_jacobi(4 if ndim < 3 else 3, power, 0)
        apex = np.repeat((nodes + 1) / 2, len(shares))[:, None]
        shares = np.c_[(1 - apex) * np.tile(shares, (len(nodes), 1)), apex]
        weights = np.outer(factors / factors.sum(), weights).ravel()
    return shares, weights
