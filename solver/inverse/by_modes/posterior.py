"""The Gaussian posterior of p, for a prior and a noise under which the modes are independent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.film.model import Model

UNSEEN = 1e-3
"""A direction is dropped if no mode has this much signal in it, over the noise."""


@dataclass(frozen=True, eq=False)
class Noise:
    levels: Array
    """The deviation of each term's error in one pixel, (N,). It is the unit of the rest."""
    slow: Array
    """The variance that each mode has besides, for errors that averaging does not remove, (K,)."""
    vignettes: Array
    """And that which it has in the first term alone, (K,)."""

    def of_camera(self, film: Array) -> Array:
        """The part of a whitened residual (N, K) that a vignette explains, in the first term."""
        return film[0] * (self.vignettes / (self.vignettes + 1 + self.slow)).astype(np.float32)

    def whiten(self, terms: Array) -> Array:
        return terms / self.levels.reshape(-1, *[1] * (terms.ndim - 1)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Each mode's whitened Jacobian is `directions` times `rows`, in R independent directions."""

    variances: Array
    """Of p's coefficients under the prior, (depth, K)."""
    directions: Array
    """Orthonormal, (N, R, K)."""
    rows: Array
    """(R, depth, K)."""
    signal: Array
    """The variance that the prior and a vignette give each direction, (R, K)."""
    noise: Noise

    @classmethod
    def of(
        cls, model: Model, variances: Array, noise: Noise, callback: Callable[[], None]
    ) -> "Posterior":
        (depth, modes), terms = variances.shape, len(noise.levels)
        rank = min(terms, depth + 1)
        shapes = (terms, rank), (rank, depth), (rank,)
        directions, rows, signal = (np.empty((*shape, modes), np.float32) for shape in shapes)
        for batch in model.batches():
            callback()
            jacobian, span = model.jacobian(batch) / noise.levels[:, None], np.eye(terms)
            jacobian = np.concatenate([jacobian, span[:, :1] + 0 * jacobian[..., :1]], axis=2)
            if rank < terms:
                span, jacobian = np.linalg.qr(jacobian)
            both = np.r_[variances[:, batch], noise.vignettes[None, batch]].T
            sizes, turns = np.linalg.eigh(jacobian * both[:, None] @ jacobian.mT)
            directions[..., batch] = (span @ turns).transpose(1, 2, 0)
            rows[..., batch] = (turns.mT @ jacobian[..., :-1]).transpose(1, 2, 0)
            signal[:, batch] = sizes.T.clip(min=0)
        kept = slice(min(int(np.sum(signal.max(axis=1) < UNSEEN)), rank - 1), None)
        return cls(variances, directions[:, kept], rows[kept], signal[kept], noise)

    def reduce(self, film: Array) -> Array:
        """From a film's whitened coefficients (N, K) to its amounts in the directions, (R, K)."""
        return np.einsum("nrk,nk->rk", self.directions, film)

    def expand(self, reduced: Array) -> Array:
        return np.einsum("nrk,rk->nk", self.directions, reduced)

    def predict(self, coefficients: Array) -> Array:
        """The reduced film of p."""
        return np.einsum("rdk,dk->rk", self.rows, coefficients)

    @property
    def of_vignette(self) -> Array:
        """What one deviation of a vignette gives each direction, (R, K)."""
        return self.directions[0] * np.sqrt(self.noise.vignettes, dtype=np.float32)

    @property
    def leverages(self) -> Array:
        """The share of each direction that the mean fits, (R, K)."""
        return self.signal / (self.signal + 1 + self.noise.slow)

    def update(self, mean: Array, reduced: Array, white: float = 1.0) -> tuple[Array, Array]:
        """The posterior mean, for a prior about `mean` and a `white` noise of this variance.

        With it comes the surprise (R, K): what the prior's mean leaves, over its variance.
        """
        surprise = (reduced - self.predict(mean)) / (self.signal + (self.noise.slow + white))
        return mean + self.variances * np.einsum("rdk,rk->dk", self.rows, surprise), surprise
