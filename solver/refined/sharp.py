"""The prior for inclusions: min ‖V a − y‖²/2τ + λ ∫ w |∇p|, by ADMM.

Plain total variation (w = 1) rounds edges and lowers peaks, as it charges a jump by its height.
So after each of the first few solves, w is lowered where that solve found an edge.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array, along_axes
from solver.refined.bounds import Bounds
from solver.refined.cosines import Cosines
from solver.refined.differences import gradient, gradient_transposed, length, total_variation
from solver.refined.evidence import triangular_inverse
from solver.refined.posterior import Posterior

PENALTY_PER_FREEDOM = {1: 10, 2: 12, 3: 120}
"""The prior's term, for each degree of freedom in the data. Half or twice as much does as well.

In a block, a spike has so little surface that a weaker prior lets model error grow into one.
"""
REWEIGHTINGS = 4
EDGE_WIDTH = 0.033
"""Edges are blurred by this before they set w, or they would stay where they were first put."""
EDGE_SLOPE = 0.2
"""w is halved at this share of an edge's typical slope."""
STEPS = 100


def natural_weight(posterior: Posterior, smooth: Array) -> float:
    """λ such that the prior's term is a fixed multiple of the degrees of freedom in the data."""
    variation = total_variation(smooth, posterior.length_scales.cosines.grid)
    return PENALTY_PER_FREEDOM[smooth.ndim] * posterior.freedom / (variation or 1.0)


class Sharp:
    """Each solve starts from where the last one ended. It works on p over its first range."""

    name = "sharp"

    def __init__(self, cosines: Cosines, start: Array, bounds: Bounds, weight: float) -> None:
        self.weight = weight
        self._cosines, self._spacing = cosines, cosines.grid.spacing.tolist()
        self._unit = max(float(np.ptp(start)), 1e-6 / weight)
        self._bounds = bounds.rescaled(0, self._unit)
        self._p = (start / self._unit).astype(np.float32)
        self._slopes, self._values = gradient(self._p, self._spacing), self._p.copy()
        self._threshold = cosines.finest / 20
        self._pull = cosines.finest**2 / 10 if bounds else 0.0
        self._factored: tuple[Posterior, Array] | None = None
        self._w, self._solves = np.ones_like(self._p), 0

    def solve(self, posterior: Posterior, y: Array) -> Array:
        if 0 < self._solves <= REWEIGHTINGS:
            self._w = self._edge_weights()
        self._solves += 1

        cosines, seen = self._cosines, self._cosines.seen
        penalty = self.weight * cosines.grid.spacing.prod() * self._unit / self._threshold
        noise = np.sqrt(penalty * posterior.evidence.inflation)
        rows, diagonal = posterior.rows * self._unit / noise, cosines.squares + self._pull
        if self._factored is None or self._factored[0] is not posterior:
            normal = rows.T @ rows
            normal += np.diag(diagonal[seen] + 1e-13 * normal.max())
            root = triangular_inverse(np.linalg.cholesky(normal))
            self._factored = posterior, root.T @ root
        inverse = self._factored[1]
        self._iterate(inverse @ (y @ rows) / noise, inverse, 1 / np.maximum(diagonal, 1e-9))
        return self._bounds.clip(self._p.astype(float)) * self._unit

    def _iterate(self, *system: Array) -> None:
        """ADMM in its one-variable form. In cosines, the step for p is diagonal but for `seen`."""
        fitted, inverse, diagonal = (array.astype(np.float32) for array in system)
        analysis = [matrix.astype(np.float32) for matrix in self._cosines.analysis]
        synthesis = [np.ascontiguousarray(matrix.T) for matrix in analysis]
        seen, threshold = self._cosines.seen, self._threshold * self._w
        for _ in range(STEPS):
            dual = self._slopes * (threshold / np.maximum(length(self._slopes), threshold))
            shrunk = self._slopes - dual
            right = gradient_transposed(shrunk - dual, self._spacing)
            if self._pull:
                within = self._bounds.clip(self._values)
                right += self._pull * (2 * within - self._values)
            right = along_axes(analysis, right).ravel()
            a = right * diagonal
            a[seen] = fitted + inverse @ right[seen]
            self._p = along_axes(synthesis, a.reshape(self._p.shape))
            self._slopes += 1.8 * (gradient(self._p, self._spacing) - shrunk)
            if self._pull:
                self._values += 1.8 * (self._p - within)

    def _edge_weights(self) -> Array:
        """w, scaled to leave the prior's term as large as it was."""
        slope = length(gradient(self._p, self._spacing)) + 1e-9
        slope = gaussian_filter(slope, np.maximum(EDGE_WIDTH / np.array(self._spacing), 0.8))
        w = 1 / (1 + slope / (EDGE_SLOPE * np.average(slope, weights=slope)))
        return w / np.average(w, weights=slope)
