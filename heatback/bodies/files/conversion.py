"""From a file's contents to triangles or tetrahedra, with named faces and regions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from heatback.bodies.files.contact import in_contact
from heatback.bodies.files.contents import ABSENT, Block, Contents, Groups, nodes_of
from heatback.bodies.files.joining import joined
from heatback.bodies.files.mesh_file import MeshFile
from heatback.bodies.files.plane import Projection, laid_flat
from heatback.bodies.files.point_data import fields_of
from heatback.bodies.files.refusals import damaged, refusal, uneven_plate
from heatback.bodies.files.splitting import Simplices, facets, split
from heatback.bodies.files.subdivision import following_curves
from heatback.bodies.files.ties import tied_cells
from heatback.bodies.given_mesh import COARSER, checked
from heatback.bodies.places import listed
from heatback.bodies.report import CONTACT, TOUCHING
from heatback.bodies.topology import facets_of, first_alike, rows_in
from heatback.limits import Limits
from heatback.schema.domain import MeshData
from heatback.schema.notes import kept
from solver.arrays import Array

_MOST_NAMES = 1000
_LONGEST_NAME = 200
_SECTION = "_" * _LONGEST_NAME
"""Before a thickness or a tie, it makes a name longer than any of the file's regions has."""


def converted(contents: Contents, limits: Limits) -> MeshFile:
    """The elements of the highest dimension are the body. Unused points are dropped."""
    body, others = _body_and_others(contents)
    limits.enforce_mesh(0, len(_table(_each_once(body))), COARSER, field="mesh")
    used = nodes_of(body)
    project, plane_notes = _own_axes(contents.points[used], body[0].shape.ndim)
    points = project(contents.points)
    numbers, joint_notes = joined(points, body, others)
    names, values, field_notes = fields_of(contents, used, numbers, project)
    contents = contents.renumbered(numbers, points)
    body, others = _body_and_others(contents)
    if contents.repeats_cells:
        body = _each_once(body)
    limits.enforce_mesh(len(_corners(body)), 0, COARSER, field="mesh")

    points, values, cells, owners = split(points, values, body)
    if not len(cells):
        raise refusal("All its elements have collapsed.", "Check the coordinates of its nodes.")
    checked(_as_data(Simplices(points, values, cells, {}, {})), limits)
    faces, face_notes, touching = _faces(replace(contents, points=points), cells)
    sides = (side for tie in tied_cells(contents, cells, touching) for side in tie)
    tied = {f"{_SECTION}tie {number}": side for number, side in enumerate(sides)}
    regions = _named(_cells_in(contents.groups, body, owners))
    sections = _sections(contents, body, owners)
    mesh = Simplices(points, values, cells, faces, regions | sections | tied)
    mesh, curve_notes = following_curves(mesh, body, limits)
    thickness = np.zeros(len(mesh.cells))
    for name in sections:
        thickness[mesh.regions.pop(name)] = float(name.removeprefix(_SECTION))

    along = [mesh.regions.pop(name).astype(float) for name in tied]
    doubts = [*contents.doubts, *_left_out(body, others), *[TOUCHING] * bool(len(touching))]
    notes = [*doubts, *contents.notes, *plane_notes, *joint_notes]
    if sections:
        notes.append(
            f"The plate's thickness runs from {thickness.min():g} to {thickness.max():g}, and is "
            "allowed for. Give the material's own constants."
        )
    if tied:
        notes.append("Tied surfaces whose nodes do not match are joined by a perfect contact.")
    if contents.symmetry:
        notes.append("Its elements are axisymmetric: x is the radius, and y runs along the axis.")
    notes += face_notes + curve_notes + field_notes
    stated: dict[str, object] = {
        "doubts": kept(doubts),
        "thickness": thickness if sections else None,
    }
    stated["ties"] = list(zip(along[::2], along[1::2], strict=True))
    return MeshFile(
        mesh=_as_data(mesh, names).model_copy(update=stated),
        symmetry=contents.symmetry,
        notes=notes,
    )


def _body_and_others(contents: Contents) -> tuple[list[Block], list[Block]]:
    blocks = [block for block in contents.blocks if len(block.nodes)]
    ndim = max((block.shape.ndim for block in blocks), default=0)
    if ndim < 2:
        raise refusal(
            "It holds no cells with an area or a volume.",
            "Mesh the body. In Gmsh, put the body itself in a physical group, not only its edges. "
            "A rod is given by its bounds.",
        )
    return [b for b in blocks if b.shape.ndim == ndim], [b for b in blocks if b.shape.ndim < ndim]


def _own_axes(points: Array, ndim: int) -> tuple[Projection, list[str]]:
    """The projection that leaves the body's `points` as many coordinates as it has dimensions."""
    if not (abs(points) < 1e30).all():
        raise damaged("a node's coordinates are not finite")
    return laid_flat(points) if ndim == 2 else (np.asarray, [])


