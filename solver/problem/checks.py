"""Refusals of a problem whose names or terms contradict each other."""

from collections.abc import Mapping
from keyword import iskeyword

import numpy as np

from solver.errors import InvalidInput
from solver.geometry.grid import AXIS_NAMES, Face
from solver.problem.boundary import Coupled, Heated, Insulated, Law
from solver.problem.expression.operations import CONSTANTS, FUNCTIONS
from solver.problem.fields import VARIABLES, Field, field_of
from solver.problem.joints import check_off_contacts
from solver.problem.measurements import are_at
from solver.problem.outputs import AtPoint, Into, variable_of
from solver.problem.statement import Statement

TAKEN = VARIABLES | {*CONSTANTS, *FUNCTIONS}


def check_names(
    unknowns: Mapping[str, object],
    signals: Mapping[str, object],
    fields: Mapping[str, object] = {},
    lumps: Mapping[str, object] = {},
) -> None:
    """Refuse a name that an expression could not use."""
    taken = set(TAKEN)
    groups = {"unknowns": unknowns, "signals": signals, "fields": fields, "lumps": lumps}
    for group, names in groups.items():
        for name in names:
            if name in taken or iskeyword(name):
                cause = f"The name {name} is taken."
            elif not (name.isascii() and name.isidentifier()):
                cause = "A name is letters, digits and _, and does not begin with a digit."
            else:
                taken.add(name)
                continue
            raise InvalidInput(cause, "Choose another, such as kappa.", field=f"{group}.{name}")


def check_terms(problem: Statement) -> None:
    """Refuse an unknown, a signal or a variable that stands nowhere, or where it has no meaning."""
    used = frozenset().union(*(field.variables for _, field in problem.fields()))
    for group in "unknowns", "signals":
        for name in sorted(getattr(problem, group).keys() - used):
            raise InvalidInput(
                f"No expression of the equation, of a face or of the start uses {name}.",
                "Write it where it belongs, or leave it out.",
                field=f"{group}.{name}",
            )
    _check_curves(problem)
    _check_joints(problem)
    _check_outputs(problem)
    of_u = {"u", *(name for name, curve in problem.curves.items() if curve.over == "u")}
    if of_u & problem.names_in("value", "background"):
        raise InvalidInput(
            "The value of a held or an open face cannot depend on u, which is that value itself.",
            "Use u in a heat flux or in a heat transfer coefficient.",
            field="boundary",
        )
    if names := problem.names_in("initial") & {*of_u, *problem.histories, *problem.signals}:
        raise InvalidInput(
            f"It uses {min(names)}, which varies with time or with u.",
            "Write it in x, y, z, the constants and curves over a coordinate.",
            field="initial.value",
        )
    is_closed = all(isinstance(each, Insulated | Heated) for each in problem.boundary.values())
    if problem.initial.is_steady and is_closed and not of_u & problem.names_in("q", "flux"):
        raise InvalidInput(
            "No face and no loss ties u to a level, so the body has no one equilibrium.",
            "Give the start as a number, or give a face a value or an ambient.",
            field="initial.value",
        )


def _check_joints(problem: Statement) -> None:
    coupled = {known.lump for known in problem.boundary.values() if isinstance(known, Coupled)}
    for name in sorted(coupled ^ problem.lumps.keys()):
        raise InvalidInput(
            "A lump needs a face to pass heat through, and a face's lump must be declared.",
            "Give its name as the ambient or the value of a face.",
            field=f"lumps.{name}",
        )
    guesses = {name: each.guess for name, each in problem.constants.items()}
    for name, lump in problem.lumps.items():
        for key, term in vars(lump).items():
            barred = field_of(term).variables - guesses.keys()
            for variable in sorted(barred & {*AXIS_NAMES} if key == "heating" else barred):
                remedy = "Only a lump's heating may vary, and only with u and in time."
                raise InvalidInput(f"It uses {variable}.", remedy, field=f"lumps.{name}.{key}")
        if not field_of(lump.capacity).given(guesses)(()) > 0:  # type: ignore[arg-type]
            remedy = "Give, or guess, a positive number."
            raise InvalidInput("It is not positive.", remedy, field=f"lumps.{name}.capacity")
        if lump.initial is not None and problem.initial.is_steady:
            cause = "A steady start sets the lumps too."
            raise InvalidInput(cause, "Leave it out.", field=f"lumps.{name}.initial")


def _check_outputs(problem: Statement) -> None:
    body, faces = problem.body, frozenset().union(*(face.names for face in problem.boundary))
    for name, output in problem.outputs.items():
        key = f"outputs.{name}"
        if isinstance(output, Field):
            variable_of(output, problem.unknowns, key)
        elif isinstance(output, Into) and not faces.issuperset(output.faces):
            cause = f"This body has no face {min({*output.faces} - faces)!r}."
            raise InvalidInput(cause, f"Its faces are {', '.join(sorted(faces))}.", field=key)
        elif isinstance(output, AtPoint):
            point = np.reshape(output.point, (1, -1)).astype(float)
            is_sound = point.shape[1] == body.ndim and np.isfinite(point).all()
            if not (is_sound and (body.contains(point) | are_at(point, problem.places.values()))):
                cause = f"{point[0].tolist()} is no position in the body."
                raise InvalidInput(cause, "Give a coordinate for each axis.", field=f"{key}.point")
            check_off_contacts(body, problem.contacts, point, f"{key}.point")


def _check_curves(problem: Statement) -> None:
    variables = ("t", "u", *AXIS_NAMES[: problem.body.ndim])
    for name, curve in problem.curves.items():
        over, key = curve.variables, f"unknowns.{name}.over"
        for variable in sorted({*over} - {*variables}):
            remedy = f"Give one of {', '.join(variables)}."
            raise InvalidInput(f"This body has no variable {variable}.", remedy, field=key)
        if curve.is_map and not 1 < len(over) == len({*over} - {"u"}):
            remedy = "Give each once. A curve over u may be a factor of a map."
            raise InvalidInput("A map is over two or more of x, y, z and t.", remedy, field=key)
        for axis in sorted(_fixed_axes(problem, name) & {*over}) if curve.is_map else ():
            cause = f"It acts only where {axis} has one value."
            raise InvalidInput(cause, f"Leave {axis} out.", field=key)
        if "t" in over and name in problem.c.variables:
            raise InvalidInput(
                f"The unknown history {name} would change the heat that the body holds.",
                "Make it a constant, or put it in the conductivity, the heating or a face.",
                field="c",
            )
        if name in problem.factors | problem.c.variables and not curve.guess:
            raise InvalidInput(
                "A curve or a map of h or of the material has nothing to start from.",
                "Guess its usual level.",
                field=f"unknowns.{name}.guess",
            )


def _fixed_axes(problem: Statement, name: str) -> set[str]:
    """The axis across the one face of a box in whose law alone an unknown stands, if it does."""
    faces = [face for face, known in problem.boundary.items() if name in Law.of(known).variables]
    is_inside = name in problem.names_in("c", "q", "conductivity", "anisotropy", "initial")
    is_flat = len(faces) == 1 and not (is_inside or problem.contacts)
    return {AXIS_NAMES[face.axis] for face in faces if is_flat and isinstance(face, Face)}
