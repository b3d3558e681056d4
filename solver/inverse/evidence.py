"""How probable the data are, once all that has a Gaussian prior is integrated out.

    y ~ N(0, τ C),      cost = −log evidence = (yᵀ C⁻¹ y / τ + log det τC) / 2

C, and for a film y too, depend on a few parameters, which are set where the cost is least. Sensors
have one large y, and a film has a small one for each mode, along a leading axis.

The factor τ ≥ 1 is read off the faintest rows, where there should be only noise. It catches errors
that look like heat from some p, which a fit absorbs and residuals therefore cannot show.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import lsq_linear

from solver.arrays import Array, triangular_inverse
from solver.cache import cached_property
from solver.inverse.scores import Scores

MOST_STEPS, LONGEST_STEP, DAMPING = 40, 1.5, 0.1
"""The limits and the damping of Newton's method. The evidence is all but flat where a variance is
near 0."""


@dataclass(frozen=True, eq=False)
class Marginal:
    """C, (R, R) or one for each mode, which is made and factorised at its first use."""

    make: Callable[[], Array]

    @cached_property
    def root(self) -> Array:
        """C's Cholesky factor, with enough added to the diagonal to outweigh rounding."""
        covariance = self.make()
        diagonal = np.einsum("...ii->...i", covariance)
        diagonal += 1e-11 * diagonal + 1e-15 * diagonal.sum(axis=-1, keepdims=True)
        return np.linalg.cholesky(covariance)

    @cached_property
    def precision(self) -> Array:
        """C's inverse."""
        whitening = triangular_inverse(self.root)
        return whitening.mT @ whitening

    def whiten(self, y: Array) -> Array:
        """Vectors (..., R) with this covariance, made independent and of size 1."""
        if self.root.ndim > 2:
            return np.linalg.solve(self.root, y[..., None])[..., 0]
        return lapack.dtrtrs(self.root.T, y.T, trans=1)[0].T

    def solve(self, y: Array) -> Array:
        """The `precision` times vectors (..., R)."""
        if self.root.ndim > 2:
            return np.matvec(self.precision, y)
        return lapack.dpotrs(self.root.T, y.T)[0].T


class Hyperprior(NamedTuple):
    """For each parameter: its usual value, the precision of its pull to that, and its range."""

    usual: Array
    pull: Array
    lowest: Array
    highest: Array


class Family(Protocol):
    """The data and their covariance, as functions of the X parameters."""

    @property
    def hyperprior(self) -> Hyperprior: ...

    @property
    def counts(self) -> Array:
        """How many of the modes each y stands for, in its misfit and in its determinant, (2, ·)."""

    @property
    def may_inflate(self) -> bool:
        """Whether τ may exceed 1."""

    def at(self, logs: Array) -> tuple[Marginal, Array]:
        """C and y."""

    def slopes(self, logs: Array, precision: Array, dual: Array) -> tuple[Array, Array, Array]:
        """By each parameter: tr(`precision` dC), (X, ·); and dC `dual` and dy, (X, ·, R) each."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """One set of parameters, and how well it accounts for the data."""

    logs: Array
    """The parameters. Sizes are in units of the noise: the true variances are τ times theirs."""
    marginal: Marginal
    inflation: float
    """τ."""
    cost: float = np.nan

    @classmethod
    def of(cls, logs: Array, family: Family) -> "Evidence":
        (marginal, y), (usual, pull, *_) = family.at(logs), family.hyperprior
        of_misfits, of_volumes = family.counts
        square, count = np.sum(of_misfits * np.sum(marginal.whiten(y) ** 2, axis=-1)), y.size + 4
        volumes = 2 * np.log(np.einsum("...ii->...i", marginal.root)).sum(axis=-1)
        inflation = max(float(square) / count * family.may_inflate, 1.0)
        cost = square / inflation + count * np.log(inflation) + np.sum(of_volumes * volumes)
        return cls(logs, marginal, inflation, float(cost + pull @ (logs - usual) ** 2) / 2)

    def scores(self, family: Family) -> Scores:
        """The scores of moves of the parameters, without their hyperprior, by the average
        information."""
        (of_misfits, of_volumes), precision = family.counts, self.marginal.precision
        dual = np.matvec(precision, family.at(self.logs)[1]) / np.sqrt(self.inflation)
        traces, pushes, moves = family.slopes(self.logs, precision, dual)

        def products(vectors: Array, others: Array) -> Array:
            weighted = (vectors * of_misfits[..., None]).reshape(len(vectors), -1)
            return weighted @ others.reshape(len(others), -1).T

        gains = products(pushes / 2 - moves, dual[None])[:, 0]
        information = products(pushes, np.matvec(precision, pushes)) / 2
        information += products(moves, np.matvec(precision, moves)) if moves.any() else 0
        if self.inflation > 1:  # τ follows every step, which flattens the cost.
            information -= 2 * np.outer(gains, gains) / (dual.size + 4)
        volumes = (traces * of_volumes).reshape(len(traces), -1).sum(axis=1)
        return Scores(gains - volumes / 2, information)


def most_probable(start: Array, family: Family, enough: float = 0.5) -> Evidence:
    """By Newton's method in a trust region, until the cost could fall by no more than `enough`."""
    usual, pull, lowest, highest = family.hyperprior
    best, radius = Evidence.of(start.clip(lowest, highest), family), LONGEST_STEP
    scores = best.scores(family)
    for _ in range(MOST_STEPS):
        slope = scores.slope - pull * (best.logs - usual)
        ends = np.clip([lowest - best.logs, highest - best.logs], -radius, radius)
        step, promised = _newton_step(slope, scores.information + np.diag(pull + DAMPING), ends)
        if promised < enough:
            break
        tried = Evidence.of(best.logs + step, family)
        share = (best.cost - tried.cost) / promised
        radius = min(2 * radius, LONGEST_STEP) if share > 0.25 else abs(step).max() / 3
        if share > 0:
            best, scores = tried, tried.scores(family)
    return best


def _newton_step(slope: Array, hessian: Array, ends: Array) -> tuple[Array, float]:
    """The step between two `ends` (2, X) that lowers a quadratic cost most, and by how much."""
    curvatures, axes = np.linalg.eigh(hessian)
    roots = np.sqrt(curvatures.clip(min=DAMPING))
    rows, target = (axes * roots).T, slope @ axes / roots
    step = lsq_linear(rows, target, (ends[0], ends[1] + 1e-12), "bvls").x
    return step, float(slope @ step - np.sum((rows @ step) ** 2) / 2)
