"""A load that cycles far faster than the sensors sample, replaced by its running mean.

The body cannot follow mains power or a chopped laser, and the steps need not. Such a load is a
sum of a few patterns, each with its own course in time. Only those courses are averaged, so the
load keeps its place, its unknowns and what it makes of u.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import qr

from solver.arrays import Array
from solver.discrete.mesh.planes import telling_points
from solver.discrete.tabulation import telling_places
from solver.discrete.time.graded import GradedGrid
from solver.discrete.time.loads import Loads
from solver.errors import InvalidInput, Unresolved
from solver.problem import Problem
from solver.problem.branches import branches_of
from solver.problem.fields import Field, combined
from solver.problem.units import DURATION, Units

LOOKS, CLOSE_LOOKS = 2**14, 2**21
"""The times at which a term is looked at: to tell whether it is fast, and to average it."""
FAST = 4000
"""A term is fast if it turns more often than this during the record."""
MOST_MEANS = 2048
PRECISION = 1e-2
"""The error of a mean, were the looks at random. Evenly spread, they do ten times as well or
better."""
LOADS = "q", "flux", "ambient", "value", "heating"
"""The terms that act in proportion, so that their mean has the mean effect."""

Course = Callable[[Array], Array]


def averaged(problem: Problem, times: Array, level: float) -> Problem:
    """The `problem` with its fast loads averaged, for a record at these `times` near this `level`.

    Raises `InvalidInput` for a term that can be neither averaged nor followed.
    """
    unaveraged = []

    def mean(role: str, field: Field) -> Field:
        if field.variables.isdisjoint({"t", *problem.signals}):
            return field
        courses, looks = _courses(problem, field, times, level), _looks(times, LOOKS)
        if (turns := _turns(courses, looks)) < FAST:
            return field
        is_unseen = role in LOADS and turns > min(2 * len(times), LOOKS / 4) and len(times) < LOOKS
        if found := is_unseen and _mean(field, problem, courses, times):
            return found
        unaveraged.append(role)
        return field

    smooth = problem.mapped(mean) if problem.is_driven else problem
    if unaveraged:
        units, grid = Units.of(problem.body, *times[[0, -1]]), GradedGrid(1e-3, DURATION / 48)
        try:
            loads = Loads.of(units.problem(smooth).off_guesses(level, 1.0), grid, level, 1.0)
            loads.stops(grid, (times - times[0]) / units.time, 1e-3)
        except Unresolved as error:
            key = unaveraged[0] if unaveraged[0] in ("c", "q", "conductivity") else "boundary"
            raise InvalidInput(f"{error.cause} {_NO_MEAN}", error.remedy, field=key) from None
    return smooth


def _courses(problem: Problem, field: Field, times: Array, level: float) -> list[Course]:
    """The `field` over time at telling places, for two values of u and of the unknowns."""
    courses: list[Course] = []
    for by in 0.1, -0.3:
        given = field.given({**problem.values_off_guesses(level, 1.0, by), **problem.signals})
        u = level + by * (1 + abs(level) / 10)
        trials = _looks(times, 6)
        points = telling_points(problem, given.given({"t": times[0]}), level)
        for place in zip(*telling_places(given, points, trials, u + 0 * trials), strict=True):
            courses.append(partial(given, place, u=u, gradient=[np.ones(())] * len(place)))
    return courses


def _looks(times: Array, count: int) -> Array:
    """Times that are about evenly spread, and keep step with no period."""
    numbers = np.arange(count)
    return times[0] + np.ptp(times) * (numbers + numbers * np.sqrt(2) % 1) / count


def _turns(courses: list[Course], looks: Array) -> int:
    """How often a course turns round, or its formula changes its branch, between the `looks`."""
    moves = np.sign(np.diff([course(looks) for course in courses]))
    branches = branches_of(partial(courses[0], looks))
    return int(
        max(np.count_nonzero(np.diff(moves), axis=1).max(), np.count_nonzero(np.diff(branches)))
    )


def _mean(field: Field, problem: Problem, courses: list[Course], times: Array) -> Field | None:
    """As a sum of the `field` at a few instants, with slow weights; None if it is no such sum."""
    looks = _looks(times, LOOKS)
    table = np.array([course(looks) for course in courses])
    errors = table.std(axis=1) / np.sqrt(CLOSE_LOOKS)  # Few looks meet a brief pulse.
    if not (errors <= PRECISION * abs(table).mean(axis=1)).all():
        return None
    table /= (sizes := abs(table).max(axis=1, keepdims=True) + 1e-300)
    triangle, instants = qr(table, mode="r", pivoting=True)
    rank = int(np.sum(abs(np.diag(triangle)) > 1e-9))
    if not 0 < rank <= len(courses) // 2:  # Each pattern must be borne out by another course.
        return None
    instants = instants[:rank]
    telling = qr(table[:, instants].T, mode="r", pivoting=True)[1][:rank]

    knots = np.linspace(times[0], times[-1], min(2 * len(times), MOST_MEANS))
    means = np.array([_running_mean(courses[i], knots) / sizes[i] for i in telling])
    weights = np.linalg.solve(table[np.ix_(telling, instants)], means)
    parts = []
    for t, weight in zip(looks[instants], weights, strict=True):
        then = {"t": t} | {name: float(signal(t)) for name, signal in problem.signals.items()}
        slow = Field(lambda known, w=weight: np.interp(known["t"], knots, w), frozenset("t"))  # type: ignore[misc]
        parts.append(combined(np.multiply, field.given(then), slow))
    return combined(lambda *each: sum(each), *parts)


def _running_mean(course: Course, knots: Array) -> Array:
    """At even `knots`, with weights that fall to 0 at the next, which leaves almost no ripple."""
    each = CLOSE_LOOKS // len(knots)
    values = course(_looks(knots, each * (len(knots) - 1))).reshape(-1, each)
    rising = (np.arange(each) + 0.5) / each
    means = np.r_[values @ (1 - rising), 0] + np.r_[0, values @ rising]
    return means / each * np.r_[2, np.ones(len(knots) - 2), 2]


_NO_MEAN = (
    "Nor can its mean stand in for it, which needs a load with a fixed pattern, cycles far shorter "
    "than the time between samples, and pulses that are not too brief."
)
