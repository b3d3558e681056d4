"""From a problem and its data to p, with a verdict on how far to trust it."""

import numpy as np

from solver import filming
from solver.arrays import Array
from solver.discrete.time.averaging import averaged
from solver.errors import InvalidInput
from solver.forward.window import resting_level, surroundings
from solver.inverse import Refined
from solver.method import Caveat, Fit, Method, Reconstruction
from solver.problem import Problem
from solver.problem.fields import field_of
from solver.problem.film import Film
from solver.problem.joints import check_off_contacts
from solver.problem.measurements import FEWEST_TIMES, Measurements
from solver.progress import Observer, unobserved
from solver.sensing import from_the_start, of_sensors

__all__ = ["Caveat", "Fit", "Method", "Reconstruction", "check", "memory", "reconstruct"]

SIGNAL_SLACK = 0.01
"""A signal may lack a few samples at either end, up to this share of the record."""
MOST_LEAD = 100
"""In lengths of the record. A start that is earlier than this is on another clock."""


def reconstruct(
    problem: Problem,
    data: Measurements | Film,
    method: Method | None = None,
    observe: Observer = unobserved,
) -> Reconstruction:
    """Recover the initial state and the unknowns, by `Refined()` unless another method is given."""
    method = method or Refined()
    problem = check(problem, data, method)
    if isinstance(data, Film):
        return filming.of_film(problem, data, method, observe)
    return of_sensors(problem, data, method, observe)


def check(problem: Problem, data: Measurements | Film, method: Method) -> Problem:
    """Raise `InvalidInput` unless the three go together. It gives the problem that is solved."""
    check_clock(problem, data.times)
    if isinstance(data, Film):
        data.check_within(problem.body)
        start = problem.initial.time_for(data.times)
        filming.check(problem, data, method)
        level = surroundings(problem.given({**problem.guesses(0.0), **problem.signals}), start)
        return averaged(problem, np.r_[start, data.times[data.times > start]], level)
    data.check_within(problem.body, problem.places.values())
    check_off_contacts(problem.body, problem.contacts, data.points, "points")
    problem.instrument.check(len(data.points))
    data = from_the_start(problem, data)
    _check_fluxes(problem, data)
    method.check(problem, data)
    return averaged(problem, data.times, resting_level(problem, data))


def memory(problem: Problem, data: Measurements | Film, method: Method) -> int:
    """An upper estimate of the bytes that `reconstruct` needs."""
    if isinstance(data, Film):
        return filming.memory(problem, data, method)
    return method.memory(problem, data)


def check_clock(problem: Problem, times: Array) -> None:
    """Refuse a start, a signal or a contact that does not go with a record at these `times`."""
    _check_start(problem, times)
    for number, contact in enumerate(problem.contacts):
        known = field_of(contact.conductance or 0.0).given(problem.guesses(0.0) | problem.signals)  # type: ignore[arg-type,operator]
        if known.variables <= {"t"} and (is_negative := known((), times) < 0).any():
            cause = f"It is negative at t = {times[is_negative][0]:g}."
            raise InvalidInput(cause, "Give 0 or more.", field=f"contacts.{number}.conductance")
    start, end = problem.initial.time_for(times), times[-1]
    for name, signal in problem.signals.items():
        slack = min(SIGNAL_SLACK * (end - start), 3 * np.median(np.diff(signal.times)))
        if signal.times[0] > start + slack or signal.times[-1] < end - slack:
            raise InvalidInput(
                f"It runs from t = {signal.times[0]:g} to {signal.times[-1]:g}, and the record "
                f"from {start:g} to {end:g}.",
                "Give it for the whole record, on the same clock.",
                field=f"signals.{name}",
            )


def _check_start(problem: Problem, times: Array) -> None:
    if (start := problem.initial.time) is None or start == times[0]:
        return
    remedy = "Give the time at which p holds, on the clock of the readings."
    if (times >= start).sum() < FEWEST_TIMES:
        cause = (
            f"It is {start:g}, and the record ends at {times[-1]:g}, with fewer than "
            f"{FEWEST_TIMES} times after it."
        )
        raise InvalidInput(cause, remedy, field="initial.time")
    if start < times[0] - MOST_LEAD * (times[-1] - times[0]):
        cause = (
            f"It is {start:g}, far before the record, which runs from {times[0]:g} to "
            f"{times[-1]:g}."
        )
        raise InvalidInput(cause, remedy, field="initial.time")


def _check_fluxes(problem: Problem, data: Measurements) -> None:
    """Through a slanted face of a body with a grain, a flux is no multiple of ∂u/∂ν."""
    gauges = np.flatnonzero(data.reads(data.normal_derivatives) & bool(problem.anisotropy))
    gauges = gauges[problem.body.on_one_face(data.points[gauges])] if len(gauges) else gauges
    for sensor in gauges:
        if abs(problem.body.normals(data.points[[sensor]])).max() < 0.999:
            raise InvalidInput(
                f"Sensor {sensor} gives a flux on a face that is slanted to the material's axes.",
                "Leave its flux out, and give the face a condition.",
                field="normal_derivatives",
            )
