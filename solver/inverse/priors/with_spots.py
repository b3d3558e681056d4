"""An account of p as some spots on a Gaussian field, and the evidence for it.

The evidence is Laplace's: the spots are linearised at their best fit, and their numbers are
integrated out. An account with more freedom thus pays for each number that the data set.
"""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.inverse.evidence import most_probable
from solver.inverse.priors.field import FieldPosterior
from solver.inverse.priors.grams import Observed
from solver.inverse.priors.spots import Spots

LEAST_FIELD = 0.03
"""Beside Gaussian spots, the field keeps this share of the height of p. With less, a faint tail
that reaches a sensor would bend a whole spot to fit. A plateau has no tail."""
PER_SPOT = 6
"""Minus the logarithm of the prior odds of one more spot of a given sign and kind. With less, a
pair that all but cancels can hide where no sensor sees it."""


@dataclass(frozen=True, eq=False)
class WithSpots:
    """Some spots, and a Gaussian field for what they leave."""

    spots: Spots
    posterior: FieldPosterior
    """The posterior of the field and θ, with the spots as its centre."""
    y: Array
    cost: float
    """Minus the logarithm of the evidence."""

    @classmethod
    def fitted(cls, spots: Spots, start: FieldPosterior, y: Array, rounds: int) -> "WithSpots":
        """From these `spots` and the parameters of `start`, each fitted in turn `rounds` times."""
        posterior, grams = start, start.grams
        for _ in range(rounds):
            spots = _most_probable(spots, posterior, y) if len(spots) else spots
            seen = posterior.seen_of_shapes(spots.jacobian)
            with_spots = replace(
                grams, fixed=grams.fixed + seen.T @ seen / start.evidence.inflation
            )
            left = y - posterior.seen_of_shapes(spots.field) + spots.numbers.ravel() @ seen
            least = LEAST_FIELD * min(2 / spots.sharpness, 1) ** 2 * spots.height
            least = least / start.evidence.inflation**0.5 + 1e-200
            evidence = most_probable(posterior.evidence.logs, Observed(with_spots, left, least))
            posterior = start.with_parameters(evidence.logs, evidence.inflation)
        cost = evidence.cost + PER_SPOT * len(spots)
        return cls(spots, replace(posterior, centre=spots.field), y, cost)

    def renewed(self, posterior: FieldPosterior, y: Array) -> "WithSpots":
        """For a later linearisation."""
        logs = np.r_[self.posterior.evidence.logs[:3], posterior.evidence.logs[3:]]
        start = posterior.with_parameters(logs, posterior.evidence.inflation)
        return self.fitted(self.spots, start if len(self.spots) else posterior, y, rounds=1)

    @property
    def sharpness(self) -> float:
        return self.spots.sharpness

    @cached_property
    def mean(self) -> tuple[Array, Array]:
        """The most probable p and θ."""
        return self.posterior.mean(self.y + self.posterior.ringing(self.spots.field))

    @cached_property
    def root(self) -> Array:
        """F, such that Fᵀ F is the posterior covariance of the spots' numbers."""
        seen = _whitened(self.posterior, self.posterior.seen_of_shapes(self.spots.jacobian))
        powers, directions = np.linalg.eigh(seen @ seen.T)
        return (directions / np.sqrt(1 + np.maximum(powers, 0))).T

    @cached_property
    def errors(self) -> list[tuple[Array, Array]]:
        """Independent errors of p and θ, one deviation each, from the doubt about the spots."""
        posterior, changes = self.posterior, np.tensordot(self.root, self.spots.jacobian, 1)
        made_up = map(posterior.parts, posterior.response(posterior.seen_of_shapes(changes)))
        return [(own - field, -theta) for own, (field, theta) in zip(changes, made_up, strict=True)]


def _whitened(posterior: FieldPosterior, y: Array) -> Array:
    """So that the noise, the field and θ together look like independent errors of size 1."""
    return posterior.evidence.marginal.whiten(y) / np.sqrt(posterior.evidence.inflation)


def _most_probable(spots: Spots, posterior: FieldPosterior, y: Array) -> Spots:
    """ξ by Levenberg–Marquardt with geodesic acceleration (Transtrum and Sethna, 2012).

    A smaller, hotter spot looks much the same to the sensors, so the minimum lies in a long,
    curved valley.
    """
    identity = np.eye(spots.numbers.size)

    def residual(spots: Spots) -> Array:
        misfit = _whitened(posterior, posterior.seen_of_shapes(spots.field) - y)
        return np.concatenate([misfit, spots.numbers.ravel()])

    left, damping = residual(spots), 1.0
    for _ in range(30):
        jacobian = np.vstack(
            [_whitened(posterior, posterior.seen_of_shapes(spots.jacobian)).T, identity]
        )
        images, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
        if np.sum((left @ images) ** 2) < 0.3:
            break
        numbers = spots.numbers.ravel()
        for _ in range(12):
            inverse = directions.T * (strengths / (strengths**2 + damping)) @ images.T
            step = -inverse @ left
            bend = (residual(spots.at(numbers + step / 10)) - left - jacobian @ step / 10) * 100
            tried = spots.at(numbers + step - inverse @ bend)
            if (fallen := left @ left - np.sum((after := residual(tried)) ** 2)) > 0:
                break
            damping = 5 * max(damping, 0.3)
        else:
            break
        spots, left, damping = tried, after, damping / 4
        if fallen < 0.05:
            break
    return spots
