"""From a featureless start to an answer whose model has been checked, with the steps on the way."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

import numpy as np
from scipy.special import expit

from solver.arrays import Array
from solver.error_bars import Error
from solver.errors import BlowUp, Unresolved
from solver.inverse.inversion import Inversion
from solver.inverse.iterate import Iterate
from solver.inverse.iteration import (
    Iteration,
    converge,
    has_converged,
    on_time,
    resumed,
    with_knots,
)
from solver.inverse.knot_check import finer_curves, finer_histories, without_spikes
from solver.inverse.priors.choice import Choice
from solver.inverse.priors.mixture import TEMPERING
from solver.inverse.restarts import best_approach
from solver.inverse.slow_errors import unseen_errors
from solver.inverse.uncertainty import error_bars
from solver.inverse.verification import Verification
from solver.problem.unknowns import Constant
from solver.progress import Observer, Progress, Step


@dataclass(eq=False)
class Search:
    choice: Choice
    most_steps: int
    tolerance: float
    observe: Observer
    iterates: list[Array] = field(default_factory=list)
    """p after each accepted step."""
    history: list[Step] = field(default_factory=list)
    has_converged: bool = False
    of_drift: Array = field(init=False)
    """The variance of θ that is there for a drift of the sensors."""
    _rival: Error | None = None
    """How far a less likely fit has p and the constants, times the root of its probability."""

    def answer(
        self, inversion_for: Callable[[Mapping[str, Constant]], Inversion], start: Array | None
    ) -> Verification:
        """The last iteration, verified. It goes on while the model's error matters and can fall."""
        inversion, verification = inversion_for({}), None
        last = self._followed(best_approach(inversion, start, self._passes), spare=1)
        if self._left > 3 and (guesses := _better_guesses(last)):
            inversion = inversion_for(guesses)
            last = self._followed(best_approach(inversion, start, self._passes), spare=1)
        inversion, last = self._late_or_on_time(*self._converged(inversion, last))
        while True:
            self.has_converged = has_converged(last.descent, self.tolerance)
            at, least = last.iterate, last.linearisation.posterior.theta_deviations
            errors = error_bars(self.choice.mixture, at.p, at.theta, least)
            if self._rival:
                of_p, move = self._rival
                errors = errors.with_error(of_p, np.pad(move, (0, len(at.theta) - len(move))))
            for move in _main_errors_in_the_start(last):
                errors = errors.with_error(_change_of_the_start(last, move), 0 * at.theta)
            drifting = list(unseen_errors(last.linearisation, at))
            for of_p, move in drifting:
                errors = errors.with_error(of_p + _change_of_the_start(last, move), move)
            self.of_drift = sum((theta**2 for _, theta in drifting), 0 * at.theta)
            checking = partial(self.observe, Progress("checking"))
            verification = Verification.of(last, errors, verification, checking)
            if self._left < 3 or not (better := verification.refined(inversion)):
                break
            try:
                steps, inversion = resumed(last, better, self._passes), better
            except (BlowUp, Unresolved):  # The answer stands, with its warning.
                break
            self.choice.start_again()
            inversion, last = self._converged(inversion, self._followed(steps, spare=1))
        return verification

    def _converged(self, inversion: Inversion, last: Iteration) -> tuple[Inversion, Iteration]:
        """The fit with the final prior, and with as many knots as the curves need."""
        while True:
            last = self._followed(converge(last, self.choice, self.tolerance), spare=0)
            if self._left <= 3 or not (finer := _with_more_knots(last)):
                return inversion, last
            self.choice.start_again()
            inversion, last = finer[0], self._followed(with_knots(last, *finer), spare=1)

    def _late_or_on_time(
        self, inversion: Inversion, last: Iteration
    ) -> tuple[Inversion, Iteration]:
        """Under a free p, the likelier of the `last` fit and one with no lag and no late clock.

        Those are found beside a smooth p. But a sensor on a flat top is slow to feel its edges,
        as if it lagged, so the evidence must be that of all accounts of p.
        """
        late, unknowns = last.iterate, inversion.unknowns
        is_late = unknowns.timing.times(late.theta[unknowns.of_timing])
        if not (is_late and late.model.problem.initial.is_free and self._left > 3):
            return inversion, last
        timing, choice = replace(unknowns.timing, is_ruled_out=True), replace(self.choice)
        punctual = replace(inversion, unknowns=replace(unknowns, timing=timing))
        choice.start_again()
        try:
            (other,) = deque(on_time(last, punctual, self._passes), 1)
            (other,) = deque(islice(converge(other, choice, self.tolerance), self._passes), 1)
        except (BlowUp, Unresolved):
            return inversion, last
        odds = (_cost(other, choice) - _cost(last, self.choice)) / TEMPERING
        share, move = np.sqrt(expit(-abs(odds))), (other.iterate.theta - late.theta)
        self._rival = share * (other.iterate.p - late.p), share * move[unknowns.constants]
        if odds > 0:
            return inversion, last
        self.choice = choice
        return punctual, self._followed(iter([other]), spare=0)

    @property
    def _left(self) -> int:
        """How many more steps may be taken."""
        return self.most_steps + 1 - len(self.history)

    @property
    def _passes(self) -> int:
        """The most that an approach may take."""
        return max(self._left // 2, 1)

    def _followed(self, steps: Iterator[Iteration], spare: int) -> Iteration:
        """Record the `steps` until only `spare` ones are left, and give the last."""
        for step in steps:
            descent, p = step.descent, step.iterate.run.states[0]
            if descent.decrease or not self.history:
                change = float(abs(p - self.iterates[-1]).max()) if self.history else None
                decrease = descent.decrease if np.isfinite(descent.decrease) else None
                count, misfit = len(self.history), step.iterate.misfit
                self.history.append(Step(count, change, misfit, descent.objective, decrease))
                self.iterates.append(p.copy())
                self.observe(Progress("iterating", self.history[-1]))
            if self._left <= spare:
                break
        return step


def _cost(step: Iteration, choice: Choice) -> float:
    """Minus the logarithm of the evidence of all the terms, for the likeliest account of p."""
    costs = [each.cost for each in choice.mixture.candidates]
    return step.linearisation.cost(step.iterate) + min(costs) - costs[0]


def _better_guesses(last: Iteration) -> dict[str, Constant]:
    """Under a free p, the constants as they were found, if one is far from a mere guess.

    The steps, the terms and the first passes suit the guesses, and p keeps a trace of them all.
    """
    problem = last.iterate.model.problem
    pairs = zip(problem.constants.items(), last.iterate.theta.clip(-8, 8), strict=False)
    moved = {name: (each, theta) for (name, each), theta in pairs if not each.spread}
    if not (problem.initial.is_free and any(abs(theta) > 1 for _, theta in moved.values())):
        return {}
    return {name: replace(each, guess=each.value(theta)) for name, (each, theta) in moved.items()}


def _with_more_knots(last: Iteration) -> tuple[Inversion, Iterate] | None:
    linear, at = last.linearisation, last.iterate
    finer = finer_histories(linear.inversion, at) or finer_curves(linear, at)
    return finer or without_spikes(linear.inversion, at)


def _start_has_unknowns(last: Iteration) -> bool:
    problem = last.iterate.model.problem
    return problem.initial.is_steady or bool(problem.names_in("initial") & problem.unknowns.keys())


def _main_errors_in_the_start(last: Iteration) -> Array:
    """The main errors of θ, (·, len(θ)), if a stated start depends on it."""
    variances, directions = np.linalg.eigh(last.linearisation.posterior.theta_covariance)
    return (directions * np.sqrt(abs(variances))).T[::-1][: 30 * _start_has_unknowns(last)]


def _change_of_the_start(last: Iteration, move: Array) -> Array:
    """What this `move` of θ does to a stated start."""
    at, unknowns = last.iterate, last.linearisation.inversion.unknowns
    if not _start_has_unknowns(last):
        return 0 * at.p
    return 1e3 * (unknowns.model_at(at.theta + move / 1e3, at.run).start - at.model.start)
