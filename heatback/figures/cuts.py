"""A field on a line or a plane through the focus."""

from dataclasses import dataclass

import numpy as np

from heatback.figures.focus import Focus
from solver import Grid
from solver.arrays import Array

_INSIDE = 1e-4
"""A mesh is cut this share of a cell beside the focus, so that no cut only grazes the surface."""
_PIECES = {
    (3, 1): [[(0, 1), (0, 2)]],
    (3, 2): [[(0, 2), (1, 2)]],
    (4, 1): [[(0, 1), (0, 2), (0, 3)]],
    (4, 2): [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 2), (1, 3)]],
    (4, 3): [[(0, 3), (1, 3), (2, 3)]],
}
"""What a plane cuts from a simplex with so many corners, of which the first so many lie below it:
simplices of one dimension less, each by the edges that its corners lie on."""


@dataclass(frozen=True, eq=False)
class Simplices:
    nodes: Array
    """The coordinates of each, and last the field's value, (n, d + 1)."""
    cells: Array


def on_line(focus: Focus, field: Array, axis: int) -> tuple[Array, Array]:
    """Positions along the axis, and the values there. NaN stands where the line is outside."""
    if isinstance(focus.body, Grid):
        return focus.body.axes[axis], on_grid(focus, field, (axis,))
    line = on_mesh(focus, field, (axis,))
    ends = np.take_along_axis(line.cells, line.nodes[line.cells, 0].argsort(axis=1), axis=1)
    segments = line.nodes[ends[line.nodes[ends, 0].sum(axis=1).argsort()]]
    gaps = np.flatnonzero(
        segments[1:, 0, 0] - segments[:-1, 1, 0] > 1e-9 * focus.body.lengths[axis]
    )
    positions, values = np.insert(segments.reshape(-1, 2), 2 * gaps + 2, np.nan, axis=0).T
    return positions, values


def on_grid(focus: Focus, field: Array, along: tuple[int, ...]) -> Array:
    return field[tuple(slice(None) if a in along else i for a, i in enumerate(focus.node))]


def on_mesh(focus: Focus, field: Array, along: tuple[int, ...]) -> Simplices:
    """Segments or triangles, with only the coordinates along the cut."""
    mesh = focus.body
    assert not isinstance(mesh, Grid)
    cell = (mesh.cells == focus.node[0]).any(axis=1).argmax()
    point = focus.point + _INSIDE * (mesh.centres[cell] - focus.point)
    cut = Simplices(np.c_[mesh.points, field], mesh.cells)
    for axis in focus.across(along):
        cut = _sliced(cut, axis, point[axis])
    return Simplices(cut.nodes[:, [*along, -1]], cut.cells)


def _sliced(whole: Simplices, axis: int, position: float) -> Simplices:
    heights = whole.nodes[:, axis] - position
    cells = np.take_along_axis(whole.cells, heights[whole.cells].argsort(axis=1), axis=1)
    below, corners = (heights[cells] < 0).sum(axis=1), cells.shape[1]
    pieces = [cells[below == n][:, _PIECES[corners, n]].reshape(-1, 2) for n in range(1, corners)]
    edges, numbers = np.unique(np.concatenate(pieces), axis=0, return_inverse=True)
    low, high = edges.T
    shares = (heights[low] / (heights[low] - heights[high]))[:, None]
    nodes = whole.nodes[low] + shares * (whole.nodes[high] - whole.nodes[low])
    return Simplices(nodes, numbers.reshape(-1, corners - 1))
