"""A run that is predicted with a band, and scored by any readings that it has."""

from functools import partial

import numpy as np
from scipy.linalg import block_diag

from solver.arrays import Array, evenly_chosen
from solver.cores import cores
from solver.discrete.time.averaging import averaged
from solver.errors import InvalidInput
from solver.forward.model import Model
from solver.forward.selection import model_of
from solver.forward.window import Window, surroundings
from solver.inverse.courses import Prediction
from solver.inverse.unknowns.belief import Belief
from solver.method import Caveat, Fit, Reconstruction
from solver.problem import Problem
from solver.problem.boundary import Measured
from solver.problem.fields import Field
from solver.problem.joints import check_off_contacts
from solver.problem.measurements import Measurements, checked_times
from solver.problem.outputs import AtPoint
from solver.problem.unknowns import Estimate, Instrument
from solver.progress import Observer, Progress
from solver.reconstruction import check_clock
from solver.sensors.channels import Channels, rms
from solver.trust.forward_check import PLOTTED_TIMES, SUSPICIOUS

WATCHED = 9
"""So many nodes show the model how far u moves, as sensors do in a run that is fitted."""


def check_forecast(problem: Problem, data: Measurements | Array, shared: frozenset[str]) -> None:
    """Refuse a run that cannot be predicted. `data` are its readings, or its times alone."""
    check_clock(problem, _times_of(data))
    if not problem.initial.is_known:
        cause = "A forecast has no readings to find its start from."
        remedy = "State it, with an unknown constant for a level that is in doubt."
        raise InvalidInput(cause, remedy, field="initial")
    for face in (face for face, known in problem.boundary.items() if isinstance(known, Measured)):
        cause = f"The face {face.name} has no condition, and a forecast needs one on every face."
        raise InvalidInput(cause, 'Say what it is, such as "insulated".', field="boundary")
    for name in sorted(problem.curves.keys() - shared):
        cause = "A forecast has no readings to find a curve of its own from."
        raise InvalidInput(cause, "Share it with a run that is fitted.", field=f"unknowns.{name}")
    if isinstance(data, Measurements):
        data.check_within(problem.body, problem.places.values())
        check_off_contacts(problem.body, problem.contacts, data.points, "points")
        problem.instrument.check(len(data.points))
        if not data.reads(data.values).any():
            cause = "Only values score a forecast."
            raise InvalidInput(cause, "Give some, or the times alone.", field="values")


def forecast(
    problem: Problem, data: Measurements | Array, shared: Belief, observe: Observer
) -> Reconstruction:
    """For this belief about the `shared` unknowns. The run's own constants are their guesses,
    and their doubt is in the band."""
    times, start = _times_of(data), problem.initial.time_for(_times_of(data))
    times = np.r_[start, times[times > start]]
    own = {name: each for name, each in problem.constants.items() if name not in shared.unknowns}
    theta = np.r_[shared.theta, np.zeros(len(own))]
    covariance = block_diag(shared.covariance, np.eye(len(own)))
    belief = Belief({**shared.unknowns, **own}, theta, covariance)

    sensors = [*map(AtPoint, data.points)] if isinstance(data, Measurements) else []
    wanted = [*problem.courses.values(), *sensors]
    lags = np.r_[np.zeros(len(problem.courses)), np.resize(problem.instrument.lag, len(sensors))]
    with cores.solving(observe) as observe:
        callback = partial(observe, Progress("checking"))
        window, model = _model(problem, times, belief)
        prediction = Prediction.of_stated_start(model, belief.with_knots(window.units.reference))
        found = prediction.courses(wanted, window.units, callback, lags / window.units.time)
        states = model.run(model.start, callback).states

    outputs = dict(belief.formulas(problem.outputs, problem.signals))
    outputs.update(zip(problem.courses, found, strict=False))
    is_read = isinstance(data, Measurements)
    fit = _scored(problem, data, found[-len(sensors) :]) if is_read else None  # type: ignore[arg-type]
    missed = [{"misfit": fit.misfit}] if fit and fit.misfit > SUSPICIOUS else []
    return Reconstruction(
        p=states[0],
        iterates=states[:1],
        history=(),
        converged=True,
        settings={"name": "forecast"},
        coefficients=None,
        span=window.span,
        truncation=np.zeros(0),
        fit=fit,
        warnings=tuple(Caveat("forecast-missed", figures) for figures in missed),
        unknowns=belief.estimates(),
        outputs={name: outputs[name] for name in problem.outputs},
        state_times=window.units.original("t", model.time_grid.times),
        states=states,
    )


def _times_of(data: Measurements | Array) -> Array:
    return data.times if isinstance(data, Measurements) else checked_times(data)


def _model(problem: Problem, times: Array, belief: Belief) -> tuple[Window, Model]:
    """A model takes its scales from readings. So it is built twice, first on made-up ones."""
    body, given = problem.body, problem.given({**belief.values(), **problem.signals})
    level = surroundings(given, times[0])
    if isinstance(given.initial.value, Field):
        level = float(np.median(given.initial.value(body.position)))
    problem = averaged(problem, times, level).replaced(instrument=Instrument())
    nodes = body.points[np.linspace(0, len(body.points) - 1, WATCHED).astype(int)]
    points = np.vstack([nodes, body.boundary_points()[:1], *problem.places.values()])
    rise = (times - times[0]) / np.ptp(times) * max(abs(level) / 10, 1)
    readings = level + np.outer(rise, np.ones(len(points)))
    for _ in range(2):
        window = Window.of(problem, Measurements(times, points, readings), np.inf, {})
        values = belief.with_knots(window.units.reference).values()
        model = model_of(window.problem, window.channels, values=values)
        readings = model.predicted(model.run(model.start))
    return window, model


def _scored(problem: Problem, data: Measurements, courses: list[Estimate]) -> Fit:
    """The misfit is the RMS miss over the band and the noise together."""
    rows = data.times >= np.asarray(courses[0].at)[0]
    times, measured = data.times[rows], data.values[rows]
    predicted, band = (
        np.transpose([np.interp(times, each.at, getattr(each, key)) for each in courses])
        for key in ("value", "uncertainty")
    )
    channels = Channels.of(problem.body, Measurements(times, data.points, measured), {})
    noise = np.full(len(courses), np.nan)
    noise[channels.sensors] = channels.scatter
    squares = np.ma.masked_invalid(
        (measured - predicted) ** 2 / (band**2 + noise**2 + (1e-9 * channels.size) ** 2)
    )
    shown = evenly_chosen(len(times), PLOTTED_TIMES)
    return Fit(
        misfit=float(np.sqrt(squares.mean())),
        by_sensor=np.sqrt(squares.mean(axis=0)).filled(np.nan),
        noise={"values": float(rms(channels.scatter))},
        times=times[shown],
        measured={"values": measured[shown]},
        predicted={"values": predicted[shown]},
        band=band[shown],
    )
