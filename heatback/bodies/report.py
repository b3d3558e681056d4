"""The measures of a body, by which a user sees that it is the one that was meant."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from heatback.schema.assessment import BodyReport
from solver import Grid, Problem
from solver.arrays import Array
from solver.geometry import simplices
from solver.geometry.body import Body
from solver.geometry.symmetry import POWERS
from solver.problem.joints import name_of_side

if TYPE_CHECKING:
    from solver.geometry.mesh import Mesh

_FULL_ANGLES = 1, 2 * math.pi, 4 * math.pi
"""The factor before the radius to the power 0, 1 and 2."""


CONTACT = "contact"
TOUCHING = (
    f"Parts touch or overlap where their cells do not match. That is the face {CONTACT!r}: heat "
    "crosses it only at shared nodes. Join them by domain.contacts, or make it insulated."
)


def still_true(doubts: Sequence[str], problem: Problem) -> list[str]:
    """The `doubts` about a mesh file, without that of parts which the problem's contacts join."""
    touching = [face.names for face in problem.boundary if {CONTACT, f"{CONTACT}_"} & face.names]
    is_joined = touching and all(names.intersection(problem.joined_parts) for names in touching)
    return [doubt for doubt in doubts if not (is_joined and doubt == TOUCHING)]


def report_of(
    body: Body, regions: Mapping[str, Array], notes: Sequence[str] = (), fields: Iterable[str] = ()
) -> BodyReport:
    """`regions` holds the cells of each region, and `notes` tell how a mesh file was read."""
    if isinstance(body, Grid):
        (volume, faces), volumes, pieces = _of_box(body), {}, 1
    else:
        sizes, pieces = _sizes(body, body.cells), pieces_of(body)[0]
        faces = {name: _sizes(body, np.asarray(part)).sum() for name, part in body.parts.items()}
        volumes = {
            name: sizes[np.unique(cells).astype(int)].sum() for name, cells in regions.items()
        }
        volume = sizes.sum()
    apart = f"The body is in {pieces:,} separate pieces, and no heat crosses between them"
    apart += " but by its contacts." if name_of_side(0, 1) in faces else "."
    return BodyReport(
        nodes=math.prod(body.shape),
        volume=volume,
        bounds=list(body.bounds),
        pieces=pieces,
        symmetry=body.symmetry,
        faces=faces,
        regions=volumes,
        fields=list(fields),
        notes=[*notes, *[apart] * (pieces > 1)],
    )


def pieces_of(mesh: "Mesh") -> tuple[int, Array]:
    """How many pieces share no point with each other, and the piece of each point (n,)."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(mesh.neighbours, directed=False)


def _sizes(mesh: "Mesh", corners: Array) -> Array:
    """The measures of cells or facets, revolved about any axis by Pappus's theorem."""
    power, points = POWERS[mesh.symmetry], mesh.points[corners]
    return simplices.measures(points) * _FULL_ANGLES[power] * points[..., 0].mean(axis=1) ** power


def _of_box(grid: Grid) -> tuple[float, dict[str, float]]:
    """A box's volume, and the area of each face."""
    power, (inner, outer) = POWERS[grid.symmetry], grid.bounds[0]
    across = _FULL_ANGLES[power] * (outer ** (power + 1) - inner ** (power + 1)) / (power + 1)
    spans, areas = [across, *grid.lengths[1:]], {}
    for face in grid.faces:
        radius = outer if face.outward > 0 else inner
        around = 1 if face.axis else _FULL_ANGLES[power] * radius**power
        areas[face.name] = around * np.delete(spans, face.axis).prod()
    return math.prod(spans), areas
