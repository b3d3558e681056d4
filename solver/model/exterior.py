"""Beyond an open face the body goes on, in cells that grow quickly, to a far, insulated end."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, along_axes
from solver.boundary import Condition, Open
from solver.grid import Face, Grid
from solver.problem import Problem

GROWTH = 0.33
"""The share by which a cell far outside is wider than its neighbour."""
REACH = 2.0
"""In diffusion lengths. Heat would have to go there and back to show that the body ends."""
BLEND = 0.04
"""Over this share of the box's longest side, p outside falls from its rim to the background."""


@dataclass(frozen=True, eq=False)
class Exterior:
    """A grid's axes, continued beyond its open faces."""

    grid: Grid
    axes: tuple[Array, ...]
    inside: tuple[slice, ...]
    """The grid's own nodes among them."""

    @classmethod
    def of(
        cls, grid: Grid, is_open: set[Face], length: float, growth: float = GROWTH
    ) -> "Exterior":
        """`length` is how far heat spreads during the record."""
        axes, inside = [], []
        for a, (x, h) in enumerate(zip(grid.axes, grid.spacing, strict=True)):
            count = int(np.arcsinh(REACH * length * growth / h) / growth) + 3
            beyond = h * np.sinh(growth * np.arange(1, count + 1)) / growth
            before, after = (beyond[: count * (Face(a, side) in is_open)] for side in (0, 1))
            if grid.symmetry and a == 0 and len(before):  # The body ends at its axis.
                before = np.r_[before[before < 0.8 * x[0]], x[0]]
            axes.append(np.r_[x[0] - before[::-1], x, x[-1] + after])
            inside.append(slice(len(before), len(before) + len(x)))
        return cls(grid, tuple(axes), tuple(inside))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def position(self) -> tuple[Array, ...]:
        """For each node the nearest point of the box, whose material it has."""
        return np.ix_(*(x.clip(*ends) for x, ends in zip(self.axes, self.grid.bounds, strict=True)))

    @property
    def blending(self) -> list[Array]:
        """For each axis, from p less the background on the grid to the same on all the nodes."""
        matrices, width = [], BLEND * self.grid.lengths.max()
        for x, own, part in zip(self.axes, self.grid.axes, self.inside, strict=True):
            nearest = np.clip(np.arange(len(x)) - part.start, 0, len(own) - 1)
            fading = np.exp(-abs(x - own[nearest]) / width)
            matrices.append(np.eye(len(own))[nearest] * fading[:, None])
        return matrices

    def continued(self, p: Array, background: float) -> Array:
        if self.shape == p.shape:
            return p
        return background + along_axes(self.blending, p - background)


def faces_of_kind(problem: Problem, *kinds: type[Condition]) -> set[Face]:
    return {face for face in problem.grid.faces if isinstance(problem.boundary[face], kinds)}


def background_of(problem: Problem, default: float) -> float:
    levels = (known.background for known in problem.boundary.values() if isinstance(known, Open))
    return next((level for level in levels if isinstance(level, float)), default)
