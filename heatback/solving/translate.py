"""From the parts of a request to the solver's objects."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import solver
from heatback.bodies import body_of, check_sensors, faces_named
from heatback.limits import UNLIMITED, Limits
from heatback.schema import methods
from heatback.schema.experiment import Signal, Unknown
from heatback.schema.request import FilmData, MeasuredData, Request, SyntheticData
from heatback.solving.corrections import corrected
from heatback.solving.equation import Terms
from heatback.solving.expressions import Fields, expression
from heatback.solving.joints import contacts_of, lumps_of, positions_of
from heatback.solving.outputs import outputs_of
from heatback.solving.thickness import with_thickness
from solver import Grid, InvalidInput, Measurements, Problem
from solver.arrays import Array
from solver.geometry.body import Body
from solver.geometry.grid import AXIS_NAMES
from solver.problem import check_names
from solver.problem.boundary import Condition
from solver.problem.fields import ONE, Field, Values, combined
from solver.problem.joints import places_of_lumps
from solver.synthetic import blank_film
from solver.synthetic.simulation import stated_start

_CORRECTIONS = {"exclude", "flux_sign"}


def problem_of(request: Request, limits: Limits) -> Problem:
    check_names(request.unknowns, request.signals, request.all_fields, request.lumps)
    body = body_of(request, limits)
    terms = Terms(request.equation, Fields(request, body, limits))
    unknowns = {name: unknown_of(name, given) for name, given in request.unknowns.items()}
    physics: dict[str, Any] = {"c": terms.c, "q": terms.q, "conductivity": terms.k}
    physics["boundary"] = _boundary(request, terms, limits)
    physics["contacts"] = contacts_of(terms)
    if (mesh := request.domain.mesh) and mesh.thickness is not None:
        physics = with_thickness(physics, mesh.thickness, body)
    problem = Problem(
        body,
        **physics,
        lumps=dict(lumps_of(terms)),
        outputs=dict(outputs_of(terms)),
        unknowns=unknowns,
        signals={name: _signal(name, given) for name, given in request.signals.items()},
        instrument=_instrument(request),
        flux_gain=_flux_gain(request, terms),
        initial=_initial(request, terms.field),
    )
    if isinstance(request.data, SyntheticData) and isinstance(request.data.source, str):
        terms.field(request.data.source, "source", [])
    for name in sorted(request.fields.keys() - terms.field.used):
        remedy = "Write it where it belongs, or leave it out."
        raise InvalidInput(f"No expression uses {name}.", remedy, field=f"fields.{name}")
    return problem


def _instrument(request: Request) -> solver.Instrument:
    """Simulated sensors have only the errors that are stated."""
    stated = request.instrument.model_dump(exclude=_CORRECTIONS, exclude_none=True)
    return solver.Instrument(
        **{"drift": 0.0} | stated if isinstance(request.data, SyntheticData) else stated
    )


def source_of(request: Request, true: Problem, limits: Limits) -> Field:
    """The initial state of a synthetic request, whose problem has the `true` values."""
    data, body = request.data, true.body
    assert isinstance(data, SyntheticData)
    if request.initial.time:
        cause = "A simulation starts at t = 0, and p holds at another time."
        raise InvalidInput(cause, "Leave it out.", field="initial.time")
    if data.source is None:
        source = stated_start(true, data.duration)
    else:
        in_space = request.model_copy(update={"unknowns": {}, "signals": {}})
        source = Fields(in_space, body, limits)(data.source, "source", [])
    if not np.isfinite(source(body.position)).all():
        raise InvalidInput(
            "It is not a finite number at every node.",
            "Look for a division by zero, or a root or logarithm of a negative number.",
            field="source",
        )
    return source


def true_values(request: Request, limits: Limits) -> Values:
    """The true values of the unknowns of a synthetic request. Only the simulation may see them."""

    def true(name: str, given: Unknown) -> float | Field:
        key = f"unknowns.{name}.true"
        if given.true is None:
            raise InvalidInput("It is missing.", "Give the value to simulate with.", field=key)
        field = expression(str(given.true), given.variables, key, limits)
        return field if given.over else float(field(()))

    return {name: true(name, given) for name, given in request.unknowns.items()}


def measurements_of(data: MeasuredData, request: Request, body: Body) -> Measurements:
    if data.heat_fluxes is None and data.flux_direction is not None:
        raise InvalidInput(
            "It applies to heat_fluxes, and there are none.",
            "Leave it out: normal_derivatives are always along the outward normal.",
            field="flux_direction",
        )
    data = data.model_copy(update={"points": positions_of(data.points, body, [*request.lumps])})
    if data.heat_fluxes is None:
        measurements = Measurements(data.times, data.points, data.values, data.normal_derivatives)
    else:
        measurements = _from_heat_fluxes(data, data.heat_fluxes, request, body)
    if data.names is not None and len(data.names) != len(measurements.points):
        raise InvalidInput(
            f"There are {len(data.names)} names for {len(measurements.points)} sensors.",
            "Give one name for each sensor.",
            field="names",
        )
    return corrected(measurements, request.instrument, data.names)


def film_of(data: FilmData | SyntheticData, request: Request) -> solver.Film:
    """A measured film whose frames have been read, or the blank that a simulation will fill."""
    if request.instrument.exclude:
        remedy = "Give a pixel that has no reading as null, or mark it in data.missing."
        raise InvalidInput("A film has no numbered sensors.", remedy, field="instrument.exclude")
    if isinstance(data, FilmData):
        return solver.Film(data.times, data.frames, data.face, data.view)  # type: ignore[arg-type]
    if data.points is not None:
        raise InvalidInput("A film has pixels in their place.", "Leave them out.", field="points")
    if data.noise.level and data.noise.model != "gaussian":
        raise InvalidInput("A film's noise is gaussian.", "Leave it out.", field="data.noise.model")
    return blank_film(data.duration, data.samples, data.pixels or [], data.face, data.view)


def method_of(settings: methods.Carleman | methods.Refined) -> solver.Method:
    given = {name: value for name, value in settings if name != "name"}
    if isinstance(settings, methods.Carleman):
        return solver.Carleman(**given)
    noise = given.pop("noise")
    return solver.Refined(**given, value_noise=noise.values, flux_noise=noise.normal_derivatives)


def _boundary(request: Request, terms: Terms, limits: Limits) -> Condition | dict[str, Condition]:
    """A mesh has a part for each key already. On a box, a key may stand for several faces."""
    given, body = request.domain.boundary, terms.field.body
    if not isinstance(given, dict):
        return terms.condition(given, "domain.boundary")
    return {
        name: terms.condition(condition, f"domain.boundary.{key}")
        for key, condition in given.items()
        for name in (faces_named(key, body, limits) if isinstance(body, Grid) else [key])
    }


def _from_heat_fluxes(
    data: MeasuredData, fluxes: Array, request: Request, body: Body
) -> Measurements:
    """The readings, with each heat flux divided by a fixed conductivity: see `_flux_gain`."""
    if data.normal_derivatives is not None:
        raise InvalidInput(
            "heat_fluxes stands in place of normal_derivatives, and both are given.",
            "Give one of them.",
            field="heat_fluxes",
        )
    if data.flux_direction is None:
        raise InvalidInput(
            "The sign convention of the heat fluxes is not stated.",
            'Set it to "outward" if heat that leaves the body counts as positive, or "inward".',
            field="flux_direction",
        )
    k = _fixed_conductivity(request, Terms(request.equation, Fields(request, body, UNLIMITED)))
    read = Measurements(data.times, data.points, data.values, fluxes)
    lumps = places_of_lumps(body, len(request.lumps))
    check_sensors(body, read.points, lumps)
    read.check_within(body, lumps)
    if isinstance(data.flux_direction, list) and len(data.flux_direction) != len(read.points):
        raise InvalidInput(
            f"There are {len(data.flux_direction)} directions for {len(read.points)} sensors.",
            "Give one for all, or one for each sensor.",
            field="flux_direction",
        )
    outward = np.where(np.array(data.flux_direction) == "outward", -1, 1)
    with np.errstate(over="ignore"):
        slopes = outward * fluxes / k(tuple(read.points.T))
    return Measurements(read.times, read.points, read.values, slopes)


def _flux_gain(request: Request, terms: Terms) -> Field:
    """The ratio of k to the fixed conductivity by which the heat fluxes were divided."""
    if getattr(request.data, "heat_fluxes", None) is None or request.equation.conductivity is None:
        return ONE
    k = terms.normal_conductivity()
    is_fixed = k.variables <= {*AXIS_NAMES}
    return ONE if is_fixed else combined(np.divide, k, _fixed_conductivity(request, terms))


def _fixed_conductivity(request: Request, terms: Terms) -> Field:
    """The conductivity at the first time, the median of the values and the unknowns' guesses."""
    k, data = terms.normal_conductivity(), request.data
    assert isinstance(data, MeasuredData)
    start = float(data.times.flat[0]) if data.times.size else 0.0
    values = np.ravel([] if data.values is None else data.values)
    level = float(np.median(known)) if len(known := values[np.isfinite(values)]) else 0.0
    guesses = {name: given.guess or 0.0 for name, given in request.unknowns.items()}
    signals = {name: float(_signal(name, given)(start)) for name, given in request.signals.items()}
    return k.given({**guesses, **signals, "t": start, "u": level})


