"""The unknowns, the prior and the slow errors under which the film is the most probable.

With p integrated out, each mode's terms are Gaussian with a small covariance of their own. A
weighted sample of the modes stands for them all.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.film.model import Model
from solver.inverse.by_modes import prior
from solver.inverse.evidence import Evidence, Hyperprior, Marginal, most_probable

BROADEST, SAMPLED = 300, 500
"""All of so many of the broadest modes count, and so many of the others."""
NUDGE = 0.01
"""A difference that is long enough for a model in single precision."""
ENOUGH = 0.01
"""Of the cost. It leaves θ a seventh of a deviation from the maximum."""


@dataclass(frozen=True, eq=False)
class Parameters:
    theta: Array
    sizes: prior.Sizes
    covariance: Array
    """The posterior covariance of θ."""


@dataclass(eq=False)
class SampledModes:
    """The `Family` of a film. Its parameters are θ, and then the logarithms of the `Sizes`."""

    model: Model
    levels: Array
    """The noise of each term, (N,)."""
    film_at: Callable[[Model], Array]
    """For a model with another θ: the whitened film that p − start must explain."""
    reach: float
    """How far θ may move from the model's own."""
    callback: Callable[[], None]
    counted: Array | None = None
    """Which modes count, (K,). Default: all."""
    may_inflate: ClassVar[bool] = False
    _known: dict[bytes, tuple[Model, Array, Array]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        seen = np.flatnonzero(self.model.gains)
        seen = seen[np.argsort(self.model.squares[seen], kind="stable")]
        ends = np.r_[:BROADEST, np.geomspace(BROADEST, max(len(seen), BROADEST), SAMPLED)]
        ends = np.unique(np.r_[ends.round().clip(max=len(seen)), len(seen)].astype(int))
        self._modes = seen[(ends[:-1] + ends[1:]) // 2]
        counts = np.diff(ends) * (1 if self.counted is None else self.counted[self._modes])
        # Where the film is filled in, it has neither signal nor noise to count.
        self.counts = np.outer([1, self.model.seen], counts)

    def maximum(self, sizes: prior.Sizes) -> Parameters:
        """Sought from the model's own θ and these `sizes`."""
        count = len(self.model.theta)
        found = most_probable(np.r_[self.model.theta, np.log(sizes)], self, ENOUGH)
        covariance = np.eye(count)
        if count:
            information = found.scores(self).information + np.diag(self.hyperprior.pull)
            covariance = np.linalg.inv(information)[:count, :count]
        if count and self.model.problem.initial.is_free:
            shift = covariance @ self._pull_of_the_prior(found.logs)
            covariance = covariance + np.outer(shift, shift)
        return Parameters(found.logs[:count], _sizes(found.logs[count:]), covariance)

    def _pull_of_the_prior(self, logs: Array) -> Array:
        """The force on θ if p's prior is made half as wide. No p is truly a Matérn field, so θ is
        in doubt by as far as it yields. The diffusivity under one flat spot yields by a tenth."""
        count = len(self.model.theta)
        theta, sizes = logs[:count], _sizes(logs[count:])
        narrow = sizes._replace(deviation=sizes.deviation / 2, layers=sizes.layers / 2)
        return Evidence.of(np.r_[theta, np.log(narrow)], self).scores(self).slope[:count] - theta

    @cached_property
    def hyperprior(self) -> Hyperprior:
        theta, first = self.model.theta, np.log(prior.first_sizes(self.model))
        centre, widths = np.r_[theta, first], np.r_[0 * theta + self.reach, prior.WIDTHS]
        pull = np.r_[0 * theta + 1, 0 * first + prior.PULL]
        return Hyperprior(np.r_[0 * theta, first], pull, centre - widths, centre + widths)

    def at(self, logs: Array) -> tuple[Marginal, Array]:
        return Marginal(lambda: self._covariance(logs)), self._linearised(logs)[2]

    def slopes(self, logs: Array, precision: Array, dual: Array) -> tuple[Array, Array, Array]:
        """By differences. θ acts as it does in Gauss and Newton's method, through the film of the
        likeliest p: the average information would count a broad prior as if p had its size."""
        model, jacobian, _ = self._linearised(logs)
        variances = prior.variances(model, _sizes(logs[len(model.theta) :]), self._modes)
        gain = variances.T[..., None] * jacobian.mT @ precision
        p = np.matvec(gain, self._linearised(logs)[2])
        here, found = self._covariance(logs), []
        for i, move in enumerate(NUDGE * np.eye(len(logs))):
            if i < len(model.theta):
                ends = zip(
                    *(self._linearised(logs + way * move)[1:] for way in (1, -1)), strict=True
                )
                turn, shift = ((after - before) / 2 for after, before in ends)
                found.append((2 * _traces(gain.mT, turn), 0 * dual, shift - np.matvec(turn, p)))
            else:
                change = self._covariance(logs + move) - here
                found.append((_traces(precision, change), np.matvec(change, dual), 0 * dual))
        traces, pushes, moves = (np.array(each) / NUDGE for each in zip(*found, strict=True))
        return traces, pushes, moves

    def _covariance(self, logs: Array) -> Array:
        self.callback()
        model, jacobian, _ = self._linearised(logs)
        given = model, _sizes(logs[len(model.theta) :]), self._modes
        covariance = jacobian * prior.variances(*given).T[:, None] @ jacobian.mT
        covariance[:, 0, 0] += prior.vignettes(*given)
        np.einsum("kii->ki", covariance)[:] += 1 + prior.slow_variances(*given)[:, None]
        return covariance

    def _linearised(self, logs: Array) -> tuple[Model, Array, Array]:
        """The model, and the sampled modes' whitened Jacobians and terms."""
        theta = logs[: len(self.model.theta)]
        if (key := theta.tobytes()) not in self._known:
            is_own = np.array_equal(theta, self.model.theta)
            model = self.model if is_own else replace(self.model, theta=theta)
            for old in list(self._known)[1 : -2 * len(theta) - 1]:
                del self._known[old]
            jacobian = model.jacobian(self._modes) / self.levels[:, None]
            self._known[key] = model, jacobian, self.film_at(model).T[self._modes].astype(float)
        return self._known[key]


def _traces(first: Array, second: Array) -> Array:
    return np.einsum("kij,kij->k", first, second)


def _sizes(logs: Array) -> prior.Sizes:
    return prior.Sizes(*np.exp(logs).tolist())
