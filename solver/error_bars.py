"""How far p, the other unknowns θ and whatever follows from them may be off, for any method.

covariance = a Gaussian posterior + independent errors + what the prior's shapes assume
"""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.features import features_of, mean_of, peak_of
from solver.geometry.body import Body

Error = tuple[Array, Array]
"""One deviation of p and θ together."""


class Spread(Protocol):
    """A Gaussian posterior, as error bars read it."""

    @property
    def variance(self) -> Array:
        """The variance of p at each node."""

    @property
    def theta_covariance(self) -> Array: ...

    def variance_of_sum(self, weights: Array) -> float:
        """The variance of Σ `weights` (n,) × p over the nodes."""


@dataclass(frozen=True, eq=False)
class ErrorBars:
    posterior: Spread | None
    errors: tuple[Error, ...]
    """Whatever else may be off, in independent parts."""
    assumed: Error
    """What the answer owes to the shapes that its prior assumes, were all of it wrong at once."""
    local: Array | float
    """The variance that this means at each node, whose neighbours may be off in other ways."""
    least: Array | float = 0.0
    """The deviations that θ has at least."""

    def with_error(self, p: Array, theta: Array) -> "ErrorBars":
        return replace(self, errors=(*self.errors, (p, theta)))

    @cached_property
    def map(self) -> Array:
        """The expected size of p's error at each node."""
        variance = self.local + sum(p**2 for p, _ in self.errors)
        return np.sqrt(variance + (self.posterior.variance if self.posterior else 0), dtype=float)

    @cached_property
    def theta_covariance(self) -> Array:
        moves = np.array([theta for _, theta in (*self.errors, self.assumed)])
        covariance = moves.T @ moves + (self.posterior.theta_covariance if self.posterior else 0)
        return covariance + np.diag(np.maximum(self.least**2 - np.diag(covariance), 0))

    @property
    def of_theta(self) -> Array:
        """The standard deviation of each entry of θ."""
        return np.sqrt(np.diag(self.theta_covariance))

    def of_sum(self, weights: Array) -> float:
        """The standard deviation of Σ `weights` (n,) × p over the nodes."""
        nodes = np.flatnonzero(weights)
        *sums, assumed = (
            p.ravel()[nodes] @ weights[nodes] for p, _ in (*self.errors, self.assumed)
        )
        variance = max(assumed**2, np.sum(weights**2 * np.ravel(self.local))) + np.dot(sums, sums)
        if self.posterior:
            variance += self.posterior.variance_of_sum(weights)
        return float(np.sqrt(variance))

    def about(self, body: Body, p: Array) -> dict[str, Any]:
        """The fields of a `Reconstruction` that describe this answer p."""
        return {
            "p": p,
            "uncertainty": self.map,
            "peak": peak_of(body, p, self.of_sum),
            "mean": mean_of(body, p, self.of_sum),
            "features": features_of(body, p, self.of_sum),
        }
