"""The choice of stepper: exponential steps in modes where they are sound and quicker, or implicit.

Modes take all but a fixed, linear part of the equation explicitly, so they are sound while that
remainder is mild.
"""

from math import prod

import numpy as np

from solver.arrays import Array
from solver.discrete.reaction import FAST, drift
from solver.discrete.surface import FIXED
from solver.discrete.tabulation import tabulated, telling_places
from solver.forward.resolution import MOST_SOLVED
from solver.forward.setting import Setting
from solver.geometry.grid import Grid

MATERIAL = "c", "conductivity", "coefficient"
STEEP = 3.0
"""A coefficient is steep if it would change by e to this power over the range of u at its steepest,
or if it changes by this factor in time."""
SMALL = 1500
"""With up to this many nodes, implicit steps are quicker than a remainder that is not 0."""


def suits_modes(setting: Setting, level: int, visited: Array) -> bool:
    """For a model of this `level`, in which u stays between the two `visited` values."""
    body = setting.problem.body
    if not _fits_modes(setting):
        return False
    if level <= 0 and not isinstance(body, Grid) and body.shape[0] > 4 * MOST_SOLVED[body.ndim]:
        return True  # Nothing else is affordable, and the level above corrects them.
    is_harsh = setting.moves_a_jump or _is_fast(setting, visited) or _is_steep(setting, visited)
    return not is_harsh and _are_quicker(setting, level)


def _fits_modes(setting: Setting) -> bool:
    """Whether modes can express the problem, and its derivative by each unknown."""
    problem = setting.problem
    is_beyond = problem.anisotropy or problem.has_nonlinear_faces or problem.has_profiles
    is_beyond = is_beyond or problem.has_joints
    return not (is_beyond or problem.initial.is_steady or problem.varies_in_time(problem.c))


def _are_quicker(setting: Setting, level: int) -> bool:
    """Than implicit steps of the same accuracy."""
    problem = setting.problem
    varying = {role for role, field in setting.generic.fields() if field.variables & {"t", "u"}}
    if varying & {*MATERIAL} and prod(problem.body.shape) <= SMALL:
        return False
    if "c" in varying and any(robin.alpha == FIXED for robin in setting.conditions):
        return False  # A held face pulls at the enthalpy too hard for a long explicit step.
    if problem.body.ndim == 1:  # Its steps are compiled. Only modes that need none are quicker.
        return level <= 0 and setting.has_box_modes and not problem.is_driven
    # A check must see every term in full, and only a smooth box's modes do.
    return level <= 0 or (setting.has_box_modes and not len(setting.mesher.planes.changes))


def _is_fast(setting: Setting, visited: Array) -> bool:
    problem, body, channels = setting.generic, setting.problem.body, setting.channels
    if not problem.q.uses_gradient:
        return False
    # Central differences ripple in a cell whose own Péclet number is over 2.
    cell = body.spacing.max()
    if isinstance(body, Grid):
        cell = max(np.diff(x).max() for x in setting.exterior(1).axes)
    flows = (
        drift(problem, body.position, t, u, channels.size)
        / problem.conductivity(body.position, t, channels.baseline)
        for t in setting.times
        for u in visited
    )
    fastest = max(np.linalg.norm(flow, axis=0).max() for flow in flows)
    return bool(fastest * max(body.lengths.max() / FAST, cell / 2) > 1)


def _is_steep(setting: Setting, visited: Array) -> bool:
    problem = setting.generic
    for role, field in problem.fields():
        if role not in MATERIAL or field.variables.isdisjoint("tu"):
            continue
        places = telling_places(field, problem.body.points, np.zeros(2), visited)
        in_time = field(places, setting.times[:, None], setting.channels.baseline)
        if (in_time.max(axis=0) > STEEP * in_time.min(axis=0)).any():
            return True
        u, values = tabulated(
            lambda u, field=field, places=places: field(places, 0.0, u[:, None]),  # type: ignore[misc]
            np.linspace(visited[0], visited[-1], 500),
            lambda values: 1e-3 * abs(values),
        )
        changes = abs(np.diff(values, axis=0)) / np.diff(u)[:, None] * np.ptp(u)
        if not (changes <= STEEP * values[1:]).all():
            return True
    return False
