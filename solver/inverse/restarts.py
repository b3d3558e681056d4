"""Other starts, should the first fit be poor.

With few sensors the misfit has false minima, in which p imitates the wrong diffusivity.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np

from solver.arrays import Array
from solver.errors import BlowUp, Diverged, InvalidInput, Unresolved
from solver.forward.model import Model
from solver.forward.selection import model_of
from solver.inverse.error_kinds import SLOWEST
from solver.inverse.inversion import Inversion
from solver.inverse.iteration import FAR, Iteration, approach, resumed
from solver.problem.units import DURATION
from solver.sensors.channels import rms

POOR = 1.5
"""A misfit this many times another is more than chance, or than a fit that has not quite ended."""
DECISIVE = 10
"""A fit is likelier than another if the logarithm of its evidence is higher by this much."""
NEUTRAL, OFF_NEUTRAL = DURATION / 3, 2
"""The c/k with which heat just evens out, and by what power of e a fit may differ from that."""
GROSS = 0.15
"""A share of the signal that no sensor's noise leaves unexplained."""
SAME = 0.2
"""Fits whose constants are this close, in deviations of the guesses, have found one minimum."""
MOST_SCANNED, SCAN = 4, (2, -2, 4, -4)
"""From a `FAR` misfit, up to so many constants are tried at these deviations of their guesses."""


def best_approach(inversion: Inversion, start: Array | None, most: int) -> Iterator[Iteration]:
    """The `approach` from the guesses, and then the end of a better one if there is any."""
    theta = None if inversion.model.problem.initial.is_free else _scanned(inversion)
    for best in approach(inversion, start, theta, most):
        yield best
    first, agreeing = best, 0

    def end_of(theta: Array | None, *, is_even: bool = False) -> Iteration:
        """An even p shows nothing of the constants, so the prior would pull them straight back."""
        own = inversion
        with suppress(Diverged, BlowUp, Unresolved):
            if theta is not None and inversion.model.problem.initial.is_free:
                own, theta = _around(theta, inversion), None
            return deque(approach(own, start, theta, most, is_even=is_even), maxlen=1)[0]
        return first

    matured = cache(partial(_matured, most=most))

    def likelier(one: Iteration, other: Iteration) -> Iteration:
        """Under a free p a false minimum fits well too, so the evidence of both must be final."""
        if inversion.model.problem.initial.is_free and not _are_same(one, other):
            return _likelier(matured(one), matured(other))
        return _likelier(one, other)

    if best.iterate.misfit > GROSS:  # Even weights make J less rugged, where u has sharp turns.
        best = likelier(best, end_of(theta, is_even=True))
    for theta in _neutral_start(best):
        other = end_of(theta, is_even=True)
        for move in _off_a_plateau(other):  # The other constants came from the false minimum.
            if other.iterate.misfit > _attainable(other):
                other = likelier(other, end_of(theta + move, is_even=True))
        # A fit that is far from neutral could imitate the other, so it has the case to make.
        best = _likelier(best, other) if _are_same(best, other) else likelier(other, best)
        agreeing += 2 * (other is not first and _are_same(first, other))
    for theta in _other_starts(best):
        if agreeing > 1 or best.iterate.misfit < max(_attainable(best), first.iterate.misfit / 10):
            break
        if (other := end_of(theta)) is not first:
            agreeing += _are_same(best, other)
            if (found := likelier(best, other)) is not best:
                best, agreeing = found, 0
    if np.any(best.linearisation.inversion.unknowns.origin):
        at = replace(best.iterate, theta=_theta(best))
        (best,) = deque(
            resumed(replace(best, descent=replace(best.descent, at=at)), inversion, most), 1
        )
    if best is not first:
        yield best


def rough_fit(model: Model, start: Array | None, callback: Callable[[], None]) -> Iteration:
    """A few steps on few terms: enough to see whether any p explains the data."""
    inversion = Inversion.of(model, min(16, len(model.channels.times)), callback)
    return deque(best_approach(inversion, start, 10 if model.problem.unknowns else 2), maxlen=1)[0]


def _around(theta: Array, inversion: Inversion) -> Inversion:
    """With θ counted from there, and the model that suits it. The steps of a slower material would
    miss the first instants. But cosines follow the model's steps, and fits must share their terms.
    """
    moved = replace(inversion, unknowns=replace(inversion.unknowns, origin=theta))
    model, values = inversion.model, moved.unknowns.values(0 * theta)
    model = model_of(model.problem, model.channels, count=model.resolution.count, values=values)
    own = moved.of_model(model)
    return moved if moved.patches.are_cosines or own.patches.are_cosines else own


