"""What a request wants reported besides p and the unknowns, with what comes unasked."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import solver
from heatback.bodies import faces_named
from heatback.schema.experiment import Course
from heatback.schema.request import PlannedData, Request
from heatback.schema.runs import words
from heatback.solving.equation import Terms
from heatback.solving.joints import positions_of
from solver import Estimate, Grid, InvalidInput, Reconstruction, Study
from solver.problem.fields import VARIABLES, Field, Values
from solver.problem.outputs import Output

MOST_SENSORS = 20
"""So many of a forecast's sensors are outputs."""


def wanted_of(request: Request) -> dict[str, str | Course]:
    """The outputs, the diffusivity if it is one number, and u where a forecast has no readings."""
    wanted, equation, data = dict(request.outputs), request.equation, request.data
    terms = equation.conductivity, equation.heat_capacity
    curves = (name for name, each in request.unknowns.items() if each.over)
    varying = {*VARIABLES, *curves, *request.signals, *request.all_fields}
    if all(isinstance(each, float | str) for each in terms) and varying.isdisjoint(words(terms)):
        wanted.setdefault("diffusivity", "({})/({})".format(*terms))
    if isinstance(data, PlannedData):
        places = [] if data.points is None else list(data.points[:MOST_SENSORS])
        for number, place in enumerate(places):
            at = place if isinstance(place, str) else np.ravel(place).tolist()
            own = (data.names or [])[number:] or [at if isinstance(at, str) else f"sensor {number}"]
            wanted.setdefault(own[0], Course.model_construct(point=at))
        if not any(isinstance(each, Course) for each in wanted.values()):
            wanted.setdefault("mean", Course(mean=True))
    return wanted


def outputs_of(terms: Terms) -> Iterator[tuple[str, Output]]:
    for name, given in wanted_of(terms.field.request).items():
        key = f"outputs.{name}"
        if isinstance(given, str):
            yield name, terms.field(given, key, ["t", "u"])
        else:
            yield name, _course(given, key, terms)


def _course(given: Course, key: str, terms: Terms) -> Output:
    request, body = terms.field.request, terms.field.body
    if (given.point is not None) + given.mean + (given.into is not None) != 1:
        remedy = "Give exactly one of point, mean and into."
        raise InvalidInput("It is not clear what is wanted.", remedy, field=key)
    if given.into is not None:
        try:
            is_box, limits = isinstance(body, Grid), terms.field.limits
            faces = faces_named(given.into, body, limits) if is_box else [given.into]  # type: ignore[arg-type]
        except InvalidInput as error:
            raise InvalidInput(error.cause, error.remedy, field=f"{key}.into") from None
        return solver.Into(faces, terms.unit_of_heat("The heat through a face needs"))
    if given.mean:
        return solver.BodyMean()
    place = [given.point] if isinstance(given.point, float) else given.point
    return solver.AtPoint(positions_of([place], body, [*request.lumps], f"{key}.point")[0])


def reported(
    found: Reconstruction | Study, outputs: Mapping[str, Output], true: Values
) -> tuple[dict[str, Any], list[str]]:
    """A result's `unknowns` and `outputs`, with any `true` values, and notes on those left out."""

    def with_truth(estimate: Estimate, formula: Any) -> dict[str, Any]:
        if isinstance(formula, Field) and isinstance(estimate.over, list):
            knots = dict(zip(estimate.over, np.ix_(*estimate.at), strict=True))
            formula = formula([knots.get(x, np.zeros(())) for x in "xyz"], knots.get("t", 0.0))
        elif isinstance(formula, Field):
            at = np.zeros(()) if estimate.at is None else estimate.at
            formula = formula((at, at, at), at, at)  # It has one variable at most.
            formula = formula if at.ndim else float(formula)
        return vars(estimate) | {"true": formula}

    simulated = {
        name: each.given(true)
        for name, each in outputs.items()
        if true and isinstance(each, Field) and each.variables <= {*true, *VARIABLES}
    }
    undefined = [
        name
        for name, each in found.outputs.items()
        if not np.isfinite(each.value + each.uncertainty).all()
    ]
    estimates = {
        "unknowns": {name: with_truth(e, true.get(name)) for name, e in found.unknowns.items()},
        "outputs": {
            name: with_truth(each, simulated.get(name))
            for name, each in found.outputs.items()
            if name not in undefined
        },
    }
    return estimates, [f"The output {n} is left out: it is no finite number." for n in undefined]
