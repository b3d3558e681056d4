"""The forward problem: what the sensors would record, given the initial state."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from solver.arrays import Array
from solver.boundary import Held
from solver.errors import InvalidInput
from solver.fields import Field, FieldLike, as_field
from solver.measurements import FEWEST_TIMES, Measurements
from solver.problem import Problem
from solver.progress import Observer, Progress, unobserved
from solver.synthetic.evolution import evolve
from solver.synthetic.mesh import meshes
from solver.synthetic.sensors import default_points, probes, reads_flux
from solver.synthetic.start import SOURCE_SAMPLES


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
    """
    times = _times(duration, samples)
    sensors = _sensors(problem, samples, points)
    probe = cache(lambda mesh: probes(mesh, sensors))
    initial = as_field(source, problem.grid, "source")

    states = evolve(problem, initial, duration, lambda: observe(Progress("simulating")))
    steps, readings = zip(*((t, probe(mesh) @ u.ravel()) for t, mesh, u in states), strict=True)
    values, fluxes = (
        CubicSpline(np.divide(steps, duration), kind)(times / duration)
        for kind in np.hsplit(np.array(readings), 2)
    )

    fluxes[:, ~reads_flux(problem, sensors)] = np.nan
    for face, condition in problem.boundary.items():
        if isinstance(condition, Held):
            values[1:, problem.grid.on_face(sensors, face)] = condition.value
    return Measurements(times, sensors, values, fluxes)


def simulation_memory(
    problem: Problem, samples: int, points: ArrayLike | None = None, level: float = 0.0
) -> int:
    """An upper estimate of the bytes that `simulate` and `add_noise` need."""
    grid = problem.grid
    sensors = len(default_points(grid, samples) if points is None else np.asarray(points))
    long_record = 100 * problem.capacity.max() * grid.lengths.max() ** 2
    cells = meshes(problem, long_record)[0].size
    per_cell = 30 + 10 * grid.ndim * (1 + problem.q.uses_gradient)
    floats = max(per_cell * cells, 6 * SOURCE_SAMPLES) + 8 * sensors * (samples + 500)
    return 8 * (floats + 1500 * samples)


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
        return default_points(problem.grid, samples)
    blank = np.zeros((FEWEST_TIMES, len(np.atleast_1d(points))))
    layout = Measurements(np.arange(FEWEST_TIMES), points, blank)
    layout.check_within(problem.grid)
    return layout.points
