"""The posterior under a film's Gaussian prior, which leaves its modes independent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.cores import cores
from solver.film.model import Model
from solver.inverse.likelihood import Likelihood
from solver.inverse.posterior import Posterior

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
class ModePosterior(Posterior):
    """The likelihood's directions are turned so that C is diagonal."""

    variances: Array
    """The variances of p's coefficients under the prior, (depth, K)."""
    signal: Array
    """The variance that the prior and a vignette give each direction, (R, K)."""
    noise: Noise
    white: float = 1.0
    """The variance of the white noise."""

    @classmethod
    def of(
        cls, model: Model, variances: Array, noise: Noise, callback: Callable[[], None]
    ) -> "ModePosterior":
        (depth, modes), terms = variances.shape, len(noise.levels)
        rank = min(terms, depth + 1)
        shapes = (terms, rank), (rank, depth), (rank,)
        directions, rows, signal = (np.empty((*shape, modes), np.float32) for shape in shapes)

        def fill(batch: slice) -> None:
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

        cores.map(fill, model.batches())
        kept = slice(min(int(np.sum(signal.max(axis=1) < UNSEEN)), rank - 1), None)
        return cls(Likelihood(directions[:, kept], rows[kept]), variances, signal[kept], noise)

    def spread(self, gradient: Array) -> Array:
        return self.variances * gradient

    def surprise(self, y: Array) -> Array:
        return y / (self.signal + (self.noise.slow + self.white))

    @property
    def of_vignette(self) -> Array:
        """What one deviation of a vignette gives each direction, (R, K)."""
        return self.likelihood.directions[0] * np.sqrt(self.noise.vignettes, dtype=np.float32)

    @property
    def leverages(self) -> Array:
        """The share of each direction that the mean fits, (R, K)."""
        return self.signal / (self.signal + 1 + self.noise.slow)
