"""The loop around Levenberg–Marquardt, which updates the Jacobian, the noise and the prior.

It starts from a featureless p. The first passes distrust the data, and sharpen only as fast as the
fit proves them good, which is a continuation that needs no schedule. They use the Gaussian prior on
the smoothest modes of p, at a small part of the cost. Then come all the modes and the final prior.
"""

import itertools
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.discrete.basis import Basis
from solver.errors import BlowUp, Diverged
from solver.inverse.inversion import Inversion
from solver.inverse.iterate import Iterate
from solver.inverse.knot_check import finer_curves
from solver.inverse.levenberg_marquardt import WIDEST, Descent, descend
from solver.inverse.linearisation import Linearisation
from solver.inverse.objective import Objective
from solver.inverse.priors.field import FieldPosterior
from solver.inverse.priors.gaussian import Gaussian
from solver.inverse.priors.protocol import Prior

SETTLED = 0.25
"""After a step of this size, the linear model is good enough to choose the prior by."""
NEGLIGIBLE = 30
"""A fall of J, over the tolerance. A move by one uncertainty changes J by a half."""
FAR = 0.5
"""A fit that misses by this share of the signal is nowhere near the answer."""
IMPROVED = 0.7
"""Once the misfit has fallen to this share, the noise is learnt anew."""


@dataclass(frozen=True, eq=False)
class Iteration:
    descent: Descent
    linearisation: Linearisation
    """The linearisation that the step was taken with."""

    @property
    def iterate(self) -> Iterate:
        return self.descent.at


def approach(
    inversion: Inversion,
    start: Array | None,
    theta: Array | None,
    most: int,
    *,
    is_even: bool = False,
) -> Iterator[Iteration]:
    """With the Gaussian prior, until p has `SETTLED` or `most` passes are done, and one more.

    With `is_even`, the fit is plain least squares, whatever the problem.
    """
    at = _start(inversion, start, theta)
    return _settle(
        Linearisation.first(inversion.coarse, at, is_even=is_even), at, most, inversion.basis
    )


def resumed(last: Iteration, inversion: Inversion, most: int) -> Iterator[Iteration]:
    """The approach from the `last` iteration, for an inversion with a better model."""
    at = inversion.at(last.iterate.p, last.iterate.theta)
    linear = last.linearisation.for_model(inversion, at)
    if inversion.model.problem.maps:  # Each pass takes seconds, and the first does nearly all.
        return _pass(linear, Gaussian(linear.posterior), at, SETTLED / 10)
    return _settle(linear, at, most, inversion.basis)


def on_time(last: Iteration, inversion: Inversion, most: int) -> Iterator[Iteration]:
    """The approach from the `last` iteration, for an inversion that rules out a lag and a delay."""
    theta, unknowns = last.iterate.theta.copy(), inversion.unknowns
    theta[unknowns.of_timing] = 0
    at, closed = inversion.at(last.iterate.p, theta), unknowns.timing.first_variances
    linear = replace(last.linearisation, of_timing=closed).for_unknowns(inversion, at)
    return _settle(linear, at, most, inversion.basis)


def with_knots(last: Iteration, inversion: Inversion, at: Iterate) -> Iterator[Iteration]:
    """One pass from the `last` iteration, which is `at` in an inversion with more knots."""
    linear = last.linearisation.for_unknowns(inversion, at)
    yield from _pass(linear, Gaussian(linear.posterior), at, SETTLED / 10)


