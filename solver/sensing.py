"""From the readings of sensors to their reconstruction."""

from functools import partial

import numpy as np

from solver.cores import cores
from solver.errors import InvalidInput
from solver.inverse import Refined
from solver.method import Method, Reconstruction
from solver.problem import Problem
from solver.problem.boundary import Measured
from solver.problem.measurements import Measurements
from solver.progress import Observer
from solver.trust import judged
from solver.trust.reference import Reference


def of_sensors(
    problem: Problem, data: Measurements, method: Method, observe: Observer
) -> Reconstruction:
    """The reconstruction with its fit and its warnings, for a problem that has been checked."""
    data = from_the_start(problem, data)
    with cores.solving(observe) as observe:
        if isinstance(method, Refined):
            found, window, answer = method.answer(problem, data, observe)
            return judged(found, Reference(window), observe, answer)
        reference = cores.start(partial(Reference.prepared, problem, data))
        found = method.solve(problem, data, observe)
        return judged(found, reference(), observe)


def from_the_start(problem: Problem, data: Measurements) -> Measurements:
    """The record from the time at which p holds, with a row of no readings there if it has none."""
    if (start := problem.initial.time) is None or start == data.times[0]:
        return data
    later = data.times >= start
    for face, known in problem.boundary.items():
        if isinstance(known, Measured) and start < 2 * data.times[0] - data.times[1]:
            raise InvalidInput(
                f"It lies before the first reading, and nothing is known of the face {face.name} "
                "until then.",
                "Give that face a condition, or start at the first reading.",
                field="initial.time",
            )
    blank = np.full((int(data.times[later][0] > start), len(data.points)), np.nan)
    readings = (np.r_[blank, each[later]] for each in (data.values, data.normal_derivatives))
    return Measurements(np.r_[[start] * len(blank), data.times[later]], data.points, *readings)
