"""An outline and its holes as closed curves that neither cross nor touch."""

import re
from dataclasses import dataclass

import numpy as np
import shapely

from heatback.bodies.places import place
from solver import InvalidInput
from solver.arrays import Array

_SAME_CORNER = 1e-6
"""Neighbouring corners are one if they are closer than this share of the ring's size."""
_CIRCLE_CORNERS = 1024
"""The corners of the polygon that stands for a circle in the checks."""


@dataclass(frozen=True)
class Polygon:
    corners: Array
    """(n, 2), all different."""
    sides: Array
    """The user's number for the side that starts at each corner, counted from 1, (n,)."""


@dataclass(frozen=True)
class Round:
    centre: tuple[float, float]
    radius: float

    @property
    def corners(self) -> Array:
        return self.points(_CIRCLE_CORNERS)

    def points(self, count: int) -> Array:
        angles = np.arange(count) * 2 * np.pi / count
        return self.centre + self.radius * np.c_[np.cos(angles), np.sin(angles)].round(15)


Ring = Polygon | Round


def rings_of(given: list[Array | Round]) -> list[Ring]:
    """The outline, and then each hole."""
    rings = [_ring(each, number) for number, each in enumerate(given)]
    outline, *holes = shapes = [shapely.Polygon(ring.corners) for ring in rings]
    for number, shape in enumerate(shapes):
        if found := re.search(r"\[(\S+) (\S+)]", shapely.is_valid_reason(shape)):
            raise _refusal(
                number,
                f"crosses or touches itself at {place(map(float, found.groups()))}.",
                "List the corners in their order along the edge, in either direction.",
            )
    shapely.prepare(outline)
    for number, hole in enumerate(holes, 1):
        if not outline.contains_properly(hole):
            meets = hole.exterior.intersection(outline.exterior)
            fault = "lies outside" if meets.is_empty else "crosses or touches"
            raise _refusal(
                number,
                f"{fault} the outline at {_somewhere(meets or hole)}.",
                "Keep it inside. A notch in the edge is drawn by the outline itself.",
            )
    for later, earlier in shapely.STRtree(shapes).query(shapes, "intersects").T:
        if later > earlier > 0:
            raise _refusal(
                later,
                f"meets hole {earlier} at {_somewhere(shapes[later] & shapes[earlier])}.",
                "Move them apart, or draw them as one hole.",
            )
    return rings


def region_within(curves: list[Array]) -> shapely.Polygon:
    """What is inside the first of `curves` and outside the others."""
    return shapely.Polygon(curves[0], curves[1:])


def _ring(given: Array | Round, number: int) -> Ring:
    corners = given.corners if isinstance(given, Round) else given
    if corners.shape[1:] != (2,) or not corners.size or not (abs(corners) < 1e30).all():
        raise _refusal(
            number,
            "is not a list of finite [x, y].",
            'Write it like [[0, 0], [2, 0], [0, 1]], or like {"radius": 1} for a circle.',
        )
    size = np.ptp(corners, axis=0).max()
    lengths = np.linalg.norm(np.roll(corners, -1, axis=0) - corners, axis=1)
    kept = np.flatnonzero(lengths > size * min(_SAME_CORNER, 0.1 / len(corners)))
    area = shapely.convex_hull(shapely.linestrings(corners[kept])).area if len(kept) > 2 else 0
    if area <= _SAME_CORNER * size**2 or size < 1e-7 * abs(corners).max() + 1e-30:
        raise _refusal(
            number,
            f"at {place(corners[0])} encloses next to no area.",
            "Give three or more corners that are not in line, with the origin near them.",
        )
    return given if isinstance(given, Round) else Polygon(corners[kept], kept + 1)


def _somewhere(shape: shapely.Geometry) -> str:
    return place(shape.representative_point().coords[0])


def _refusal(number: int, fault: str, remedy: str) -> InvalidInput:
    if number == 0:
        return InvalidInput(f"The outline {fault}", remedy, field="domain.outline")
    return InvalidInput(f"Hole {number} {fault}", remedy, field=f"domain.holes.{number - 1}")
