"""A set of spots on one body, and the prior of their numbers."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from scipy.special import gammaln

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.basis.protocol import Basis
from solver.geometry.body import part_around
from solver.inverse.priors.spot import Spot, stretches

PRIOR = {
    "height": (0.0, 1.0),
    "radius": (np.log(0.3), 0.6),
    "sharpness": (2.0, 1.3),
    "centre": (0.0, 0.5),
    "stretch": (0.0, 0.3),
    "corners": (0.0, 0.05),
}
"""The mean and the deviation of each kind of a `Spot`'s numbers. They are broad: a height within a
factor of e of p's own, a radius from a twentieth to a half of the body, and a centre anywhere."""


@dataclass(frozen=True, eq=False)
class Spots:
    """Any number k of spots on one body."""

    basis: Basis
    height: float
    """The size of p, which the prior of their heights refers to."""
    signs: Array
    """(k,)."""
    are_free: Array
    """Whether each one's sharpness is sought, (k,). The others are Gaussian bumps."""
    numbers: Array
    """ξ, (k, ·): in the order of `PRIOR`, and scaled so that each is standard normal."""

    @classmethod
    def none(cls, basis: Basis, height: float) -> "Spots":
        return cls(
            basis,
            height,
            np.zeros(0),
            np.zeros(0, bool),
            np.zeros((0, len(_prior(basis.body.bounds)[0]))),
        )

    def __len__(self) -> int:
        return len(self.signs)

    def at(self, numbers: Array) -> "Spots":
        return replace(self, numbers=numbers.reshape(self.numbers.shape))

    def without(self, index: int) -> "Spots":
        kept = (np.delete(each, index, 0) for each in (self.signs, self.are_free, self.numbers))
        return Spots(self.basis, self.height, *kept)

    def flipped(self, index: int) -> "Spots":
        """With one's sharpness freed or fixed, and its heat and its second moment kept."""
        are_free, numbers, d = self.are_free.copy(), self.numbers.copy(), self.basis.body.ndim
        are_free[index], numbers[index, 2] = not are_free[index], 0
        flipped = replace(self, are_free=are_free, numbers=numbers)
        s = np.array([each.sharpnesses[index] for each in (flipped, self)])
        heat = gammaln(1 + d / s) - d / s * np.log(np.log(2))
        moment = gammaln((d + 2) / s) - gammaln(d / s) - 2 / s * np.log(np.log(2))
        radius = (moment[1] - moment[0]) / 2
        deviations = _prior(self.basis.body.bounds)[1]
        numbers[index, :2] += [heat[1] - heat[0] - d * radius, radius] / deviations[:2]
        return replace(self, are_free=are_free, numbers=numbers)

    def with_one_like(self, rise: Array, *, is_free: bool = False) -> "Spots":
        """With one more, which has the moments of the strongest part of `rise`."""
        body, rise, weights = self.basis.body, rise.ravel(), self.basis.weights.ravel()
        top = int(abs(rise).argmax())
        nodes = part_around(body, rise / rise[top] >= 0.5, top)
        points, weights = body.points[nodes], weights[nodes]
        centre = np.average(points, axis=0, weights=weights)
        moments = np.cov(points.T, aweights=weights, bias=True) + np.diag(body.spacing**2) / 4
        squares, axes = np.linalg.eigh((body.ndim + 2) * moments)
        logs = np.log(squares) / 2
        stretch = np.tensordot(stretches(body.ndim), -(axes * logs) @ axes.T, 2) / 2
        means, deviations = _prior(self.basis.body.bounds)
        height = np.log(abs(rise[top]) / self.height + 1e-9)
        own = np.r_[height, logs.mean(), means[2], centre, stretch]
        numbers = (np.r_[own, means[len(own) :]] - means) / deviations
        signs = np.r_[self.signs, np.sign(rise[top])]
        numbers = np.vstack([self.numbers, numbers.clip(-4, 4)])
        return Spots(self.basis, self.height, signs, np.r_[self.are_free, is_free], numbers)

    @cached_property
    def field(self) -> Array:
        """The spots' sum at the nodes."""
        field = np.zeros(len(self.basis.body.points))
        for spot in self._each:
            field[spot.nodes] += spot.values
        return field.reshape(self.basis.body.shape)

    @cached_property
    def jacobian(self) -> Array:
        """The derivatives of the `field` by each entry of ξ, (entries, *shape)."""
        body, deviations = self.basis.body, _prior(self.basis.body.bounds)[1]
        jacobian = np.zeros((*self.numbers.shape, len(body.points)))
        for rows, spot in zip(jacobian, self._each, strict=True):
            rows[:, spot.nodes] = deviations[:, None] * spot.derivatives()
        jacobian[:, 2] *= self.are_free[:, None]
        return jacobian.reshape(-1, *body.shape)

    @property
    def sharpnesses(self) -> list[float]:
        return [spot.sharpness for spot in self._each]

    @property
    def sharpness(self) -> float:
        """The geometric mean of s, weighted by each spot's share of p; 1 if there is none."""
        weights = [spot.values @ spot.values + 1e-300 for spot in self._each]
        return float(np.exp(np.average(np.log(self.sharpnesses), weights=weights))) if self else 1.0

    @cached_property
    def _each(self) -> list[Spot]:
        means, deviations = _prior(self.basis.body.bounds)
        numbers = means + deviations * self.numbers.clip(-9, 9)
        numbers[:, 2] *= self.are_free
        return [*map(partial(Spot, self.basis.body), self.height * self.signs, numbers)]


@lru_cache(maxsize=4)
def _prior(bounds: tuple[tuple[float, float], ...]) -> tuple[Array, Array]:
    """The means and the deviations of one spot's numbers, in a body with these bounds."""
    d = len(bounds)
    counts = 1, 1, 1, d, len(stretches(d)), 4 * (d == 2)
    means, deviations = np.repeat(list(PRIOR.values()), counts, axis=0).T
    means[3 : 3 + d] = np.mean(bounds, axis=1)
    deviations[3 : 3 + d] *= np.ptp(bounds, axis=1)
    return means, deviations
