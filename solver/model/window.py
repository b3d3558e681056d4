"""The part of a record that says anything about p."""

import numpy as np

from solver.boundary import Measured
from solver.measurements import FEWEST_TIMES, Measurements
from solver.problem import Problem

HORIZON = 3.0
"""In diffusion times. By then even the slowest variation of p has decayed to e⁻⁷."""
FEWEST_SAMPLES = 12


def diffusion_time(problem: Problem) -> float:
    """c L², where L is half the longest side."""
    return float(problem.capacity.mean() * (problem.grid.lengths.max() / 2) ** 2)


def useful_duration(problem: Problem, data: Measurements) -> float:
    """Up to the horizon, or until a measured face loses its last sensor."""
    elapsed = data.times - data.times[0]
    count = max(int(np.searchsorted(elapsed, HORIZON * diffusion_time(problem))), FEWEST_SAMPLES)
    present = ~(np.isnan(data.values) & np.isnan(data.normal_derivatives))
    for face, known in problem.boundary.items():
        if isinstance(known, Measured):
            rows = np.flatnonzero(present[:, problem.grid.on_face(data.points, face)].any(axis=1))
            count = min(count, rows[-1] + 1) if len(rows) else count
    return float(elapsed[: max(count, FEWEST_TIMES)][-1])


def cut(data: Measurements, duration: float) -> Measurements:
    """The readings within `duration` of the first."""
    count = np.searchsorted(data.times - data.times[0], duration * (1 + 1e-9), side="right")
    if count == len(data.times):
        return data
    rows = slice(max(count, FEWEST_TIMES))
    return Measurements(
        data.times[rows], data.points, data.values[rows], data.normal_derivatives[rows]
    )
