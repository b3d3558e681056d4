"""The unknowns, the prior and the slow errors under which the film is the most probable.

With p integrated out, each mode's terms are Gaussian with a small covariance of their own. A
weighted sample of the modes stands for them all.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from solver.arrays import Array, triangular_inverse
from solver.cache import cached_property
from solver.film.model import Model
from solver.inverse.by_modes import prior
from solver.inverse.by_modes.profiles import Profiles
from solver.inverse.evidence import Evidence, Hyperprior, Marginal, most_probable

BROADEST, SAMPLED = 300, 500
"""All of so many of the broadest modes count, and so many of the others."""
NUDGE = 0.01
"""A difference that is long enough for a model in single precision."""
ENOUGH = 0.01
"""A fall of the cost that is too small to go on for. It leaves θ a seventh of a deviation from the
maximum."""
STRONG, MOST_PROFILED, RELINEARISED = 3, 120, 5
"""The mean square over the noise at which a mode shows its profile in depth, how many of the
broadest such modes are fitted by profiles, and how often at most."""
WIDENING = 1.5
"""A factor on an unknown's deviation, since a free p is seldom the random field that it is found
with."""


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
        theta, sizes, covariance = found.logs[:count], _sizes(found.logs[count:]), np.eye(count)
        if count:
            information = found.scores(self).information + np.diag(self.hyperprior.pull)
            covariance = np.linalg.inv(information)[:count, :count]
        if not (count and self.model.problem.initial.is_free):
            return Parameters(theta, sizes, covariance)
        if profiled := self._profiled(found):
            held = replace(self, model=replace(self.model, theta=profiled[0]), reach=0, _known={})
            logs = most_probable(found.logs, held, ENOUGH).logs
            return Parameters(profiled[0], _sizes(logs[count:]), profiled[1])
        shift = covariance @ self._pull_of_the_prior(found.logs)
        return Parameters(theta, sizes, WIDENING**2 * (covariance + np.outer(shift, shift)))

    def variances_alone(self, sizes: prior.Sizes) -> Array:
        """θ's variances (2, ·) if all else were known: from noise, and with slow errors too."""
        marginal, film = self.at(logs := np.r_[self.model.theta, np.log(sizes)])
        moves = self.slopes(logs, marginal.precision, marginal.solve(film))[2]
        squares = moves[: len(self.model.theta)] ** 2 * self.counts[0, :, None]
        return 1 / (1 + np.array([squares, squares / self._noise(logs)]).sum(axis=(2, 3)))

    def _profiled(self, found: Evidence) -> tuple[Array, Array] | None:
        """θ and its covariance, if a few profiles explain the strong modes better than the random
        field that was `found` does. The level stays that field's."""
        count, (_, _, lowest, highest) = len(self.model.theta), self.hyperprior
        start, film, noise = found.logs[:count], self.at(found.logs)[1], self._noise(found.logs)
        powers = film**2 + np.sum(self._derivatives(start)[1] ** 2, axis=0)
        is_strong = (np.mean(powers / noise, axis=1) > STRONG) & (self._modes > 0)
        if len(strong := np.flatnonzero(is_strong)[:MOST_PROFILED]) < 2:
            return None
        # Out of view, the film is the random field's guess, which may be off by its whole size.
        unseen = np.mean(film[strong] ** 2) * self.model.out_of_view(self._modes[strong])
        noise, precision = noise[strong], found.marginal.precision[strong]
        whitening = triangular_inverse(np.linalg.cholesky(np.diag(noise[:, -1]) + unseen))
        worth, weights = np.sum(whitening**2 * noise[:, -1]), np.sqrt(noise[:, -1:] / noise)
        misfits = whitening @ (weights * noise * np.matvec(precision, film[strong]))
        fitted = np.sum(1 - noise * np.einsum("kii->ki", precision), axis=1).mean()
        # The profiles assume less, so they may have one more number in each mode for nothing.
        risk = np.sum(misfits**2) + 2 * ((fitted + 1) * worth + len(prior.WIDTHS))

        level = found.scores(replace(self, counted=np.arange(len(self.model.gains)) == 0))
        rows = np.linalg.cholesky(level.information[:count, :count] + np.eye(count)).T
        theta, target = start, np.linalg.solve(rows.T, level.slope[:count] - start)
        for _ in range(RELINEARISED):
            (_, jacobian, film), (turns, shifts) = self._linearised(theta), self._derivatives(theta)
            fit = Profiles(
                jacobian=weights[..., None] * jacobian[strong],
                film=weights * film[strong],
                jacobian_slopes=weights[..., None] * turns[:, strong],
                film_slopes=weights * shifts[:, strong],
                whitening=whitening,
                count=worth,
                prior=(rows, target - rows @ (theta - start)),
            ).fewest(risk, self.callback)
            theta = (theta + fit.move).clip(lowest[:count], highest[:count])
            if abs(fit.move).max() < NUDGE:
                break
        return (theta, fit.covariance) if fit.risk < risk else None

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
        found = [
            (2 * _traces(gain.mT, turn), 0 * dual, shift - np.matvec(turn, p))
            for turn, shift in zip(*self._derivatives(model.theta), strict=True)
        ]
        here = self._covariance(logs)
        for move in NUDGE * np.eye(len(logs))[len(model.theta) :]:
            change = (self._covariance(logs + move) - here) / NUDGE
            found.append((_traces(precision, change), np.matvec(change, dual), 0 * dual))
        traces, pushes, moves = map(np.array, zip(*found, strict=True))
        return traces, pushes, moves

    def _derivatives(self, theta: Array) -> tuple[Array, Array]:
        """The derivatives of the modes' Jacobians and terms, by each entry of θ."""
        moves = NUDGE * np.eye(len(theta))
        ends = [[self._linearised(theta + way * move) for way in (1, -1)] for move in moves]
        turns = np.array([after[1] - before[1] for after, before in ends])
        shifts = np.array([after[2] - before[2] for after, before in ends])
        return turns / (2 * NUDGE), shifts / (2 * NUDGE)

    def _noise(self, logs: Array) -> Array:
        """The variance of the errors in each mode and term, (K, N)."""
        model = self._linearised(logs)[0]
        given = model, _sizes(logs[len(model.theta) :]), self._modes
        noise = np.outer(1 + prior.slow_variances(*given), np.ones(len(self.levels)))
        noise[:, 0] += prior.vignettes(*given)
        return noise

    def _covariance(self, logs: Array) -> Array:
        self.callback()
        model, jacobian, _ = self._linearised(logs)
        given = model, _sizes(logs[len(model.theta) :]), self._modes
        covariance = jacobian * prior.variances(*given).T[:, None] @ jacobian.mT
        np.einsum("kii->ki", covariance)[:] += self._noise(logs)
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
