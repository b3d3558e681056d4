"""The forward problem: what the sensors would record, given the initial state."""

from collections.abc import Callable
from functools import partial
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Array
from solver.cores import cores
from solver.discrete.mesh.exterior import faces_of_kind
from solver.discrete.mesh.planes import Planes
from solver.discrete.mesh.profile import Profile
from solver.discrete.reaction import FAST, drift
from solver.discrete.time.averaging import averaged
from solver.discrete.time.graded import GradedGrid
from solver.discrete.time.grid import TimeGrid
from solver.discrete.time.loads import Loads
from solver.errors import InvalidInput
from solver.geometry.body import on_face
from solver.geometry.grid import Grid
from solver.problem import Problem
from solver.problem.boundary import Held, Measured, Open
from solver.problem.fields import Field, FieldLike, as_field
from solver.problem.initial import Initial
from solver.problem.measurements import FEWEST_TIMES, Measurements
from solver.problem.units import DURATION, Units
from solver.problem.unknowns import Instrument
from solver.progress import Observer, Progress, unobserved
from solver.synthetic import plain_box
from solver.synthetic.sensors import Faults, default_points, reads_flux
from solver.synthetic.start import SOURCE_SAMPLES, checked_source

LOAD_TOLERANCE = 6e-4


def simulate(
    problem: Problem,
    source: FieldLike | Field | None = None,
    *,
    duration: float,
    samples: int = 1501,
    points: ArrayLike | None = None,
    observe: Observer = unobserved,
    rng: np.random.Generator | None = None,
) -> Measurements:
    """Readings at `samples` even times from 0 to `duration`, starting from u = `source`, or else
    from the problem's own initial state.

    The sensors are at `points` (S, d), by default the boundary nodes. All read u, and those on a
    measured face read ∂u/∂ν too. Raises `BlowUp` if the solution does not last the duration.
    With `rng`, they get errors of the sizes in the problem's `instrument`.
    """
    times = even_times(duration, samples)
    source = source_of(problem, source, duration)
    sensors = _sensors(problem, samples, points)
    instrument = problem.instrument if rng else Instrument(lag=problem.instrument.lag)
    faults = Faults.drawn(instrument, problem.body, sensors, rng or np.random.default_rng(0))
    with cores.solving(observe) as observe:
        callback = partial(observe, Progress("simulating"))
        grid, steps = record(problem, source, times, faults.points, callback)
    lags = np.tile(faults.lags, 2)
    for lag in np.unique(lags[lags > 0]):
        steps[:, lags == lag] = grid.lagged(steps[:, lags == lag], lag)
    values, fluxes = np.hsplit(grid.interpolation(times) @ steps, 2)

    fluxes[:, ~reads_flux(problem, sensors)] = np.nan
    for face, condition in problem.boundary.items():
        if isinstance(condition, Held) and isinstance(condition.value, float):
            values[1:, on_face(problem.body, sensors, face) & (faults.lags == 0)] = condition.value
    values += (faults.gains - 1) * (values - np.median(values[0])) + faults.offsets
    return Measurements(times, sensors, values, faults.gains * fluxes)


def source_of(problem: Problem, source: FieldLike | Field | None, duration: float) -> Field:
    """What a simulation starts from. The problem must have values for its unknowns."""
    for name in problem.unknowns:
        remedy = "Simulate problem.given({name: value})."
        raise InvalidInput("It has no value.", remedy, field=f"unknowns.{name}")
    given = stated_start(problem, duration) if source is None else source
    return as_field(given, problem.body, "source")


def stated_start(problem: Problem, duration: float) -> Field:
    """The problem's own initial state. Its unknowns have values, and its record this `duration`."""
    if isinstance(value := problem.initial.value, Field):
        return value
    if value is None:
        remedy = "Give the true initial state to simulate from."
        raise InvalidInput("It is missing.", remedy, field="source")
    from solver.synthetic import elements  # A plain box needs no mesh.

    units = Units.of(problem.body, 0, duration)
    scaled = units.problem(problem)
    return as_field(elements.equilibrium(scaled.given(scaled.signals)), problem.body, "source")


