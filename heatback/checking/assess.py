"""All that can be said of a request before it is queued."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heatback.assessment import Cost
from heatback.limits import Limits
from heatback.request import MeasuredData, Request, SyntheticData
from heatback.result import Caveat
from heatback.solving import translate
from heatback.solving.wording import in_terms_of, with_names
from solver import InvalidInput, Measurements, Problem
from solver.measurements import FEWEST_TIMES
from solver.synthetic import simulation_memory
from solver.synthetic.sensors import default_points, reads_flux

_SHALLOWEST = 0.1
"""Heat that spreads less than this share of the shortest side says little of the inside."""


@dataclass(frozen=True)
class Assessment:
    request: Request
    """With the grid's shape, c and q filled in."""
    warnings: list[Caveat]
    cost: Cost


def assess(request: Request, limits: Limits) -> Assessment:
    """Raise `InvalidInput` unless a worker can take the request on."""
    with in_terms_of(request):
        problem = translate.problem_of(request, limits)
        if isinstance(request.method.terms, int):
            limits.enforce("terms", request.method.terms, "time terms", "Use fewer.", field="terms")
        data, preparation = _data(request, problem, limits)
        data.check_within(problem.grid)
        method = translate.method_of(request.method)
        method.check(problem, data)
        memory = int(max(preparation, method.memory(problem, data)))
        remedy = "Use a coarser grid, fewer time terms or fewer samples."
        limits.enforce("memory_bytes", memory, "bytes of memory", remedy, field="shape")

    samples, sensors = data.values.shape
    nodes = math.prod(problem.grid.shape)
    cost = Cost(nodes=nodes, sensors=sensors, samples=samples, memory_bytes=memory)
    warnings = [*_doubts(problem, data, getattr(request.data, "names", None))]
    return Assessment(_completed(request, problem), warnings, cost)


def _data(request: Request, problem: Problem, limits: Limits) -> tuple[Measurements, int]:
    """The measurements or a stand-in for them, and the bytes that it takes to simulate them."""
    match data := request.data:
        case MeasuredData():
            limits.enforce_record(data.times.size, len(np.atleast_1d(data.points)))
            return translate.measurements_of(data, request.equation), 0
        case SyntheticData():
            translate.source_of(data, problem.grid, limits)
            return _blank(data, problem, limits), simulation_memory(
                problem, data.samples, data.points
            )
    raise InvalidInput(
        "The request holds no readings, and no file came with it.",
        "Give it as `file` (over HTTP, a multipart part), or give times, points and values.",
        field="data",
    )


def _blank(data: SyntheticData, problem: Problem, limits: Limits) -> Measurements:
    """Zeros wherever the simulation will have a reading."""
    limits.enforce_record(data.samples, 1)
    points = default_points(problem.grid, data.samples) if data.points is None else data.points
    sensors = len(np.atleast_1d(points))
    limits.enforce_record(data.samples, sensors)
    layout = Measurements(range(FEWEST_TIMES), points, np.zeros((FEWEST_TIMES, sensors)))
    layout.check_within(problem.grid)
    slopes = np.where(reads_flux(problem, layout.points), 0.0, np.nan)
    readings = (np.broadcast_to(row, (data.samples, sensors)) for row in (0.0, slopes))
    return Measurements(np.linspace(0, data.duration, data.samples), layout.points, *readings)


def _doubts(problem: Problem, data: Measurements, names: list[str] | None) -> Iterator[Caveat]:
    silent = (np.isnan(data.values) & np.isnan(data.normal_derivatives)).all(axis=0)
    if sensors := np.flatnonzero(silent).tolist():
        message = f"No readings came from {len(sensors)} of the {len(data.points)} sensors."
        yield Caveat(
            code="no-readings", message=with_names(message, sensors, names), sensors=sensors
        )

    c, lengths = float(np.median(problem.capacity)), problem.grid.lengths
    first_step = float(data.times[1] - data.times[0])
    units = "Check that the equation, the bounds and the times use the same units."
    if (reach := math.sqrt(data.duration / c)) < _SHALLOWEST * lengths.min():
        message = f"Heat spreads only about {reach:.2g} during the record, and the body is "
        yield Caveat(code="time-scale", message=f"{message}{lengths.min():.3g} across. {units}")
    elif math.sqrt(first_step / c) > lengths.max():
        message = "Heat crosses the whole body before the second reading, so little of p is left."
        yield Caveat(code="time-scale", message=f"{message} {units}")


def _completed(request: Request, problem: Problem) -> Request:
    equation = request.equation
    engineers = equation.diffusivity is not None or equation.reaction is not None
    defaults = {}
    if equation.c is None and equation.diffusivity is None:
        defaults["diffusivity" if engineers else "c"] = 1.0
    if equation.q is None and equation.reaction is None:
        defaults["reaction" if engineers else "q"] = 0.0
    domain = request.domain.model_copy(update={"shape": list(problem.grid.shape)})
    return request.model_copy(
        update={"equation": equation.model_copy(update=defaults), "domain": domain}
    )
