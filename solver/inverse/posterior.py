"""The posterior of x, for a `Likelihood` and a Gaussian prior with the covariance K.

    mean = prior mean + K Vᵀ C⁻¹ (y − V prior mean),      C = V K Vᵀ + the errors' covariance

It is worked out among the rows, which are fewer than the entries of x, and K is never inverted.
Each prior has its own quick way to apply K and C⁻¹: see `priors.field` and `by_modes.field`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from solver.arrays import Array
from solver.inverse.likelihood import Likelihood


@dataclass(frozen=True, eq=False)
class Posterior(ABC):
    likelihood: Likelihood

    @abstractmethod
    def spread(self, gradient: Array) -> Array:
        """K times it."""

    @abstractmethod
    def surprise(self, y: Array) -> Array:
        """C⁻¹ y."""

    def from_surprise(self, surprise: Array) -> Array:
        """K Vᵀ times it."""
        return self.spread(self.likelihood.gradient(surprise))

    def response(self, y: Array) -> Array:
        """How the most probable x changes if the target changes by y."""
        return self.from_surprise(self.surprise(y))

    def missed(self, x: Array, errors: Array) -> Array:
        """What the mean gets wrong of an x whose data have these `errors`. For an x from the prior
        and random errors, it is a draw from the posterior, about its mean."""
        return x - self.response(self.likelihood.seen(x) + errors)
