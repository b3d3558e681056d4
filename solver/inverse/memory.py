"""An upper estimate of the memory that `refined` takes. `benchmarks.memory` measures it."""

from math import prod

import numpy as np

from solver.forward.resolution import MOST_CHECKED, basis_size
from solver.forward.timing import MOST_IN_A_MAP, most_even_steps, most_knots
from solver.inverse.unknowns.sensor_errors import MOST_GROUPS
from solver.problem import Problem
from solver.problem.boundary import Measured, Open
from solver.problem.measurements import Measurements

PROGRAM = 340e6
"""The interpreter, the libraries and the compiled loops."""
GRADED_STEPS = 100


def memory(problem: Problem, data: Measurements, iterations: int) -> int:
    """In bytes, should the time grid and the curves become as fine as they may."""
    body, (samples, sensors) = problem.body, data.values.shape
    nodes, modes, steps = prod(body.shape), basis_size(body, 2 * sensors), _steps(problem, data)
    has_fluxes = np.isfinite(data.normal_derivatives[:: samples // 200 + 1]).any()
    patches = min(sensors * (1 + bool(has_fluxes)), 4 * modes)
    if any(isinstance(known, Open) for known in problem.boundary.values()):
        nodes, modes = prod(n + 60 for n in body.shape), 3 * modes
    stated = sum(bool(np.any(size)) for size in vars(problem.instrument).values())
    columns = modes + stated * body.ndim * min(sensors, MOST_GROUPS)
    columns += sum(steps if name in problem.histories else GRADED_STEPS for name in problem.curves)
    columns += MOST_IN_A_MAP * len(problem.maps)
    terms = min(steps, samples) * (steps > GRADED_STEPS)  # Else they are a few dozen.

    record = 120 * sensors * samples
    states = 8 * nodes * (5 * steps + iterations + 300)  # The last are for the spots.
    inference = 8 * patches * steps * (columns + 4 * terms) + 235 * columns**2
    return int(PROGRAM + record + states + inference + _of_the_model(problem, nodes, columns))


def _steps(problem: Problem, data: Measurements) -> int:
    samples, sensors = data.values.shape
    if problem.histories:
        return max(min(most_knots(sensors), samples), GRADED_STEPS) + GRADED_STEPS // 3
    is_measured = any(isinstance(known, Measured) for known in problem.boundary.values())
    is_lively = problem.is_driven or bool(is_measured and problem.unknowns)
    return GRADED_STEPS + is_lively * most_even_steps(problem, sensors, samples)


def _of_the_model(problem: Problem, nodes: int, columns: int) -> float:
    ndim = problem.body.ndim
    if ndim == 1:  # Its transfers between levels are dense, and each column is stepped.
        return nodes * (300 * nodes + 500 * columns)
    is_graded = problem.conductivity.is_uneven or problem.has_profiles
    if problem.is_plain_box and not is_graded:
        return 0
    # Dense modes on every node, and sparse factors whose fill grows with the dimension.
    solving = nodes * (70 * min(columns, nodes) + 60 * nodes ** (0.2 * ndim))
    # The stricter model runs when the Jacobian's work is done. Few nodes are refined further.
    checking = min(nodes * 2**ndim, MOST_CHECKED) * 400 * 2**ndim
    if ndim == 3 and is_graded:  # Each column is stepped, on more nodes than the body's.
        solving += 760e6 * (1 + bool(problem.unknowns)) + 150 * nodes * columns
    return max(solving, checking, {2: 60e6, 3: 320e6}[ndim])