def _matured(step: Iteration, most: int) -> Iteration:
    """The fit once its evidence has stopped rising. Its errors are learnt a step at a time."""
    with suppress(BlowUp, Unresolved):
        for _ in range(most):
            later = deque(resumed(step, step.linearisation.inversion, most), maxlen=1)[0]
            if _likelier(step, later) is step:
                break
            step = later
    return step


def _likelier(best: Iteration, other: Iteration) -> Iteration:
    """By the evidence. A free p or a slow error can give a false minimum the smaller misfit."""
    own, others = (each.linearisation.cost(each.iterate) for each in (best, other))
    return other if others < own - DECISIVE else best


def _are_same(one: Iteration, other: Iteration) -> bool:
    spread = other.linearisation.posterior.theta_deviations  # On a plateau it is wide.
    apart = abs(_theta(other) - _theta(one)) + spread
    return one.linearisation.inversion.unknowns.reach(apart) < SAME


def _theta(step: Iteration) -> Array:
    """θ as counted from the user's guesses."""
    return step.iterate.theta + step.linearisation.inversion.unknowns.origin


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


def _neutral_start(best: Iteration) -> list[Array]:
    """Under a free p, the `best` constants with one moved, so that heat just evens out during the
    record. From there a fit finds its way to either side.

    A far slower material lets p give each sensor its own surroundings, and so fit any record. A far
    quicker one forgets p at once, and lies on a plateau.
    """
    problem, unknowns = best.iterate.model.problem, best.linearisation.inversion.unknowns
    units = np.eye(len(unknowns))[unknowns.constants]
    found = _theta(best) @ units.T @ units

    def distance(theta: Array) -> float:
        with suppress(InvalidInput):
            given = problem.given({**unknowns.values(theta), **problem.signals})
            capacity = given.capacity_at(0.0, unknowns.model.channels.baseline).mean()
            return abs(np.log(capacity / NEUTRAL))
        return np.inf

    if not (problem.initial.is_free and len(units) and distance(found) > OFF_NEUTRAL):
        return []
    starts = [found + step * unit for step in np.arange(-8, 8, 0.5) for unit in units]
    start = min(starts, key=distance)
    return [start] if distance(start) < distance(found) - 1 else []


def _other_starts(best: Iteration) -> list[Array]:
    """The first few constants moved either way, together and then alone. Under a free p only those
    of c or k can mislead, and those that are stuck on a plateau."""
    inversion = best.linearisation.inversion
    if inversion.model.problem.initial.is_free:
        near = [sign * unit for unit in _units(inversion, of_material=True)[:2] for sign in (1, -1)]
        return near + _off_a_plateau(best)
    units = np.eye(len(inversion.unknowns))[inversion.unknowns.constants][:3]
    corners = [np.dot(steps, units) for steps in product(SCAN[:2], repeat=len(units))]
    return [*corners, *(step * unit for step in SCAN[2:] for unit in units)] if len(units) else []


def _off_a_plateau(step: Iteration) -> list[Array]:
    """Long moves of the first few constants, but the material's, that the fit hardly feels."""
    spreads = step.linearisation.posterior.theta_deviations
    units = _units(step.linearisation.inversion, of_material=False)
    return [far * unit for unit in units if spreads @ unit > SAME for far in (3, -3)][:4]


def _units(inversion: Inversion, *, of_material: bool) -> list[Array]:
    """A unit of θ for each constant of c or k, or for each other, but for corrections about 0."""
    problem = inversion.model.problem
    material = problem.c.variables | problem.conductivity.variables
    pairs = zip(problem.constants.items(), np.eye(len(inversion.unknowns)), strict=False)
    return [
        unit for (name, each), unit in pairs if each.guess and (name in material) == of_material
    ]


def _attainable(step: Iteration) -> float:
    """The misfit that is no worse than the sensors and the model's tolerance would leave."""
    at, channels = step.iterate, step.iterate.model.channels
    kinds = step.linearisation.noise.kinds
    noise = np.sqrt(np.mean(kinds.white * kinds.patches.counts) / len(channels.times))
    if not at.model.problem.initial.is_free:  # A false minimum is then far from the data.
        noise = SLOWEST * rms(channels.noise_in(at.model.residuals(at.run))[at.model.informative])
    return POOR * float(np.hypot(noise / channels.size, at.model.resolution.tolerance))