def simulation_memory(problem: Problem, samples: int, points: ArrayLike | None = None) -> int:
    """An upper estimate of the bytes that `simulate` and `add_noise` need."""
    body = problem.body
    sensors = len(default_points(body, samples) if points is None else np.asarray(points))
    if _is_plain(problem):
        long_record = 100 * problem.capacity.max() * body.lengths.max() ** 2
        cells = prod(plain_box.ladder_of(problem, long_record)[0].shape)
        per_cell = 30 + 10 * body.ndim * (1 + problem.q.uses_gradient)
    else:
        beyond = any(isinstance(known, Measured | Open) for known in problem.boundary.values())
        is_box = isinstance(body, Grid)
        cells = (
            prod(2 * n + 40 * beyond for n in body.shape)
            if is_box
            else 2**body.ndim * body.shape[0]
        )
        per_cell = {1: 200, 2: 400, 3: 1600}[body.ndim]
    floats = max(per_cell * cells, 6 * SOURCE_SAMPLES) + 8 * sensors * (samples + 500)
    return 8 * (floats + 1500 * samples)


def _is_plain(problem: Problem, source: Field | None = None) -> bool:
    """Whether the box is plain, every face has the paper's kind of condition in numbers, q has
    no jump and no fast flow, and neither c nor the `source` has a feature narrower than a cell."""
    faces = [vars(known) for known in problem.boundary.values()]
    varies = any(isinstance(number, Field) for face in faces for number in face.values())
    is_heated = any(face.get("flux") or face.get("background") is not None for face in faces)
    if varies or is_heated or not problem.is_plain_box:
        return False
    body = problem.body
    if max(face.get("coefficient", 0) for face in faces) * body.spacing.max() > 30:
        return False  # It all but holds u, which explicit steps would have to creep along with.
    if body.ndim == 3 and faces_of_kind(problem, Measured, Open):
        return True  # Its surroundings would take a million elements.
    given = problem.replaced(initial=Initial(source)).given(dict.fromkeys(problem.signals, 1.0))
    flow = abs(drift(given, body.position, 0.0, 1.0, 1.0)).max() * body.lengths.max()
    profile = Profile.of(Units.of(body, 0, DURATION).problem(given), np.zeros(1), 0.0, 1.0)
    is_rough = len(Planes.of(profile.of_roles("q")).changes) or len(Planes.of(profile).narrow)
    return flow < FAST and not is_rough


def record(
    problem: Problem, source: Field, times: Array, sensors: Array, callback: Callable[[], None]
) -> tuple[TimeGrid, Array]:
    """The steps, and at each u at the sensors and then ∂u/∂ν there, (K + 1, 2 S)."""
    units, nodal = Units.of(problem.body, 0, times[-1]), source(problem.body.position)
    level = float(np.median(checked_source(nodal)))
    problem = averaged(problem, times, level)
    scaled, samples = units.problem(problem), times / units.time
    time_grid = GradedGrid(samples[1] / 3, DURATION / 48)
    loads = Loads.of(scaled, time_grid, level, float(np.ptp(nodal)) / 30)
    stops = loads.stops(time_grid, samples, LOAD_TOLERANCE)

    def in_users_time(each: Array) -> Array:
        return np.where(each == DURATION, times[-1], np.interp(each, samples, times))

    if _is_plain(problem, source):
        own = TimeGrid(in_users_time(stops.times), in_users_time(stops.breakpoints))
        solution = plain_box.record(problem.given(problem.signals), source, sensors, own, callback)
        steps, readings = map(np.array, zip(*solution, strict=True))
        return TimeGrid(steps, own.breakpoints), readings

    from solver.synthetic import elements  # A plain box needs no mesh.

    scaled = scaled.given(scaled.signals)
    parts = units.field(source), units.points(sensors), loads, stops, samples, callback
    steps, readings = elements.record(scaled, *parts)
    readings[:, len(sensors) :] /= units.length
    return TimeGrid(in_users_time(steps), in_users_time(stops.breakpoints)), readings


def even_times(duration: float, samples: int) -> Array:
    if not 1e-30 < duration < 1e30:
        raise InvalidInput(
            f"The duration is {duration}.", "Give a positive, finite time.", field="duration"
        )
    if samples < FEWEST_TIMES:
        raise InvalidInput(
            f"There are {samples} samples.", f"Ask for at least {FEWEST_TIMES}.", field="samples"
        )
    return np.linspace(0, duration, samples)


def _sensors(problem: Problem, samples: int, points: ArrayLike | None) -> Array:
    """The positions (S, d), checked as those of any measurements are."""
    if points is None:
        return default_points(problem.body, samples)
    blank = np.zeros((FEWEST_TIMES, len(np.atleast_1d(points))))
    layout = Measurements(np.arange(FEWEST_TIMES), points, blank)
    layout.check_within(problem.body, problem.places.values())
    return layout.points
