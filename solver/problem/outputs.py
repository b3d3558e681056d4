"""What is to be reported besides p and the unknowns. A formula of the unknowns is a `Field`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from solver.errors import InvalidInput
from solver.problem.fields import ONE, VARIABLES, Field
from solver.problem.unknowns import Curve, Unknown


@dataclass(frozen=True, eq=False)
class AtPoint:
    """u over time, at a position in the body or at the place of a lump."""

    point: ArrayLike


@dataclass(frozen=True)
class BodyMean:
    """The mean of u over the body, over time."""


@dataclass(frozen=True, eq=False)
class Into:
    """The heat per unit of time that flows in through the `faces` of these names, over time."""

    faces: Collection[str]
    factor: Field = ONE
    """A formula of the constants by which it is multiplied."""


Course = AtPoint | BodyMean | Into
Output = Field | Course


def variable_of(formula: Field, unknowns: Mapping[str, Unknown], key: str) -> str | None:
    """The one variable of the curves in a `formula`; None if it has only constants."""
    curves = [unknowns.get(name) for name in formula.variables]
    over = {name for curve in curves if isinstance(curve, Curve) for name in curve.variables}
    others = {name if name in VARIABLES else "t" for name in formula.variables - unknowns.keys()}
    if len(over) > 1 or not others <= over:
        raise InvalidInput(
            f"It varies with {' and '.join(sorted(over | others))}.",
            "Use constants, and curves over one variable with that variable itself.",
            field=key,
        )
    return min(over, default=None)