def _initial(request: Request, field: Fields) -> solver.Initial:
    value, spread, time = request.initial.value, request.initial.spread, request.initial.time
    if value is None:
        return solver.Initial(None, spread, time)
    is_steady = isinstance(value, str) and value.strip() == "steady"
    return solver.Initial(
        "steady" if is_steady else field(value, "initial.value", []), spread, time
    )


def unknown_of(name: str, given: Unknown) -> solver.Constant | solver.Curve:
    with _within(f"unknowns.{name}"):
        if given.over:
            for key in "spread", "lower", "upper":
                if getattr(given, key) is not None:
                    cause = "The data choose the size of a curve."
                    raise InvalidInput(cause, "Leave it out.", field=key)
            first, *others = given.variables
            return solver.Curve(given.guess, (first, *others) if others else first)
        if given.guess is None:
            remedy = 'Give a guess for a constant, or "over" for a curve, as in "over": "t".'
            raise InvalidInput("It is missing.", remedy, field="guess")
        return solver.Constant(given.guess, given.spread, given.lower, given.upper)


def _signal(name: str, given: Signal) -> solver.Signal:
    with _within(f"signals.{name}"):
        if given.column is not None:
            remedy = "Send the data file with the request, or give times and values."
            raise InvalidInput("It names a column, and no file came.", remedy, field="column")
        if given.times is None or given.values is None:
            remedy = "Give times and values, or a column of the data file."
            key = "times" if given.times is None else "values"
            raise InvalidInput("It is missing.", remedy, field=key)
        return solver.Signal(given.times, given.values)


@contextmanager
def _within(path: str) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        error.field = f"{path}.{error.field}"
        raise
