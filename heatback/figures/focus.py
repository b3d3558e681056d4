"""The node that slices and cross-sections pass through."""

from dataclasses import dataclass

import numpy as np

from heatback.figures.numbers import rounded
from heatback.schema.result_fields import ResultFields
from heatback.schema.units import labelled, with_unit
from solver import Grid
from solver.arrays import Array
from solver.features import top_of
from solver.geometry.body import Body

MOST_SPOTS = 6
"""This many of p's features are named and marked."""


@dataclass(frozen=True, eq=False)
class Focus:
    body: Body
    node: tuple[int, ...]
    """An index into a field."""
    names: str
    """The names of the axes, a letter each."""
    unit: str | None = None
    """The unit of length."""
    downward: int | None = None
    """The axis that maps draw downward, as a camera's rows run."""

    def label(self, axis: int) -> str:
        """The name of an axis with its unit, such as "x (mm)"."""
        return labelled(self.names[axis], self.unit)

    def coordinate(self, axis: int, position: float) -> str:
        """A position along an axis in words, such as "y = 0.3 m"."""
        number = rounded(position, self.body.lengths[axis])
        return f"{self.names[axis]} = {with_unit(number, self.unit)}"

    @property
    def point(self) -> Array:
        return self.body.points.reshape(*self.body.shape, -1)[self.node]

    def across(self, along: tuple[int, ...]) -> list[int]:
        """The axes that are fixed on the line or plane that runs along these."""
        return [a for a in range(self.body.ndim) if a not in along]

    def place(self, along: tuple[int, ...]) -> str:
        """Where that line or plane lies, such as "y = 0.3"."""
        return ", ".join(self.coordinate(a, self.point[a]) for a in self.across(along))

    def near(self, points: Array, along: tuple[int, ...]) -> np.ndarray:
        """Which of the points lie within a cell of it."""
        is_near = abs(points - self.point) < 0.99 * self.body.spacing
        return np.asarray(is_near[:, self.across(along)].all(axis=1))


def strongest_feature(result: ResultFields) -> Focus:
    """The middle of the part that stands out most from the median, where cold counts half."""
    body, field = _body_of(result), result.truth.p if result.truth else result.p
    rise = field - np.median(field)
    middle = top_of(body, np.maximum(rise, -rise / 2))[0]
    node = tuple(map(int, np.unravel_index(middle, field.shape)))
    rows = result.film.axes[1:] if result.film and result.film.top_down else []
    names = "rz" if result.symmetry else "xyz"
    return Focus(body, node, names, result.units.length, *rows)


def _body_of(result: ResultFields) -> Body:
    if not result.mesh:
        return Grid([(nodes[0], nodes[-1]) for nodes in result.axes], result.p.shape)
    from solver.geometry.mesh import Mesh  # A box need not wait for SciPy.

    return Mesh(result.mesh.points, result.mesh.cells)
