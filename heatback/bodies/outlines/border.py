"""The nodes along an outline and its holes."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import shapely

from heatback.bodies.outlines.rings import Polygon, Ring, Round, region_within
from solver.arrays import Array

_FEWEST_ON_CIRCLE = 16
_LONG_SIDE = 0.02
"""A side keeps both its corners if it is this share of its ring, or half a step, or is named."""
_DETAIL = 0.1
"""Among short sides, a corner is kept if it stands out by this share of the step."""


@dataclass(frozen=True)
class Border:
    """Closed chains of edges, each with the body on its left."""

    points: Array
    """(n, 2)."""
    edges: Array
    """From each point to the next, (n, 2)."""
    rings: Array
    """0 for an edge of the outline, and otherwise the number of its hole, (n,)."""
    sides: Array
    """The number of each edge's side; 0 on a circle, (n,)."""

    @property
    def region(self) -> shapely.Polygon:
        return region_within(np.split(self.points, np.flatnonzero(np.diff(self.rings)) + 1))

    @property
    def segments(self) -> Array:
        return shapely.linestrings(self.points[self.edges])


def border_of(rings: list[Ring], step: float, named_sides: Collection[int]) -> Border:
    """Nodes about `step` apart, among them both ends of each named side of the outline."""
    chains, first = [], 0
    for number, ring in enumerate(rings):
        if isinstance(ring, Round):
            count = max(4 * round(np.pi * ring.radius / (2 * step)), _FEWEST_ON_CIRCLE)
            nodes, side = ring.points(count), np.zeros(count, int)
        else:
            nodes, side = _along(ring, step, () if number else named_sides)
        own = first + np.arange(len(nodes))
        forward = shapely.LinearRing(ring.corners).is_ccw == (number == 0)
        edges = np.c_[own, np.roll(own, -1)][:, :: 1 if forward else -1]
        chains.append((nodes, edges, np.full(len(nodes), number), side))
        first += len(nodes)
    return Border(*map(np.concatenate, zip(*chains, strict=True)))


def _along(ring: Polygon, step: float, named_sides: Collection[int]) -> tuple[Array, Array]:
    """Nodes evenly spread between the corners that matter, and the side that follows each."""
    closed = np.r_[ring.corners, ring.corners[:1]]
    lengths = np.linalg.norm(np.diff(closed, axis=0), axis=1)
    whole = lengths > min(step / 2, _LONG_SIDE * lengths.sum())
    whole |= np.isin(ring.sides, list(named_sides))
    outstanding = shapely.LinearRing(closed).simplify(
        _DETAIL * min(step, lengths.sum() / _FEWEST_ON_CIRCLE)
    )
    kept = np.isin(ring.corners @ [1, 1j], shapely.get_coordinates(outstanding) @ [1, 1j])
    kept |= whole | np.roll(whole, 1)

    arc = np.r_[0, np.cumsum(lengths)]
    stops = arc[np.r_[True, kept[1:], True]]
    counts = np.r_[0, np.cumsum(np.maximum(np.round(np.diff(stops) / step), 1))]
    at = np.interp(np.arange(counts[-1] + 1), counts, stops)
    nodes = np.column_stack([np.interp(at[:-1], arc, x) for x in closed.T])
    return nodes, ring.sides[np.searchsorted(arc, (at[:-1] + at[1:]) / 2) - 1]