def _corners(blocks: Iterable[Block]) -> Array:
    return np.unique(np.concatenate([np.zeros(0, int), *(b.corners.ravel() for b in blocks)]))


def _table(blocks: Iterable[Block]) -> Array:
    """The corners of all elements, filled up to eight, (m, 8)."""
    filled = (
        np.pad(b.corners, [(0, 0), (0, 8 - b.shape.corners)], constant_values=ABSENT)
        for b in blocks
    )
    return np.concatenate([np.zeros((0, 8), int), *filled])


def _each_once(body: list[Block]) -> list[Block]:
    first = first_alike(_table(body))
    is_first = np.split(first == np.arange(len(first)), np.cumsum([len(b.nodes) for b in body]))
    return [block.subset(rows) for block, rows in zip(body, is_first, strict=False) if rows.any()]


def _cells_in(groups: Groups, body: list[Block], owners: Array) -> dict[str, Array]:
    ndim = body[0].shape.ndim
    members = [_table(b for b in group if b.shape.ndim == ndim) for group in groups.values()]
    found = zip(groups, rows_in(_table(body), members), strict=True)
    return {name: np.flatnonzero(np.isin(owners, rows)) for name, rows in found if len(rows)}


def _sections(contents: Contents, body: list[Block], owners: Array) -> dict[str, Array]:
    """The cells of each thickness, as regions, if the body is a plate that has several."""
    if body[0].shape.ndim > 2 or contents.symmetry or len(contents.thicknesses) < 2:
        return {}
    if len(contents.thicknesses) > _MOST_NAMES:
        raise uneven_plate(f"takes over {_MOST_NAMES:,} values")
    groups = {f"{_SECTION}{each}": blocks for each, blocks in contents.thicknesses.items()}
    sections = _cells_in(groups, body, owners)
    is_given = len(np.unique(np.concatenate([*sections.values()]))) == len(owners)
    if not (is_given and all(0 < each < np.inf for each in contents.thicknesses)):
        raise uneven_plate("differs among some elements, and that others lack")
    return sections


def _faces(contents: Contents, cells: Array) -> tuple[dict[str, Array], list[str], Array]:
    """The facets of the surface in each group or node set that has any; notes; and the cells that
    lie against others which do not match them."""
    sides = facets_of(cells)
    alone = np.flatnonzero(np.bincount(first_alike(sides), minlength=len(sides)) == 1)
    surface = sides[alone]
    within = np.setdiff1d(cells, surface) if contents.is_shell else np.zeros(0, int)
    faces, inner = {}, []
    for name, nodes in contents.node_sets.items():
        if np.isin(nodes, within).any():
            inner.append(name)
        else:
            faces[name] = surface[np.isin(surface, nodes).all(axis=1)]
    members = {name: facets(contents.points, group) for name, group in contents.groups.items()}
    for name, rows in zip(members, rows_in(surface, list(members.values())), strict=True):
        if (rows >= 0).any():
            faces[name] = surface[np.unique(rows[rows >= 0])]
        elif len(rows):
            inner.append(name)

    where = "surface" if cells.shape[1] == 4 else "rim"
    notes = [f"These are not on the {where}, and so are no faces: {listed(inner)}."] * bool(inner)
    is_touching = in_contact(contents.points, surface, cells[alone % len(cells)])
    faces[CONTACT + "_" * (CONTACT in faces)] = surface[is_touching]
    return _named(faces), notes, alone[is_touching] % len(cells)


def _left_out(body: list[Block], others: list[Block]) -> Iterator[str]:
    own = _corners(body)
    loose = [~np.isin(b.corners, own).all(axis=1) for b in others if b.shape.ndim]
    if count := sum(each.sum() for each in loose):
        yield f"Lines or shells that lie beside the body were left out: {count:,}."


def _as_data(mesh: Simplices, names: Sequence[str] = ()) -> MeshData:
    used = np.unique(mesh.cells)
    return MeshData(
        points=mesh.points[used],
        cells=np.searchsorted(used, mesh.cells),
        faces={name: np.searchsorted(used, corners) for name, corners in mesh.faces.items()},
        regions=mesh.regions,
        fields={name: mesh.values[used, column] for column, name in enumerate(names)},
    )


def _named(members: dict[str, Array]) -> dict[str, Array]:
    named = {name[:_LONGEST_NAME]: rows for name, rows in members.items() if len(rows)}
    if len(named) > _MOST_NAMES:
        raise refusal(
            f"It names {len(named):,} faces or regions, and the limit is {_MOST_NAMES:,}.",
            "Save it with only the groups that the request uses.",
        )
    return named