def _settle(linear: Linearisation, at: Iterate, most: int, basis: Basis) -> Iterator[Iteration]:
    for count in range(most):
        misfit = at.misfit
        step = yield from _pass(linear, Gaussian(linear.posterior), at, SETTLED / 10)
        at, is_settled = step.at, count > 0 and step.size < SETTLED
        is_settled &= not linear.noise.is_even or step.decrease < SETTLED / 10 * step.objective
        # The errors that it has learnt let such a fit go on gaining while it leaves the readings.
        is_astray = not linear.noise.is_even and at.misfit > max(FAR, misfit)
        if is_settled or (count and (is_astray or not step.decrease)) or count + 1 == most:
            break
        linear = linear.renewed(at)
    if linear.noise.is_even:  # Far from the answer, its misfit would have passed for slow errors.
        if linear.may_be_late(at):  # So would that of a lag, which could then never show.
            linear = replace(linear, of_timing=np.ones(len(linear.of_timing)))
            for _ in range(2):
                linear = linear.renewed(at)
                step = yield from _pass(linear, Gaussian(linear.posterior), at, SETTLED / 10)
                at = step.at
                if max(step.size, step.decrease / step.objective) < SETTLED / 10:
                    break
        linear = replace(linear, noise=replace(linear.noise, is_even=False)).renewed(
            at, keeps_timing=True
        )
        at = (yield from _pass(linear, Gaussian(linear.posterior), at, SETTLED / 10)).at
    linear = linear.renewed(at, basis)
    yield from _pass(linear, Gaussian(linear.posterior), at, SETTLED / 10)


def converge(
    last: Iteration, prior_for: Callable[[FieldPosterior, Array], Prior], tolerance: float
) -> Iterator[Iteration]:
    """Go on from the `last` iteration with the final prior, until it `has_converged`, or
    until a curve needs more knots.

    There are at least two passes, since the second settles which spots there are.
    """
    linear, step, misfit = last.linearisation, last.descent, last.iterate.misfit
    for count in itertools.count():
        # A curve's prior follows the iterate, even where the Jacobian does not.
        has_improved = step.at.misfit < IMPROVED * misfit
        if has_improved or linear.is_stale(step.at) or linear.inversion.unknowns.knots:
            # Under a wrong equation, the noise and the fit could chase each other for ever.
            linear = linear.renewed(step.at, keeps_noise=count > 2 and not has_improved)
            misfit = min(misfit, step.at.misfit)
        prior = prior_for(linear.posterior, linear.target(step.at))
        step = yield from _pass(linear, prior, step.at, tolerance)
        has_ended = has_converged(step, tolerance) or not step.decrease
        if count and has_ended and step.at.misfit >= IMPROVED * misfit:
            return
        if finer_curves(linear, step.at):  # A fit on too few knots would only go astray.
            return


def has_converged(step: Descent, tolerance: float) -> bool:
    """Whether a step of p and the constants was small, or one that the data cannot tell from none.

    That is a fall of J by under a third at the usual tolerance, or a J that no step could lower.
    """
    # A curve's step is small beside its whole range, and may still move a peak by far.
    is_small = step.size < tolerance and not step.at.model.problem.curves
    # So many knots of a map may each move by a tenth of their uncertainty.
    knots = len(step.at.theta) * bool(step.at.model.problem.maps)
    negligible = max(NEGLIGIBLE, knots) * tolerance
    return is_small or (step.decrease < negligible and step.size < SETTLED)


def _pass(
    linear: Linearisation, prior: Prior, at: Iterate, smallest: float
) -> Generator[Iteration, None, Descent]:
    """Steps on one objective, for as long as its Jacobian holds and they are worth a run.

    It returns the last of them, with the size of the first.
    """
    objective = Objective(linear, prior)
    first = step = descend(objective, at, WIDEST, smallest)
    yield Iteration(step, linear)
    while step.decrease > smallest and not linear.is_stale(step.at):
        at = step.at
        wanted = prior.path(at.p, at.theta, linear.target(at))(0)
        if linear.size_of_step(at, *wanted) < max(smallest, first.size / 4):
            break
        step = descend(objective, at, step.radius, smallest)
        yield Iteration(step, linear)
    return replace(step, size=first.size, decrease=first.decrease)


def _start(inversion: Inversion, start: Array | None, theta: Array | None) -> Iterate:
    """`start`, or an even p at the level of the first readings, or off it if q blows up there."""
    shape, size = inversion.basis.body.shape, inversion.model.channels.size
    evens = (np.full(shape, level * size) for level in (0, -1, 1, -4, 4))
    if not inversion.model.problem.initial.is_free:
        return inversion.at(np.zeros(shape) if start is None else start, theta)
    for p in evens if start is None else (start, *evens):
        with suppress(BlowUp):
            return inversion.at(p, theta)
    raise Diverged(
        "Driven by these readings, the equation blows up whatever the initial state.",
        "Check the sign and the units of q and of the fluxes, or set a shorter window.",
    )
