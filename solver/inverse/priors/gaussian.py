"""A Gaussian prior as a term of the objective, within bounds on p if there are any."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.inverse.admm import Split, admm
from solver.inverse.evidence import Marginal
from solver.inverse.priors.bounds import NO_BOUNDS, Bounds
from solver.inverse.priors.field import FieldPosterior
from solver.inverse.priors.protocol import Path, straight_path

STEPS = 300
"""The steps of ADMM, within bounds."""


@dataclass(frozen=True, eq=False)
class Gaussian:
    """See `Prior`. With the covariance K, the penalty is (x − centre)ᵀ K⁻¹ (x − centre) / 2τ.

    It is evaluated on the part of x that the data see, which is all that a minimum has. The rest
    would make an iterate from before the last update of K seem infinitely bad, and any step good.
    """

    posterior: FieldPosterior
    bounds: Bounds = NO_BOUNDS

    @property
    def inflation(self) -> float:
        return self.posterior.evidence.inflation

    def penalty(self, p: Array, theta: Array) -> float:
        seen = self._signal.whiten(self.posterior.seen(p - self.posterior.centre, theta))
        return float(seen @ seen) / (2 * self.inflation) + self.bounds.penalty(p)

    def path(self, p: Array, theta: Array, y: Array) -> Path:
        """The damping is μ times the prior's precision, as in Rodgers' Inverse Methods, 5.7."""
        posterior = self.posterior
        if self.bounds:
            within = self._within_bounds(posterior.mean(y)[0])
            return straight_path(
                (self.bounds.clip(p), theta), (within, posterior.theta_given(within, y))
            )

        def damped(damping: float) -> tuple[Array, Array]:
            kept, (powers, directions) = damping / (1 + damping), self._eigenpairs
            start = kept * p + (1 - kept) * posterior.centre, kept * theta
            dual = directions @ ((y - posterior.seen(*start)) @ directions / (1 + damping + powers))
            field, move = posterior.parts(posterior.from_surprise(dual))
            return start[0] + field, start[1] + move

        return lambda damping: damped(damping) if damping else posterior.mean(y)

    @cached_property
    def _signal(self) -> Marginal:
        """V K Vᵀ."""
        return self.posterior.grams.marginal(self.posterior.evidence.logs, noise=1e-6)

    @cached_property
    def _eigenpairs(self) -> tuple[Array, Array]:
        powers, directions = np.linalg.eigh(self._signal.root @ self._signal.root.T)
        return np.maximum(powers, 0), directions

    def _within_bounds(self, mean: Array) -> Array:
        """The field nearest to the `mean` in the posterior's own metric, by ADMM."""
        basis, clip = self.posterior.basis, self.bounds.clip
        if np.array_equal(mean, clip(mean)):
            return mean
        variances, directions = np.linalg.eigh(self.posterior.covariance)
        variances = np.maximum(variances, 1e-300)
        yielding = directions * variances / (variances + 0.02 * variances.mean()) @ directions.T

        def fit(target: Array) -> Array:
            return mean + basis.field(yielding @ basis.of_field(target - mean))

        return clip(next(islice(admm(fit, [Split(clip, mean.copy())]), STEPS, None)))
