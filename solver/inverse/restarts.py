"""Other starts, should the first fit be poor.

With few sensors the misfit has false minima, in which p imitates the wrong diffusivity.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from solver.arrays import Array
from solver.errors import BlowUp, Diverged, Unresolved
from solver.forward.model import Model
from solver.inverse.error_kinds import SLOWEST
from solver.inverse.inversion import Inversion
from solver.inverse.iteration import Iteration, approach
from solver.sensors.channels import rms

POOR = 1.5
"""A misfit this many times another is more than chance, or than a fit that has not quite ended."""
GROSS = 0.15
"""A share of the signal that no sensor's noise leaves unexplained."""
SAME = 0.2
"""Fits whose constants are this close, in deviations of the guesses, have found one minimum."""
FAR, MOST_SCANNED, SCAN = 0.5, 4, (2, -2, 4, -4)
"""From this misfit, up to so many constants are tried at these deviations of their guesses."""


def best_approach(inversion: Inversion, start: Array | None, most: int) -> Iterator[Iteration]:
    """The `approach` from the guesses, and then the end of a better one if there is any."""
    theta = None if inversion.model.problem.initial.is_free else _scanned(inversion)
    for best in approach(inversion, start, theta, most):
        yield best
    first = best
    if best.iterate.misfit > GROSS:  # Even weights make J less rugged, where u has sharp turns.
        (other,) = deque(approach(inversion, start, theta, most, is_even=True), maxlen=1)
        best = other if POOR * other.iterate.misfit < best.iterate.misfit else best
    agreeing = 0
    for theta in _other_starts(inversion):
        if agreeing > 1 or best.iterate.misfit < max(_attainable(best), first.iterate.misfit / 10):
            break
        with suppress(Diverged, BlowUp, Unresolved):
            (other,) = deque(approach(inversion, start, theta, most), maxlen=1)
            spread = other.linearisation.posterior.theta_deviations  # On a plateau it is wide.
            apart = abs(other.iterate.theta - best.iterate.theta) + spread
            agreeing += inversion.unknowns.reach(apart) < SAME
            if POOR * other.iterate.misfit < best.iterate.misfit:
                best, agreeing = other, 0
    if best is not first:
        yield best


def rough_fit(model: Model, start: Array | None, callback: Callable[[], None]) -> Iteration:
    """A few steps on few terms: enough to see whether any p explains the data."""
    inversion = Inversion.of(model, min(16, len(model.channels.times)), callback)
    return deque(best_approach(inversion, start, 10 if model.problem.unknowns else 2), maxlen=1)[0]


def _scanned(inversion: Inversion) -> Array:
    """The guesses, of which one after another is moved far, for as long as the misfit is gross."""
    p, units = np.zeros(inversion.basis.body.shape), np.eye(len(inversion.unknowns))

    def misfit(theta: Array) -> float:
        with suppress(BlowUp, Unresolved):
            return inversion.at(p, theta).misfit
        return np.inf

    best, left = np.zeros(len(units)), list(units[inversion.unknowns.constants])
    if not 0 < len(left) <= MOST_SCANNED or inversion.unknowns.knots:
        return best
    least = misfit(best)
    while least >= FAR and left:
        tried = ((misfit(best + s * unit), i, s) for i, unit in enumerate(left) for s in SCAN)
        found, i, step = min(tried)
        if not found < least:
            break
        least, best = found, best + step * left.pop(i)
    return best


def _other_starts(inversion: Inversion) -> list[Array]:
    """The first few constants moved either way, together and then alone. Under a free p only those
    of c or k can mislead, but for corrections about 0."""
    problem, units = inversion.model.problem, np.eye(len(inversion.unknowns))
    material = problem.c.variables | problem.conductivity.variables
    pairs = zip(problem.constants.items(), units, strict=False)
    if not problem.initial.is_free:
        units = units[: len(problem.constants)][:3]
        corners = [np.dot(steps, units) for steps in product(SCAN[:2], repeat=len(units))]
        return (
            [*corners, *(step * unit for step in SCAN[2:] for unit in units)] if len(units) else []
        )
    moves = [unit for (name, each), unit in pairs if name in material and each.guess]
    return [sign * move for move in moves[:2] for sign in (1, -1)]


def _attainable(step: Iteration) -> float:
    """The misfit that is no worse than the sensors and the model's tolerance would leave."""
    at, channels = step.iterate, step.iterate.model.channels
    kinds = step.linearisation.noise.kinds
    noise = np.sqrt(np.mean(kinds.white * kinds.patches.counts) / len(channels.times))
    if not at.model.problem.initial.is_free:  # A false minimum is then far from the data.
        noise = SLOWEST * rms(channels.noise_in(at.model.residuals(at.run))[at.model.informative])
    return POOR * float(np.hypot(noise / channels.size, at.model.resolution.tolerance))
