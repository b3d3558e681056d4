"""The terms of a problem as fields, and what can be asked of them."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.errors import InvalidInput
from solver.geometry.body import Body, BodyFace
from solver.geometry.grid import Grid
from solver.problem.anisotropy import across_faces
from solver.problem.boundary import Condition, Law
from solver.problem.fields import (
    ONE,
    Field,
    Values,
    as_field,
    combined,
)
from solver.problem.initial import Initial
from solver.problem.joints import Contact, Lump, name_of_side, places_of_lumps
from solver.problem.outputs import Course, Output
from solver.problem.testimony import Testimony
from solver.problem.unknowns import Constant, Curve, Instrument, Signal, Unknown

Part = TypeVar("Part", bound=Condition | Contact | Lump)


@dataclass(frozen=True, init=False, eq=False)
class Statement:
    """What a `Problem` holds once its arguments have become fields."""

    body: Body
    c: Field
    q: Field
    conductivity: Field
    """k. Where it is one number the equation is divided by it, and this is `ONE`."""
    boundary: Mapping[BodyFace, Condition]
    """Each of a condition's numbers is a float or a `Field`."""
    unknowns: Mapping[str, Unknown]
    signals: Mapping[str, Signal]
    instrument: Instrument
    flux_gain: Field
    initial: Initial
    """The start's value is a `Field`, "steady" or None."""
    anisotropy: tuple[Field, ...]
    """The conductivity along each axis over k, which is then their mean. Empty if all are alike."""
    contacts: tuple[Contact, ...]
    lumps: Mapping[str, Lump]
    divisor: Field
    """The k by which the equation was divided, or `ONE`."""
    outputs: Mapping[str, Output]
    """They stay in the user's units, whatever those of the rest."""
    elsewhere: Testimony | None = None
    """In a study, what the other runs say of the unknowns that this one shares."""

    @property
    def grid(self) -> Grid:
        """The body, for what works on a box alone."""
        if not isinstance(self.body, Grid):
            raise InvalidInput(
                "This needs a box.", "Give the domain by its bounds.", field="domain"
            )
        return self.body

    @property
    def constants(self) -> dict[str, Constant]:
        return {name: u for name, u in self.unknowns.items() if isinstance(u, Constant)}

    @property
    def curves(self) -> dict[str, Curve]:
        return {name: u for name, u in self.unknowns.items() if isinstance(u, Curve)}

    @property
    def histories(self) -> dict[str, Curve]:
        """The curves and the maps that vary in time."""
        return {name: curve for name, curve in self.curves.items() if "t" in curve.variables}

    @property
    def maps(self) -> dict[str, Curve]:
        """The curves over several variables."""
        return {name: curve for name, curve in self.curves.items() if curve.is_map}

    @property
    def has_profiles(self) -> bool:
        """Whether a curve is over u or a coordinate."""
        return any(curve.over != "t" for curve in self.curves.values())

    @cached_property
    def normal_conductivity(self) -> Field:
        """The conductivity which carries heat through a face."""
        if not self.anisotropy:
            return self.conductivity
        return combined(np.multiply, self.conductivity, across_faces(self.anisotropy, self.body))

    @cached_property
    def laws(self) -> tuple[Law, ...]:
        """The condition of each face, in the one form that the discrete equation reads."""
        return tuple(map(Law.of, self.boundary.values()))

    @property
    def has_nonlinear_faces(self) -> bool:
        """Whether a face radiates, or a coefficient or the heating of a lump depends on u."""
        return "u" in self.names_in("coefficient", "flux", "ambient", "heating")

    @property
    def has_joints(self) -> bool:
        return bool(self.contacts or self.lumps)

    @property
    def joined_parts(self) -> list[str]:
        """The names of the parts of a mesh's surface that lie against another across a contact."""
        names = (name_of_side(i, side) for i in range(len(self.contacts)) for side in (-1, 1))
        return [name for name in names if name in getattr(self.body, "parts", ())]

    @property
    def courses(self) -> dict[str, Course]:
        """The outputs that are read off the solution."""
        return {name: each for name, each in self.outputs.items() if isinstance(each, Course)}

    @property
    def places(self) -> dict[str, Array]:
        """For each lump, the position to give a sensor that is in it."""
        return dict(zip(self.lumps, places_of_lumps(self.body, len(self.lumps)), strict=True))

    @cached_property
    def capacity(self) -> Array:
        """c/k at the nodes, for a material that does not depend on u."""
        return self.capacity_at(0.0, 0.0)

    def capacity_at(self, t: float, u: float) -> Array:
        """c/k at the nodes, with the unknowns at their guesses."""
        c, k = (self._positive(name, t, u) for name in ("c", "conductivity"))
        return c / k

    def names_in(self, *roles: str) -> frozenset[str]:
        """The names that the fields of these roles depend on."""
        return frozenset().union(*(f.variables for role, f in self.fields() if role in roles))

    @property
    def factors(self) -> frozenset[str]:
        """The names that multiply a difference in u, and so act only where there is one."""
        return self.names_in("coefficient", "conductivity", "anisotropy")

    def guesses(self, level: float) -> dict[str, float]:
        """A number for each unknown. A history of temperature starts at `level`."""
        stated = {name: unknown.guess for name, unknown in self.unknowns.items()}
        return {
            name: level * self._is_temperature(name, level) if guess is None else guess
            for name, guess in stated.items()
        }

    def off_guesses(self, level: float, size: float, by: float = 0.1) -> Self:
        """With the `values_off_guesses`."""
        return self.given(self.values_off_guesses(level, size, by))

    def values_off_guesses(self, level: float, size: float, by: float) -> dict[str, float]:
        """Each unknown a little off its guess, and each by another amount.

        A guess may be 0, or equal to another, and so hide a load or a jump.
        """
        guesses, values = self.guesses(level), {}
        for i, (name, unknown) in enumerate(self.unknowns.items()):
            guess, move = guesses[name], by * (1 + i / 2)
            if isinstance(unknown, Constant):
                values[name] = unknown.value(move)
            else:
                values[name] = guess + move * (guess or size)
        return values

    def _is_temperature(self, name: str, level: float) -> bool:
        """Whether a history is one of a face, or one that makes up in q for a rise of u."""
        if name in self.names_in("value", "ambient", "initial"):
            return True
        if name not in self.q.variables or "u" not in self.q.variables:
            return False
        others = {n: level if u.guess is None else u.guess for n, u in self.unknowns.items()}
        means = {n: float(signal.values.mean()) for n, signal in self.signals.items()}
        step, flat = 1e-3 * abs(level) + 1e-6, [np.zeros(1)] * self.body.ndim

        def q(u: float, history: float) -> Array:
            given = self.q.given({**others, **means, name: history})
            return given(self.body.position, 0.0, u, flat)

        alone, together = (abs(q(level + step, level + s) - q(level, level)) for s in (0, step))
        return bool(together.sum() < alone.sum())

    def fields(self) -> Iterator[tuple[str, Field]]:
        """Each field with its role: an argument's name, or that of a number of a part."""
        yield from ((role, getattr(self, role)) for role in ("c", "q", "conductivity", "flux_gain"))
        yield from (("anisotropy", ratio) for ratio in self.anisotropy)
        if isinstance(self.initial.value, Field):
            yield "initial", self.initial.value
        for part in *self.boundary.values(), *self.contacts, *self.lumps.values():
            yield from ((_role(key), f) for key, f in vars(part).items() if isinstance(f, Field))

    def mapped(self, change: Callable[[str, Field], Field], **replaced: Any) -> Self:
        """With `change`(role, field) for each field, and other attributes `replaced`. Unchecked."""
        new = copy(self)
        for cached in "capacity", "normal_conductivity", "laws":
            new.__dict__.pop(cached, None)
        if isinstance(start := self.initial.value, Field):
            new.__dict__.update(initial=replace(self.initial, value=change("initial", start)))

        def changed(part: Part) -> Part:
            return mapped_part(part, lambda role, v: change(role, as_field(v, self.body, role)))

        new.__dict__.update(
            {
                role: change(role, getattr(self, role))
                for role in ("c", "q", "conductivity", "flux_gain", "divisor")
            },
            anisotropy=tuple(change("anisotropy", ratio) for ratio in self.anisotropy),
            boundary={face: changed(known) for face, known in self.boundary.items()},
            contacts=tuple(map(changed, self.contacts)),
            lumps={name: changed(lump) for name, lump in self.lumps.items()},
        )
        new.__dict__.update(replaced)
        return new

    def replaced(self, **attributes: Any) -> Self:
        return self.mapped(lambda _, field: field, **attributes)

    def given(self, values: Values) -> Self:
        """With `values` in place of the unknowns and the signals that they name."""
        return self.mapped(
            lambda _, field: field.given(values),
            unknowns={name: u for name, u in self.unknowns.items() if name not in values},
            signals={name: s for name, s in self.signals.items() if name not in values},
            outputs={
                n: f.given(values) if isinstance(f, Field) else f for n, f in self.outputs.items()
            },
        )

    def varies_in_time(self, field: Field) -> bool:
        return not field.variables.isdisjoint({"t", *self.signals, *self.histories})

    @property
    def is_driven(self) -> bool:
        """Whether a signal, a history or an expression in t keeps the body moving."""
        return any(self.varies_in_time(field) for _, field in self.fields())

    @property
    def is_plain_box(self) -> bool:
        """Whether this is the paper's c(x) u_t = Δu + q in a box, with one coefficient a face."""
        body, coefficients = self.body, [f for role, f in self.fields() if role == "coefficient"]
        return (
            isinstance(body, Grid)
            and body.symmetry is None
            and self.conductivity is ONE
            and not (self.anisotropy or self.has_nonlinear_faces or self.has_joints)
            and not (self.c.uses_state or self.varies_in_time(self.c))
            and all(f.variables <= self.constants.keys() for f in coefficients)
        )

    def _positive(self, name: str, t: float, u: float) -> Array:
        field: Field = getattr(self, name)
        values = field.given({**self.guesses(u), **self.signals})(self.body.position, t, u)
        for node in np.flatnonzero(~(np.isfinite(values) & (values > 0)))[:1]:
            where = ", ".join(f"{x:.4g}" for x in self.body.points[node])
            guessed = sorted(field.variables & self.unknowns.keys())
            if guessed:
                raise InvalidInput(
                    f"With this guess, the material's constants are not positive at ({where}).",
                    "Guess a value for which they are positive throughout the domain.",
                    field=f"unknowns.{guessed[0]}.guess",
                )
            state = f" for u = {u:g}" if field.uses_state else ""
            raise InvalidInput(
                f"It is not a positive, finite number at ({where}){state}.",
                "Make it positive throughout the domain.",
                field=name,
            )
        return np.array(values, dtype=float)


def _role(key: str) -> str:
    """A contact's conductance acts as a face's coefficient does."""
    return "coefficient" if key == "conductance" else key


def mapped_part(known: Part, change: Callable[[str, Any], Field]) -> Part:
    """A field that depends on nothing becomes a float."""
    numbers = {key: each for key, each in vars(known).items() if not isinstance(each, str | None)}
    fields = {key: change(_role(key), value) for key, value in numbers.items()}
    plain: dict[str, Any] = {role: f if f.variables else float(f(())) for role, f in fields.items()}
    return replace(known, **plain)
