"""The forward problem: what the sensors would record, given the initial state."""

from math import prod

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from solver.arrays import Array
from solver.body import on_face
from solver.boundary import Held, Measured, Open
from solver.errors import InvalidInput
from solver.fields import Field, FieldLike, as_field
from solver.grid import Grid
from solver.measurements import FEWEST_TIMES, Measurements
from solver.problem import Problem
from solver.progress import Observer, Progress, unobserved
from solver.synthetic.sensors import Faults, default_points, reads_flux
from solver.synthetic.start import SOURCE_SAMPLES, checked_source, kept_defined, value_range
from solver.synthetic.stepping import Equation, march, march_implicitly
from solver.synthetic.volumes import equation as volumes
from solver.synthetic.volumes.mesh import meshes
from solver.unknowns import Instrument


def simulate(
    problem: Problem,
    source: FieldLike | Field,
    *,
    duration: float,
    samples: int = 1501,
    points: ArrayLike | None = None,
    observe: Observer = unobserved,
    rng: np.random.Generator | None = None,
) -> Measurements:
    """Readings at `samples` even times from 0 to `duration`, starting from u = `source`.

    The sensors are at `points` (S, d), by default the boundary nodes. All read u, and those on a
    measured face read ∂u/∂ν too. Raises `BlowUp` if the solution does not last the duration.
    With `rng`, they get errors of the sizes in the problem's `instrument`.
    """
    for name in problem.unknowns:
        remedy = "Simulate problem.given({name: value})."
        raise InvalidInput("It has no value.", remedy, field=f"unknowns.{name}")
    problem, times = problem.given(problem.signals), _times(duration, samples)
    sensors = _sensors(problem, samples, points)
    instrument = problem.instrument if rng else Instrument(lag=problem.instrument.lag)
    faults = Faults.drawn(instrument, problem.body, sensors, rng or np.random.default_rng(0))
    equation, u = _start(problem, as_field(source, problem.body, "source"), duration, faults.points)

    size = value_range(problem, u)
    stepper = march_implicitly if problem.body.ndim == 1 and not _suits_volumes(problem) else march
    run = stepper(
        equation, u, size, duration, problem.is_driven, lambda: observe(Progress("simulating"))
    )
    steps, readings = zip(*run, strict=True)
    values, fluxes = (
        CubicSpline(np.divide(steps, duration), kind)(times / duration)
        for kind in np.hsplit(np.array(readings), 2)
    )

    fluxes[:, ~reads_flux(problem, sensors)] = np.nan
    for face, condition in problem.boundary.items():
        if isinstance(condition, Held) and isinstance(condition.value, float):
            values[1:, on_face(problem.body, sensors, face)] = condition.value
    values, fluxes = faults.lagged(times, values), faults.lagged(times, fluxes)
    values += (faults.gains - 1) * (values - np.median(values[0])) + faults.offsets
    return Measurements(times, sensors, values, faults.gains * fluxes)


def simulation_memory(problem: Problem, samples: int, points: ArrayLike | None = None) -> int:
    """An upper estimate of the bytes that `simulate` and `add_noise` need."""
    body = problem.body
    sensors = len(default_points(body, samples) if points is None else np.asarray(points))
    if _suits_volumes(problem):
        long_record = 100 * problem.capacity.max() * body.lengths.max() ** 2
        cells = meshes(problem, long_record)[0].size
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


def _suits_volumes(problem: Problem) -> bool:
    """Whether the box is plain and every face has the paper's kind of condition, in numbers."""
    faces = [vars(known) for known in problem.boundary.values()]
    varies = any(isinstance(number, Field) for face in faces for number in face.values())
    is_heated = any(face.get("flux") or face.get("background") is not None for face in faces)
    return problem.is_plain_box and not varies and not is_heated


def _start(
    problem: Problem, source: Field, duration: float, sensors: Array
) -> tuple[Equation, Array]:
    if _suits_volumes(problem):
        levels = meshes(problem, duration)
        with np.errstate(
            invalid="ignore"
        ):  # Its mean over each cell puts an edge where it belongs.
            u = checked_source(levels[0].averages(source, SOURCE_SAMPLES))
        return volumes.Equation.on(problem, levels, 0, sensors, kept_defined(problem, u)), u
    from solver.synthetic import elements  # A plain box needs no scikit-fem.

    meshed = elements.finer(problem, duration, float(np.median(source(problem.body.position))))
    with np.errstate(invalid="ignore"):
        u = checked_source(elements.initial_state(problem, meshed, source))
    return elements.Equation(problem, meshed, kept_defined(problem, u), sensors, u), u


def _times(duration: float, samples: int) -> Array:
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
    layout.check_within(problem.body)
    return layout.points
