"""The equation c u_t = ∇·(k ∇u) + q on a body, and what is known of its faces and its sensors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from solver.errors import InvalidInput
from solver.geometry.body import Body, BodyFace
from solver.geometry.grid import Grid
from solver.problem.anisotropy import Along, mean_and_ratios
from solver.problem.boundary import Condition, Convective, Insulated, Measured, Open
from solver.problem.checks import check_names, check_terms
from solver.problem.fields import (
    GRADIENT_NAMES,
    ONE,
    Field,
    FieldLike,
    as_field,
    combined,
    field_of,
)
from solver.problem.initial import Initial
from solver.problem.joints import Contact, Lump, name_of_side, with_touching_parts
from solver.problem.outputs import Course, Output
from solver.problem.statement import Part, Statement, mapped_part
from solver.problem.unknowns import Instrument, Signal, Unknown

PER_CONDUCTIVITY = ("c", "q", "coefficient", "flux", "capacity", "heating")
"""The terms that change when the equation is divided by k."""


class Problem(Statement):
    """The experiment, in any consistent units.

    `c`, `q` and `conductivity` are numbers, nodal arrays or functions (see
    `solver.problem.fields`), which may name the `unknowns` and the `signals`. t is on the clock of
    the measurements. `boundary` is one condition for every face, or conditions by name: "xmin",
    "xmax", "ymin", …, or a mesh's parts, of which the last wins. A face that is not named is
    measured. `flux_gain` is what a flux sensor reads for a normal derivative of 1, where that
    depends on u or on an unknown.
    """

    def __init__(
        self,
        grid: Body,
        *,
        c: FieldLike | Field = 1.0,
        q: FieldLike | Field = 0.0,
        conductivity: FieldLike | Field | Along = ONE,
        boundary: Condition | Mapping[str, Condition] | None = None,
        unknowns: Mapping[str, Unknown] | None = None,
        signals: Mapping[str, Signal] | None = None,
        instrument: Instrument | None = None,
        flux_gain: FieldLike | Field = ONE,
        initial: Initial | None = None,
        contacts: Sequence[Contact] = (),
        lumps: Mapping[str, Lump] | None = None,
        outputs: Mapping[str, Output | FieldLike] | None = None,
    ) -> None:
        unknowns, signals = dict(unknowns or {}), dict(signals or {})
        check_names(unknowns, signals)
        names = ("t", *unknowns, *signals)
        initial, of_faces = initial or Initial(), ("u", *names)

        def in_fields(part: Part, key: str) -> Part:
            return mapped_part(part, lambda _, value: as_field(value, grid, key, also=of_faces))

        contacts = [in_fields(each, "contacts") for each in contacts]
        contacts = [replace(c, side=combined(np.sign, field_of(c.side))) for c in contacts]  # type: ignore[arg-type]
        grid = with_touching_parts(grid, contacts)
        conditions = _by_face(boundary or Measured(), grid, len(contacts))
        if not (initial.value is None or isinstance(initial.value, str)):
            initial = replace(
                initial, value=as_field(initial.value, grid, "initial", also=names[1:])
            )
        anisotropy: tuple[Field, ...] = ()
        if isinstance(conductivity, Along):
            along = [as_field(k, grid, "conductivity", also=of_faces) for k in conductivity.values]
            conductivity, anisotropy = mean_and_ratios(along, grid, "conductivity")
        self.__dict__.update(
            body=grid,
            c=as_field(c, grid, "c", also=("u", *names)),
            q=as_field(q, grid, "q", also=("u", *GRADIENT_NAMES[: grid.ndim], *names)),
            conductivity=as_field(conductivity, grid, "conductivity", also=("u", *names)),
            boundary={face: in_fields(known, "boundary") for face, known in conditions.items()},
            contacts=tuple(contacts),
            lumps={name: in_fields(lump, "lumps") for name, lump in (lumps or {}).items()},
            divisor=ONE,
            outputs={
                name: each
                if isinstance(each, Course)
                else as_field(each, grid, "outputs", also=of_faces)
                for name, each in (outputs or {}).items()
            },
            unknowns=unknowns,
            signals=signals,
            instrument=instrument or Instrument(),
            flux_gain=as_field(flux_gain, grid, "flux_gain", also=("u", *names)),
            initial=initial,
            anisotropy=anisotropy,
        )
        check_terms(self)
        self.__dict__.update(vars(self.mapped(self._with_curves_variables)))
        for name in "c", "conductivity":
            if not (getattr(self, name).uses_state or self.varies_in_time(getattr(self, name))):
                self._positive(name, 0.0, 0.0)
        k = self.conductivity
        if k is not ONE and k.variables <= self.constants.keys():
            divided = self.mapped(
                lambda role, f: combined(np.divide, f, k) if role in PER_CONDUCTIVITY else f
            )
            self.__dict__.update(vars(divided), conductivity=ONE, divisor=k)

    def _with_curves_variables(self, _: str, field: Field) -> Field:
        """A field that uses a curve over u depends on u, even before the curve has a value."""
        used = (curve for name, curve in self.curves.items() if name in field.variables)
        over = {variable for curve in used for variable in curve.variables}
        return replace(field, variables=field.variables | over - {"t"}) if over else field


def _by_face(
    given: Condition | Mapping[str, Condition], body: Body, contacts: int
) -> dict[BodyFace, Condition]:
    faces: tuple[BodyFace, ...] = body.faces
    conditions = dict.fromkeys(faces, Measured() if isinstance(given, Mapping) else given)
    for name, condition in given.items() if isinstance(given, Mapping) else ():
        if not (named := [face for face in faces if name in face.names]):
            known = sorted(frozenset().union(*(face.names for face in faces)))
            raise InvalidInput(
                f"This body has no face {name[:80]!r}.",
                f"Its faces are {', '.join(known[:30]) or 'unnamed'}."
                + " At radius 0 there is none." * bool(body.symmetry),
                field="boundary",
            )
        conditions.update(dict.fromkeys(named, condition))
    joined = {name_of_side(number, side) for number in range(contacts) for side in (-1, 1)}
    conditions.update({face: Insulated() for face in faces if face.names & joined})
    for face, condition in conditions.items():
        match condition:
            case Convective(float() | int() as coefficient) if not coefficient >= 0:
                raise InvalidInput(
                    f"The convection coefficient of {face.name} is negative.",
                    "Give a coefficient of zero or more.",
                    field="boundary",
                )
            case Open() if not isinstance(body, Grid):
                raise InvalidInput(
                    "An open face needs a box, since a mesh does not say how the body goes on.",
                    "Mesh enough of the surroundings that heat does not reach their end.",
                    field="boundary",
                )
    return conditions
