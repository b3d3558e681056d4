"""Levenberg–Marquardt in its trust-region form (Moré, Lecture Notes in Mathematics 630, 1978).

A step along what the data hardly see raises the misfit at second order, so a plain method would
crawl. A step that fails is therefore tried once more, aimed by the residual at its own end: this is
Fletcher's second-order correction (Practical Methods of Optimization, section 14.4).
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.errors import BlowUp, Unresolved
from solver.inverse.iterate import Iterate
from solver.inverse.objective import Objective
from solver.inverse.priors.protocol import Path

WIDEST = 0.7
"""The trust region's first and largest radius. It lets a constant change by a factor of two."""


@dataclass(frozen=True, eq=False)
class Descent:
    """The outcome of one step. If no step lowered J, `at` is where it began."""

    at: Iterate
    objective: float
    """J there."""
    decrease: float
    """How far J fell."""
    size: float
    """The size of the undamped step, relative to the variation of what it changes."""
    radius: float
    """The radius of the trust region for the next step."""


def descend(objective: Objective, at: Iterate, radius: float, smallest: float) -> Descent:
    """One step that lowers J. It gives up on steps whose size is below `smallest`."""
    linear, y = objective.linear, objective.linear.target(at)
    before, path = objective(at), objective.prior.path(at.p, at.theta, y)
    size = linear.size_of_step(at, *path(0))
    while True:
        damping = _damping_for(radius, path, objective, at)
        p, theta = path(damping)
        promised = objective.linearised(at.p, at.theta, y) - objective.linearised(p, theta, y)
        promised = max(promised, 0)  # Rounding may promise a rise. No rise is as good as promised.
        if (
            max(size, promised) < smallest / 10
        ):  # It would move nothing by a tenth of its error bar.
            return Descent(at, before, 0.0, size, WIDEST)
        trial = _tried(objective, at, p, linear.inversion.unknowns.straightened(at.theta, theta))
        is_small = not linear.size_of_step(at, p, theta) > smallest
        if trial and objective(trial) > before - promised / 4 and not is_small:
            corrected = objective.prior.path(at.p, at.theta, linear.target(trial))(damping)
            if linear.inversion.reach(at, *corrected) < 2 * radius:
                trial = min(trial, _tried(objective, at, *corrected) or trial, key=objective)
        decrease = before - objective(trial) if trial else -np.inf
        if not decrease > promised / 4:
            radius = linear.inversion.reach(at, p, theta) / 3
        elif decrease > 3 * promised / 4:
            radius = min(3 * radius, WIDEST)
        if trial and decrease > 0:
            return Descent(trial, before - decrease, decrease, size, radius)
        if is_small or not radius > 0:
            return Descent(at, before, 0.0, size, WIDEST)


def _damping_for(radius: float, path: Path, objective: Objective, at: Iterate) -> float:
    """The least damping, to within a factor of two, that keeps the step in the trust region."""
    for damping in 0, *2.0 ** np.arange(-2, 70):
        if objective.linear.inversion.reach(at, *path(damping)) <= radius:
            break
    return damping


def _tried(objective: Objective, at: Iterate, p: Array, theta: Array) -> Iterate | None:
    """None if the equation cannot be run from there."""
    with suppress(BlowUp, Unresolved):
        return objective.linear.inversion.at(p, theta, at.run)
    return None
