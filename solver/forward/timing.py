"""The times at which a model keeps its states, and at which a history has its knots."""

import numpy as np

from solver.arrays import Array
from solver.discrete.time.graded import GradedGrid
from solver.forward.resolution import Resolution
from solver.forward.setting import Setting
from solver.problem import Problem
from solver.problem.units import DURATION
from solver.sensors.channels import Channels
from solver.sensors.detail import knots_for
from solver.sensors.drive import roughness

EVEN_STEPS = (24, 48, 96, 192, 384)
"""The time grid takes the first of these that follows the records."""
FEWEST_KNOTS = 96
"""The even steps of a history, before any are halved."""
MOST_IN_A_MAP = 900
"""Knots. Each is a column of the Jacobian."""


def grid_for_drive(setting: Setting, resolution: Resolution, instant: float) -> GradedGrid:
    """Fine enough for the records that drive the model; in a driven body, for all of them."""
    problem, channels = setting.problem, setting.channels
    which = np.concatenate([w for face in setting.conditions for w in (face.values, face.fluxes)])
    if problem.is_driven and not problem.histories:
        which = np.arange(len(channels.sensors))
    # A history is close to the records' derivative.
    allowed = resolution.tolerance / (10 if problem.histories else 1)
    most = most_even_steps(problem, len(np.unique(channels.sensors)), len(channels.times))
    for even_steps in EVEN_STEPS:
        grid = GradedGrid(instant, DURATION / min(even_steps, most), 1 + (resolution.level < 0))
        if even_steps >= most or roughness(channels, which, grid, allowed) <= 1:
            break
    return grid


def first_knots(problem: Problem, channels: Channels, instant: float) -> GradedGrid:
    """The knots that the readings themselves show the need for. A map has room for fewer."""
    records = channels.readings - channels.zeros
    if problem.maps:
        plain = GradedGrid(max(instant, 10 * channels.times[1]), 3 * DURATION / FEWEST_KNOTS)
        return finer_knots(plain, channels, records, FEWEST_KNOTS)
    return finer_knots(GradedGrid(instant, DURATION / FEWEST_KNOTS), channels, records)


def finer_knots(grid: GradedGrid, channels: Channels, records: Array, most: int = 0) -> GradedGrid:
    """The `grid`, with more knots where the `records` (T, C) have real detail."""
    most = most or most_knots(len(np.unique(channels.sensors)))
    return knots_for(grid, channels.times, records, channels.usual_scatter, channels.size, most)


def most_knots(sensors: int) -> int:
    """The work on a history grows as the sensors times the square of its knots."""
    return int(2000 / np.sqrt(sensors))


def most_even_steps(problem: Problem, sensors: int, samples: int) -> int:
    if not (problem.is_driven or problem.unknowns):
        return EVEN_STEPS[-2]
    affordable = min(most_knots(sensors), 2 * samples)
    return max(steps for steps in EVEN_STEPS if steps <= max(affordable, EVEN_STEPS[1]))
