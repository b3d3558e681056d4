"""Gauss–Newton from a featureless start.

The first steps use the Gaussian prior and learn the noise as they go. They begin by distrusting the
data, and sharpen only as fast as the linear model proves right, which is a continuation that needs
no schedule. Then the prior is chosen, and the linearisation is kept for as long as it works.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count, islice

import numpy as np
from numpy.linalg import norm

from solver.arrays import Array
from solver.errors import BlowUp, Diverged
from solver.model import Model
from solver.refined.bounds import Bounds
from solver.refined.choice import Prior, choose
from solver.refined.inversion import Inversion, Iterate, Linearisation
from solver.refined.posterior import Posterior

SETTLED = 0.25
"""The prior is chosen after a step that is smaller than this."""
SLOW = 0.7
"""A step that is more than this share of the one before calls for a new linearisation."""
SMALL = 0.03
"""Unless it is smaller than this: then it is edges that are still settling."""


@dataclass(frozen=True, eq=False)
class Iteration:
    """One iteration."""

    iterate: Iterate
    size: float
    """The undamped step, relative to p's variation."""
    linearisation: Linearisation
    prior: Prior | None
    """None until it has been chosen."""


def gauss_newton(
    inversion: Inversion,
    start: Array | None,
    choice: Callable[[Posterior, Array], Prior],
    choose_by: int,
) -> Iterator[Iteration]:
    """The iterations, without end. The prior is chosen in iteration `choose_by` at the latest."""
    at = _start(inversion, start)
    linear, prior = Linearisation.first(inversion, at), None
    last_step, last_size, damping, worst = np.zeros_like(at.p), np.inf, 1.0, at.misfit
    for k in count():
        y = linear.target(at)
        if prior is None and (k >= choose_by or (k >= 2 and last_size < SETTLED)):
            prior, last_size = choice(linear.posterior, y), np.inf
        if prior is None:
            proposal = inversion.cosines.field(linear.posterior.mean(y))
        else:
            proposal = prior.solve(linear.posterior, y)

        step, size = proposal - at.p, inversion.distance(proposal, at.p)
        slow = size > SLOW * last_size
        swinging = np.vdot(step, last_step) < -0.5 * norm(step) * norm(last_step)
        damping = max(damping / 2, 0.1) if slow and swinging else min(1.3 * damping, 1.0)
        at, worst = _advance(inversion, at, damping * step, worst), max(at.misfit, worst / 2)
        yield Iteration(at, size, linear, prior)

        if prior is None or (slow and size > SMALL and linear.is_stale(at.p)):
            linear = linear.renewed(at)
        last_step, last_size = step, size


def rough_fit(model: Model, start: Array | None, callback: Callable[[], None]) -> Iterate:
    """A few steps with the Gaussian prior: enough to see whether any p explains the data."""
    inversion = Inversion.of(model, min(16, len(model.channels.times)), callback)
    choice = partial(choose, name="smooth", weight=None, bounds=Bounds())
    return next(islice(gauss_newton(inversion, start, choice, choose_by=2), 2, None)).iterate


def _start(inversion: Inversion, start: Array | None) -> Iterate:
    """`start`, or an even p at the level of the first readings, or off it if q blows up there."""
    shape, size = inversion.cosines.grid.shape, inversion.model.channels.size
    evens = (np.full(shape, level * size) for level in (0, -1, 1, -4, 4))
    for p in evens if start is None else (start, *evens):
        with suppress(BlowUp):
            return inversion.at(p)
    raise Diverged(
        "Driven by these readings, the equation blows up whatever the initial state.",
        "Check the sign and the units of q and of the fluxes, or set a shorter window.",
    )


def _advance(inversion: Inversion, at: Iterate, step: Array, worst: float) -> Iterate:
    """Take as much of `step` as does no gross harm.

    Insisting that the misfit fall would make the iteration crawl: a good step along what the data
    hardly see raises it at second order, and the next step takes that back.
    """
    harmless = max(worst, at.misfit) + 0.05 if inversion.model.reaction.q.uses_state else np.inf
    tried = None
    for share in 0.5 ** np.arange(7):
        with suppress(BlowUp):
            tried = inversion.at(at.p + share * step)
            if tried.misfit <= harmless:
                break
    if tried is None:
        raise Diverged(
            "The iteration has come to a p from which the least step makes the equation blow up.",
            "Check c and q against the data, or set a shorter window or bounds on p.",
        )
    return tried
