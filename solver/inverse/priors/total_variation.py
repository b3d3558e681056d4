"""The prior for inclusions of any shape: the penalty λ ∫ w |∇p|, minimised by ADMM.

Plain total variation (w = 1) rounds edges and lowers peaks, as it charges a jump by its height.
So w is lowered where the last minimum had an edge, at each of the first few updates.
"""

from functools import partial
from itertools import islice

import numpy as np

from solver.arrays import Array
from solver.discrete.basis.protocol import length, total_variation
from solver.inverse.admm import Split, admm, shrunk
from solver.inverse.priors.bounds import NO_BOUNDS, Bounds
from solver.inverse.priors.field import FieldPosterior
from solver.inverse.priors.protocol import Path, straight_path

STEPS = 100
PENALTY_PER_FREEDOM = {1: 10, 2: 12, 3: 120}
"""The penalty for each degree of freedom in the data, by dimension. Half or twice as much does as
well. In a block, a spike has so little surface that a weaker prior lets model error grow into one.
"""


def natural_weight(posterior: FieldPosterior, y: Array) -> float:
    """λ such that the penalty is a fixed multiple of the degrees of freedom in the data."""
    variation = total_variation(posterior.basis, posterior.mean(y)[0]) or 1.0
    return PENALTY_PER_FREEDOM[posterior.basis.body.ndim] * posterior.freedom / variation


class TotalVariation:
    """See `Prior`. Each minimum starts from the last one. Inside, p is over its first range."""

    def __init__(
        self,
        posterior: FieldPosterior,
        y: Array,
        bounds: Bounds = NO_BOUNDS,
        weight: float | None = None,
        before: "TotalVariation | None" = None,
    ) -> None:
        """`before` is the same prior for the last linearisation."""
        basis, self._posterior, self._bounds = posterior.basis, posterior, bounds
        self.inflation = posterior.evidence.inflation
        self._threshold = float(np.sqrt(basis.squares[-1])) / 20
        self._pull = float(basis.squares[-1]) / 10 if bounds else 0.0
        if before:
            self.weight: float = before.weight
            self._unit: float = before._unit
            self._updates: int = before._updates + 1
            self._splits: tuple[Array, Array] = before._splits
            self._p: Array = before._p
            self._w: Array = before._edge_weights() if self._updates < 4 else before._w
        else:
            start = posterior.mean(y)[0]
            self.weight, self._updates = weight or natural_weight(posterior, y), 0
            self._unit = max(float(np.ptp(start)), 1e-6 / self.weight)
            self._p = (start / self._unit).astype(np.float32)
            self._splits = basis.gradient(self._p), self._p.copy()
            self._w = np.ones_like(self._splits[0][0])
        price = self.weight * basis.node_volume * self._unit / self._threshold
        self._noise = np.sqrt(price * self.inflation)
        rows = posterior.of_p_alone(y)[0] * self._unit / self._noise
        self._minimiser = basis.minimiser(rows, self._pull)
        if not before:
            self.minimum(y)
            self._w = self._edge_weights()

    def penalty(self, p: Array, theta: Array) -> float:
        edges = self.weight * total_variation(self._posterior.basis, p, self._w)
        of_theta = self._posterior.theta_penalty(theta) / (2 * self.inflation)
        return edges + of_theta + self._bounds.penalty(p)

    def path(self, p: Array, theta: Array, y: Array) -> Path:
        best = self.minimum(y)
        end = best, self._posterior.theta_given(best, y)
        return straight_path((self._bounds.clip(p), theta), end)

    def minimum(self, y: Array) -> Array:
        """The p that minimises the linearised objective."""
        basis, threshold = self._posterior.basis, self._threshold * self._w
        (slopes, values), bounds = self._splits, self._bounds.rescaled(0, self._unit)
        solve = self._minimiser(self._posterior.of_p_alone(y)[1] / self._noise)
        splits = [Split(partial(shrunk, threshold=threshold), slopes, basis.gradient)]
        splits += [Split(bounds.clip, values)] if bounds else []

        def fit(slopes: Array, values: Array | float = 0.0) -> Array:
            return solve(basis.gradient_transposed(slopes) + self._pull * values)

        self._p = next(islice(admm(fit, splits), STEPS, None))
        return self._bounds.clip(self._p.astype(float) * self._unit)

    def _edge_weights(self) -> Array:
        """w, which is halved at a fifth of an edge's slope and leaves the penalty as it was.

        The edges are blurred first, or they would stay where they were first put.
        """
        basis = self._posterior.basis
        slope = basis.blurred(length(basis.gradient(self._p)) + 1e-9, 1 / 30, 0.8)
        amounts = slope * basis.site_weights
        w = 1 / (1 + 5 * slope / np.average(slope, weights=amounts))
        return (w / np.average(w, weights=amounts)).astype(np.float32)
