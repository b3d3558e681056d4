"""A request's numbers, expressions and arrays as the solver's fields."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from heatback.bodies import regions_of
from heatback.limits import Limits
from heatback.schema.request import Request
from heatback.schema.runs import words
from solver import Grid, InvalidInput
from solver.arrays import Array
from solver.geometry.body import Body
from solver.geometry.grid import AXIS_NAMES
from solver.problem.expression import parse
from solver.problem.fields import Field, as_field, combined, of_points

if TYPE_CHECKING:
    from solver.geometry.mesh import Mesh


@dataclass(frozen=True)
class Fields:
    request: Request
    body: Body
    limits: Limits
    used: set[str] = dataclasses.field(default_factory=set)
    """The names in the expressions so far."""

    def __call__(
        self, given: float | str | Array | Mapping[str, float | str], key: str, also: Sequence[str]
    ) -> Field:
        """What stands under `key`, which may use x, y, z, `also` and the request's own names."""
        if isinstance(given, Mapping):
            return self._by_region(given, key, also)
        if not isinstance(given, str):
            return as_field(given, self.body, key)
        names = [
            *also,
            *AXIS_NAMES[: self.body.ndim],
            *self.request.unknowns,
            *self.request.signals,
            *self.nodal,
        ]
        for lump in sorted({*words(given)} & self.request.lumps.keys()):
            remedy = "Its name stands alone: as a face's ambient or value, or as a point."
            raise InvalidInput(f"The lump {lump} cannot be in an expression.", remedy, field=key)
        field = expression(given, names, key, self.limits)
        self.used.update(field.variables)
        return field.given(self.nodal)

    @cached_property
    def nodal(self) -> dict[str, Field]:
        """The known values at each node, by the names that expressions use."""
        arrays = self.request.all_fields
        return {name: as_field(each, self.body, f"fields.{name}") for name, each in arrays.items()}

    def _by_region(self, given: Mapping[str, float | str], key: str, also: Sequence[str]) -> Field:
        """Where regions overlap, the last one wins."""
        regions, mesh = regions_of(self.request), self.body
        if isinstance(mesh, Grid) or not given.keys() <= regions.keys():
            raise InvalidInput(
                f"The body has no region {min(given.keys() - regions.keys())!r}.",
                f"Its regions are {', '.join(regions)}." if regions else "Write it with where().",
                field=key,
            )
        labels = np.full(len(mesh.cells), -1)
        for label, name in enumerate(given):
            labels[regions[name]] = label
        if labels.min() < 0 and key != "heating":
            place = ", ".join(f"{x:.4g}" for x in mesh.centres[labels.argmin()])
            raise InvalidInput(
                f"The cell at ({place}) is in none of these regions.",
                f"Give a value for each of {', '.join(regions)}.",
                field=key,
            )
        parts = [self(value, key, also) for value in given.values()]
        return combined(
            lambda label, *values: np.select([label == i for i in range(len(parts))], values),
            by_cell(mesh, labels),
            *parts,
        )


def by_cell(mesh: "Mesh", values: Array) -> Field:
    """The field that has one of the `values` (m,) in each cell."""
    return of_points(lambda points: values[mesh.locate(points)[0]], mesh.ndim)


def expression(text: str, names: Sequence[str], key: str, limits: Limits) -> Field:
    """Errors name `key`."""
    shorter = "Simplify it, or give a value for each node."
    limits.enforce(
        "expression_length", len(text), "characters in an expression", shorter, field=key
    )
    try:
        return parse(
            text,
            names,
            longest=len(text),
            costliest=limits.expression_cost,
            setting="HEATBACK_LIMITS__EXPRESSION_COST",
        )
    except InvalidInput as error:
        raise InvalidInput(error.cause, error.remedy, field=key) from None
