"""All that can be said of a request before it is queued."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatback.bodies import check_pieces, check_sensors, regions_of, report_of
from heatback.bodies.report import still_true
from heatback.limits import Limits
from heatback.result import Caveat
from heatback.schema.assessment import BodyReport, Cost
from heatback.schema.request import FilmData, MeasuredData, PlannedData, Request, SyntheticData
from heatback.solving import translate
from heatback.solving.corrections import excluded
from heatback.solving.film_doubts import doubts_about
from heatback.solving.joints import positions_of
from heatback.solving.wording import in_terms_of, with_names
from solver import Experiment, Film, Grid, InvalidInput, Measurements, Problem
from solver.arrays import Array, evenly_chosen
from solver.forward.window import surroundings
from solver.problem.measurements import FEWEST_TIMES, checked_times
from solver.reconstruction import check
from solver.reconstruction import memory as memory_of
from solver.sensors.projection import background
from solver.synthetic import film_memory, simulation_memory
from solver.synthetic.sensors import default_points, reads_flux

_CHECKED_TIMES = 24
_SHALLOWEST = 0.1
"""Heat that spreads less than this share of the shortest side says little of the inside."""
_THINNEST_SKIN = 0.02
"""From a known start the inside need not be seen, but this share is four cells of a rod's grid."""


@dataclass(frozen=True)
class Assessment:
    request: Request
    """With the grid's shape, c and q filled in."""
    warnings: list[Caveat]
    cost: Cost
    body: BodyReport
    experiment: Experiment
    """With a stand-in for data that are yet to be simulated."""


def assess(request: Request, limits: Limits, mesh_notes: Sequence[str] = ()) -> Assessment:
    """Raise `InvalidInput` unless a worker can take the request on."""
    is_fitted = getattr(request, "fit", True)
    with in_terms_of(request):
        problem = translate.problem_of(request, limits)
        if isinstance(request.method.terms, int):
            limits.enforce("terms", request.method.terms, "time terms", "Use fewer.", field="terms")
        data, preparation = _data(request, problem, limits)
        method = translate.method_of(request.method)
        if isinstance(data, Measurements):
            check_sensors(problem.body, data.points, problem.places.values())
        is_blank = isinstance(request.data, SyntheticData) and isinstance(data, Measurements)
        experiment = Experiment(problem, _thinned(data) if is_blank else data, method, is_fitted)  # type: ignore[arg-type]
        remedy, field = "Use a coarser grid, fewer time terms or fewer samples.", "shape"
        memory = int(max(preparation, memory_of(problem, data, method)))
        if is_fitted:
            if isinstance(data, Measurements):
                check_pieces(problem, data.points)
            check(problem, experiment.data, method)  # type: ignore[arg-type]
            if problem.curves and memory > 2 * memory_of(_without_unknowns(problem), data, method):
                remedy, field = "Seek fewer curves at once, or average the samples.", "unknowns"
        if isinstance(request.data, PlannedData):
            experiment = replace(experiment, data=data.times)
        limits.enforce("memory_bytes", memory, "bytes of memory", remedy, field=field)
        if isinstance(data, Film):
            doubts = doubts_about(data, problem.grid)
            warnings = [Caveat(code="doubtful-data", message=doubt) for doubt in doubts]
            sensors = math.prod(data.frames.shape[1:])
        else:
            warnings, sensors = [*_doubts(problem, data, request)], len(data.points)

    nodes = math.prod(problem.body.shape)
    cost = Cost(nodes=nodes, sensors=sensors, samples=len(data.times), memory_bytes=memory)
    fields = request.domain.mesh.fields if request.domain.mesh else {}
    body = report_of(problem.body, regions_of(request), still_true(mesh_notes, problem), fields)
    return Assessment(_completed(request, problem), warnings, cost, body, experiment)


def _without_unknowns(problem: Problem) -> Problem:
    return problem.given(problem.guesses(0.0))


