"""What a mesh file holds, whatever its format, and how its cells split into simplices."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solver import InvalidInput
from solver.arrays import Array


class Shape(NamedTuple):
    ndim: int
    corners: int
    sides: tuple[tuple[int, ...], ...] = ()
    """The corners around each side. The sides are in Abaqus's order."""


def _sides(text: str) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(map(int, side)) for side in text.split())


SHAPES = {
    "vertex": Shape(0, 1),
    "line": Shape(1, 2),
    "triangle": Shape(2, 3, _sides("01 12 20")),
    "quad": Shape(2, 4, _sides("01 12 23 30")),
    "tetra": Shape(3, 4, _sides("012 031 132 230")),
    "pyramid": Shape(3, 5, _sides("0123 041 142 243 340")),
    "wedge": Shape(3, 6, _sides("012 354 0143 1254 2035")),
    "hexahedron": Shape(3, 8, _sides("0123 4765 0451 1562 2673 3740")),
}
_SIDE_SHAPES = {2: SHAPES["line"], 3: SHAPES["triangle"], 4: SHAPES["quad"]}


@dataclass(frozen=True)
class Block:
    """Cells of one shape."""

    shape: Shape
    corners: Array
    """Rows of the file's points, (m, shape.corners)."""

    def subset(self, rows: Array) -> "Block":
        return Block(self.shape, self.corners[rows])

    def side(self, number: int) -> "Block":
        side = self.shape.sides[number]
        return Block(_SIDE_SHAPES[len(side)], self.corners[:, side])

    def simplices(self) -> Array:
        """Each cell as the cones from its lowest-numbered corner over its sides.

        The sides are split by the same rule, so two cells agree on the side that they share. The
        cones over the sides that hold the corner are flat, and so are some of a collapsed cell.
        """
        if self.shape.corners == self.shape.ndim + 1:
            return self.corners
        cones = np.concatenate(self._cones())
        return cones[np.diff(np.sort(cones, axis=1), axis=1).all(axis=1)]

    def _cones(self) -> list[Array]:
        if self.shape.corners == self.shape.ndim + 1:
            return [self.corners]
        apex, cones = self.corners.min(axis=1), []
        for side in map(self.side, range(len(self.shape.sides))):
            cones += [np.c_[apex, base] for base in side._cones()]
        return cones


@dataclass(frozen=True)
class Contents:
    points: Array
    """(n, 2) or (n, 3)."""
    blocks: list[Block]
    groups: dict[str, list[Block]] = field(default_factory=dict)
    """Named cells, of any dimension."""
    node_sets: dict[str, Array] = field(default_factory=dict)
    repeats_cells: bool = False
    """Whether the format lists a cell once for each group that it is in."""


def refusal(cause: str, remedy: str) -> InvalidInput:
    return InvalidInput(cause, remedy, field="mesh")
