"""Every face as a Robin condition, ∂u/∂ν + αu = load, and which records supply the load.

A measured face needs only one condition to drive the equation. What its sensors recorded beyond
that is left to tell about p.
"""

import numpy as np

from solver.arrays import Array
from solver.discrete.surface import FIXED, Robin, stated_conditions
from solver.errors import InvalidInput
from solver.geometry.body import BodyFace, on_face
from solver.geometry.grid import Grid
from solver.problem import Problem
from solver.problem.boundary import Measured, Open
from solver.sensors.channels import Channels


def robin_conditions(problem: Problem, channels: Channels) -> tuple[Robin, ...]:
    """One for each face, in the order of the body's `faces`."""
    return tuple(
        _measured(robin.face, channels) if isinstance(known, Measured) else robin
        for robin, known in zip(stated_conditions(problem), problem.boundary.values(), strict=True)
    )


def informative(problem: Problem, conditions: tuple[Robin, ...], channels: Channels) -> Array:
    """Which channels tell about p or an unknown after the first instant, (C,).

    The others read back a face's own condition, or repeat the value beside them.
    """
    useful = np.ones(len(channels.sensors), bool)
    for robin, known, law in zip(conditions, problem.boundary.values(), problem.laws, strict=True):
        if isinstance(known, Open) or law.lump or law.variables & {*problem.unknowns, "u"}:
            continue
        there = on_face(channels.body, channels.points, robin.face)
        alpha = np.nan if law.coefficient.variables else robin.alpha + law.coefficient(())
        if alpha >= FIXED:
            useful[there & ~channels.is_flux] = False
        elif alpha == 0 or len(robin.fluxes):
            useful[there & channels.is_flux] = False
    return useful


def check_determined(problem: Problem, channels: Channels) -> None:
    """Refuse data that any p would explain equally well."""
    if not len(channels.sensors):
        raise InvalidInput(
            "The only readings are fluxes on edges of the body, where the normal is not defined.",
            "Move those sensors onto a face, or add values.",
            field="points",
        )
    useful = informative(problem, robin_conditions(problem, channels), channels)
    if channels.present[1:, useful].sum() < 3:
        raise InvalidInput(
            "These readings cannot determine p: they only set the condition on their own faces, "
            "and any initial state is consistent with that.",
            "Add the flux where there are values (or the reverse), add a sensor inside the body, "
            f"or say which faces are insulated or convective.{_or_open(channels)}",
            field="boundary",
        )


def _measured(face: BodyFace, channels: Channels) -> Robin:
    there = on_face(channels.body, channels.points, face)
    values = np.flatnonzero(there & ~channels.is_flux)
    fluxes = np.flatnonzero(there & channels.is_flux)
    if not len(values) + len(fluxes):
        raise InvalidInput(
            f"Nothing is known about the face {face.name}: it has no condition and no sensor.",
            "Say that it is insulated, held or convective, or end the domain at a sensor."
            + _or_open(channels),
            field="boundary",
        )
    # Two or three sensors cannot describe a face as well as many can: drive with the many.
    value_count, flux_count = channels.counts[values].sum(), channels.counts[fluxes].sum()
    if flux_count < value_count / 3:
        return Robin(face, FIXED, values=values)
    if value_count < flux_count / 3:
        return Robin(face, 0.0, fluxes=fluxes)
    return Robin(face, _balance(channels), values=values, fluxes=fluxes)


def _balance(channels: Channels) -> float:
    """The α at which values and fluxes add like amounts of noise to the load.

    That leaves the misfit in the values nearly white. A few coarse levels do as well as the exact
    ratio, and let new data reuse the modes.
    """
    floor = 1e-3 * channels.size
    values, fluxes = (level + floor for level in channels.levels(channels.scatter).values())
    return 2.0 if fluxes < 8 * values else 16.0 if fluxes < 64 * values else 128.0


def _or_open(channels: Channels) -> str:
    offer = ' If the body goes on beyond the box, set "boundary": "open".'
    return offer if isinstance(channels.body, Grid) else ""