def _data(request: Request, problem: Problem, limits: Limits) -> tuple[Measurements | Film, int]:
    """The measurements or a stand-in for them, and the bytes that it takes to simulate them."""
    match data := request.data:
        case MeasuredData():
            limits.enforce_record(data.times.size, _count(data.points))
            return translate.measurements_of(data, request, problem.body), 0
        case FilmData():
            return translate.film_of(data, request), 0
        case PlannedData() if not getattr(request, "fit", True):
            limits.enforce_record(data.clock.size, 1)
            times = checked_times(data.clock)
            return Measurements(times, problem.body.points[:1], np.zeros((len(times), 1))), 0
        case SyntheticData():
            true = problem.given(translate.true_values(request, limits))
            if data.source is None and true.initial.is_steady:  # That is for a worker to solve.
                level = surroundings(true.given(true.signals), 0.0)
            else:
                source = translate.source_of(request, true, limits)
                level = float(np.median(source(problem.body.position)))
            if data.pixels:
                limits.enforce_film(data.samples, math.prod(data.pixels))
                film = translate.film_of(data, request)
                return film, film_memory(true, film)
            if data.face or data.view:
                remedy = "Give the columns and the rows of the film."
                raise InvalidInput("A face or a view needs it.", remedy, field="pixels")
            blank = _blank(data, problem, level, limits)
            return blank, simulation_memory(true, data.samples, blank.points)
    raise InvalidInput(
        "The request holds no readings, and no file came with it.",
        "Give it as `file` (over HTTP, a multipart part), or give times, points and values.",
        field="data",
    )


def _count(places: Array | list[object]) -> int:
    return len(places if isinstance(places, list) else np.atleast_1d(places))


def _blank(data: SyntheticData, problem: Problem, level: float, limits: Limits) -> Measurements:
    """One even `level` wherever the simulation will have a reading. It takes no memory."""
    limits.enforce_record(data.samples, 1)
    points = default_points(problem.body, data.samples) if data.points is None else data.points
    sensors, points = _count(points), positions_of(points, problem.body, [*problem.lumps])
    limits.enforce_record(data.samples, sensors)
    layout = Measurements(range(FEWEST_TIMES), points, np.zeros((FEWEST_TIMES, sensors)))
    check_sensors(problem.body, layout.points, problem.places.values())
    layout.check_within(problem.body, problem.places.values())
    slopes = np.where(reads_flux(problem, layout.points), 0.0, np.nan)
    readings = (np.broadcast_to(row, (data.samples, sensors)) for row in (level, slopes))
    return Measurements(np.linspace(0, data.duration, data.samples), layout.points, *readings)


def _thinned(blank: Measurements) -> Measurements:
    """A method's checks copy the record, and a few of its times show all that they look for."""
    rows = evenly_chosen(len(blank.times), _CHECKED_TIMES)
    readings = blank.values[rows], blank.normal_derivatives[rows]
    return Measurements(blank.times[rows], blank.points, *readings)


def _doubts(problem: Problem, data: Measurements, request: Request) -> Iterator[Caveat]:
    names = getattr(request.data, "names", None)
    silent = ~(data.reads(data.values) | data.reads(data.normal_derivatives))
    silent &= ~excluded(request.instrument, names, len(silent))
    if sensors := np.flatnonzero(silent).tolist():
        message = f"No readings came from {len(sensors)} of the {len(data.points)} sensors."
        yield Caveat(
            code="no-readings", message=with_names(message, sensors, names), sensors=sensors
        )

    c = float(np.median(problem.capacity_at(data.times[0], background(data))))
    lengths = problem.body.lengths
    first_step = float(data.times[1] - data.times[0])
    is_free, reach = problem.initial.is_free, math.sqrt(data.duration / c)
    units = "Check that the equation, the bounds and the times use the same units."
    if reach < (_SHALLOWEST if is_free else _THINNEST_SKIN) * lengths.min():
        message = f"Heat spreads only about {reach:.2g} during the record, and the body is "
        if 1000 * reach > _SHALLOWEST * lengths.min():
            units += " Lengths in millimetres beside constants in SI units would do this."
        yield Caveat(code="time-scale", message=f"{message}{lengths.min():.3g} across. {units}")
    elif is_free and math.sqrt(first_step / c) > lengths.max() and not problem.histories:
        message = "Heat crosses the whole body before the second reading, so little of p is left."
        yield Caveat(code="time-scale", message=f"{message} {units}")


def _completed(request: Request, problem: Problem) -> Request:
    equation = request.equation
    capacity, source = "c", "q"
    if equation.heat_capacity is not None:
        capacity, source = "heat_capacity", "heating"
    elif equation.diffusivity is not None or equation.reaction is not None:
        capacity, source = "diffusivity", "reaction"
    defaults = {}
    if all(each is None for each in (equation.c, equation.diffusivity, equation.heat_capacity)):
        defaults[capacity] = 1.0
    if all(each is None for each in (equation.q, equation.reaction, equation.heating)):
        defaults[source] = 0.0
    shape = {"shape": list(problem.body.shape)} if isinstance(problem.body, Grid) else {}
    domain = request.domain.model_copy(update=shape)
    return request.model_copy(
        update={"equation": equation.model_copy(update=defaults), "domain": domain}
    )
