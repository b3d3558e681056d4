"""What is known about a face. ν is the outward normal, and k the problem's conductivity.

Each number may also be a function of x, y, z, t, and the problem's unknowns and signals. A
flux, a coefficient and an ambient may depend on u, the face's own value, as radiation does.
"""

from dataclasses import dataclass, replace

from solver.problem.fields import Field, FieldLike, U, combined, field_of


@dataclass(frozen=True)
class Measured:
    """Nothing is known beyond what the sensors on the face recorded."""


@dataclass(frozen=True)
class Insulated:
    """∂u/∂ν = 0."""


@dataclass(frozen=True)
class Open:
    """The body goes on under the same equation, and starts there near the background level."""

    background: FieldLike | Field | None = None
    """The starting level beyond this face. Default: find it from the data."""


@dataclass(frozen=True)
class Held:
    """u = value, for t > 0."""

    value: FieldLike | Field


@dataclass(frozen=True)
class Convective:
    """k ∂u/∂ν = −coefficient (u − ambient) + flux. With k left at 1, the coefficient is h/k."""

    coefficient: FieldLike | Field
    ambient: FieldLike | Field
    flux: FieldLike | Field = 0.0


@dataclass(frozen=True)
class Heated:
    """k ∂u/∂ν = flux, which is positive into the body."""

    flux: FieldLike | Field


@dataclass(frozen=True)
class Coupled:
    """As `Convective`, with a `lump` as the ambient, which gains what the face loses to it."""

    lump: str
    coefficient: FieldLike | Field | None = None
    """None keeps the face at the lump's value."""
    flux: FieldLike | Field = 0.0


Condition = Measured | Insulated | Open | Held | Convective | Heated | Coupled


@dataclass(frozen=True, eq=False)
class Law:
    """Any condition of a problem in one form: k ∂u/∂ν = flux − coefficient (u − ambient).

    A face that `is_held` keeps to its ambient. A measured or an open one has no law: all are 0.
    """

    coefficient: Field
    ambient: Field
    flux: Field
    is_held: bool
    is_passive: bool
    """Whether the face neither gives heat nor takes any, as far as is stated."""
    lump: str | None = None
    coupling: Field | None = None
    """The coefficient by which it passes heat to that lump besides; None for a perfect contact."""

    @classmethod
    def of(cls, known: Condition) -> "Law":
        if isinstance(known, Coupled):
            h = None if known.coefficient is None else field_of(known.coefficient)  # type: ignore[arg-type]
            return replace(
                cls.of(Heated(known.flux)), is_passive=False, lump=known.lump, coupling=h
            )
        numbers = {"coefficient": 0.0, "ambient": 0.0, "flux": 0.0} | vars(known)
        parts = numbers["coefficient"], numbers.get("value", numbers["ambient"]), numbers["flux"]
        is_held = isinstance(known, Held)
        h, ambient, flux = map(field_of, parts)
        return cls(h, ambient, flux, is_held, not (is_held or parts[0] or parts[2]))

    @property
    def variables(self) -> frozenset[str]:
        terms = filter(None, (self.coefficient, self.ambient, self.flux, self.coupling))
        return frozenset().union(*(term.variables for term in terms))

    @property
    def inflow(self) -> Field:
        """k ∂u/∂ν, where the face is not held."""
        parts = self.flux, self.coefficient, self.ambient, U
        return combined(lambda flux, h, ambient, u: flux - h * (u - ambient), *parts)

    @property
    def is_stiff(self) -> bool:
        """Whether it holds u or all but does, in reference units, so that u tells no flux."""
        return self.is_held or (
            not self.coefficient.variables and float(self.coefficient(())) > 1e4
        )
