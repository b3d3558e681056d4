"""Where q makes u grow, fit a short window first and double it.

Over many e-foldings the readings are far from linear in p, and an iteration from a featureless
start ends in the wrong basin. Over one e-folding it does not, and each fit starts the next.
"""

from collections.abc import Callable

import numpy as np

from solver.arrays import Array
from solver.forward.selection import model_of
from solver.forward.window import Window, growth_time
from solver.inverse.restarts import rough_fit
from solver.problem import Problem
from solver.problem.measurements import Measurements

LINEAR_ENOUGH = 2.5
"""In e-foldings. Up to this many, a fit from a featureless start finds the right basin."""


def early_estimate(
    problem: Problem, data: Measurements, window: Window, callback: Callable[[], None]
) -> Array | None:
    """A start for the fit over `window`, measured from the baseline; None if none is needed."""
    foldings = window.duration / growth_time(problem, data)
    if foldings <= LINEAR_ENOUGH or not problem.initial.is_free:
        return None
    p = None
    for halvings in range(int(np.log2(min(foldings, len(window.data.times) / 4))), 0, -1):
        duration = window.duration / 2**halvings
        shorter = Window.of(problem, data, duration, {})
        p = rough_fit(model_of(shorter.problem, shorter.channels), p, callback).iterate.p
    return p
