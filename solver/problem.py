"""The equation c(x) u_t = Δu + q(u, ∇u, x, t) on a box, and what is known of its faces."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.boundary import Condition, Convective, Measured
from solver.errors import InvalidInput
from solver.fields import Field, FieldLike, as_field
from solver.grid import Face, Grid


@dataclass(frozen=True, init=False, eq=False)
class Problem:
    """Everything but the initial state, in any consistent units.

    `c` and `q` are numbers, nodal arrays or functions (see `solver.fields`). The t in q is on the
    clock of the measurements. `boundary` is one condition for every face, or conditions by face
    name ("xmin", "xmax", "ymin", …); a face that is not named is measured.
    """

    grid: Grid
    c: Field
    q: Field
    boundary: Mapping[Face, Condition]
    capacity: Array
    """c at the nodes."""

    def __init__(
        self,
        grid: Grid,
        *,
        c: FieldLike | Field = 1.0,
        q: FieldLike | Field = 0.0,
        boundary: Condition | Mapping[str, Condition] | None = None,
    ) -> None:
        object.__setattr__(self, "grid", grid)
        object.__setattr__(self, "c", as_field(c, grid, "c"))
        object.__setattr__(self, "q", as_field(q, grid, "q", of_state=True))
        object.__setattr__(self, "boundary", _by_face(boundary or Measured(), grid))
        object.__setattr__(self, "capacity", _positive(self.c(grid.mesh), grid))


def _positive(capacity: Array, grid: Grid) -> Array:
    bad = ~(np.isfinite(capacity) & (capacity > 0))
    if bad.any():
        node = tuple(np.argwhere(bad)[0])
        where = ", ".join(f"{axis[i]:.4g}" for axis, i in zip(grid.axes, node, strict=True))
        raise InvalidInput(
            f"It is not a positive, finite number at ({where}).",
            "Make it positive throughout the domain.",
            field="c",
        )
    return np.array(capacity, dtype=float)


def _by_face(given: Condition | Mapping[str, Condition], grid: Grid) -> dict[Face, Condition]:
    names = [face.name for face in grid.faces]
    named = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    for name, condition in named.items():
        if name not in names:
            raise InvalidInput(
                f"This box has no face {name!r}.",
                f"Its faces are {', '.join(names)}.",
                field="boundary",
            )
        if isinstance(condition, Convective) and not condition.coefficient >= 0:
            raise InvalidInput(
                f"The convection coefficient of {name} is negative.",
                "Give a coefficient of zero or more.",
                field="boundary",
            )
    return {face: named.get(face.name, Measured()) for face in grid.faces}
