"""Parts of a body that touch imperfectly, and well-mixed masses beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.errors import InvalidInput
from solver.geometry.body import Body
from solver.geometry.grid import Grid
from solver.problem.fields import Field, FieldLike, field_of

ASIDE = 1e-7
"""A sensor within this share of the body's size from a contact lies on it."""


@dataclass(frozen=True, eq=False)
class Contact:
    """A joint across which the heat flux is the `conductance` times the jump in u."""

    conductance: FieldLike | Field | None
    """None is a perfect contact. Its u is the mean of the two sides'."""
    side: FieldLike | Field
    """A function of position that is negative on one side and positive on the other."""

    def sides(self, points: Array) -> Array:
        """−1, 0 or 1 for each of the `points` (S, d)."""
        return np.sign(field_of(self.side)(tuple(points.T)))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Lump:
    """A mass with one value of u. Its numbers are totals, in the measure of the body's volume."""

    capacity: FieldLike | Field
    heating: FieldLike | Field = 0.0
    """The heat that it gains besides that from its faces. u is its own value."""
    initial: FieldLike | Field | None = None
    """Default: the mean of its faces'."""


def places_of_lumps(body: Body, count: int) -> Array:
    """Where lumps stand, and sensors in them: beyond the body, where nothing is by chance."""
    return np.max(body.bounds, axis=1) + np.outer(np.arange(count) + 1, np.sqrt(2) * body.lengths)


def name_of_side(contact: int, side: int) -> str:
    """The name of the part of a mesh's surface that lies against the other side of a contact."""
    return f"side {1 + (side > 0)} of contact {contact}"


def with_touching_parts(body: Body, contacts: Sequence[Contact]) -> Body:
    """The body with a part for each side of a contact along which its cells do not match.

    It refuses a contact that is nowhere.
    """
    parts: dict[str, Array] = {}
    for number, contact in enumerate(contacts):
        if isinstance(body, Grid):
            is_somewhere = np.ptp(contact.sides(body.points)) == 2
        else:
            from solver.geometry.touching import touching_facets  # A box needs no mesh.

            sides = contact.sides(body.centres)
            halves = touching_facets(body, sides)
            for side, facets in zip((-1, 1), halves, strict=True):
                parts |= {name_of_side(number, side): body.surface[facets]} if len(facets) else {}
            is_somewhere = len(halves[0]) or len(
                np.intersect1d(body.cells[sides < 0], body.cells[sides > 0])
            )
        if not is_somewhere:
            spans = " by ".join(f"{low:g} to {high:g}" for low, high in body.bounds)
            raise InvalidInput(
                f"Its two sides meet nowhere in the body, which spans {spans}.",
                "Put it inside the body, or between regions that touch.",
                field=f"contacts.{number}",
            )
    return (
        body
        if isinstance(body, Grid) or not parts
        else replace(body, parts={**body.parts, **parts})
    )


def check_off_contacts(body: Body, contacts: Sequence[Contact], points: Array, key: str) -> None:
    """Refuse any of the `points` (S, d) at which u has two values."""
    nudges = ASIDE * body.lengths.max() * np.r_[np.eye(body.ndim), -np.eye(body.ndim)]
    inside = points[body.contains(points)] if contacts else points
    for contact in (each for each in contacts if each.conductance is not None):
        sides = [contact.sides(inside + nudge) for nudge in nudges]
        for point in inside[np.ptp(sides, axis=0) == 2]:
            raise InvalidInput(
                f"The point {point.tolist()} lies on a contact, where u has two values.",
                "Move it a little, to the side that it is on.",
                field=key,
            )
