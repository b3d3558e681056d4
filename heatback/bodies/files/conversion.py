"""From a file's contents to triangles or tetrahedra, with named faces and regions."""

import numpy as np

from heatback.bodies.files.contents import Block, Contents, refusal
from heatback.bodies.given_mesh import COARSER, checked
from heatback.bodies.topology import first_alike, rows_in
from heatback.domain import MeshData
from heatback.limits import Limits
from solver.arrays import Array

_MOST_NAMES = 1000
_LONGEST_NAME = 200


def mesh_data(contents: Contents, limits: Limits) -> MeshData:
    """The cells of the highest dimension are the body. Points that they do not use are dropped."""
    blocks = [block for block in contents.blocks if len(block.corners)]
    ndim = max((block.shape.ndim for block in blocks), default=0)
    if ndim < 2:
        raise refusal(
            "It holds no cells with an area or a volume.",
            "Mesh the body. In Gmsh, put the body itself in a physical group, not only its edges.",
        )
    body = [block for block in blocks if block.shape.ndim == ndim]
    used = np.unique(np.concatenate([block.corners.ravel() for block in body]))
    limits.enforce_mesh(len(used), sum(len(block.corners) for block in body), COARSER, field="mesh")
    if used[0] < 0 or used[-1] >= len(contents.points):
        raise refusal("A cell names a point that the file lacks.", "Save the mesh again.")
    cells = _simplices(body, ndim)
    if contents.repeats_cells:
        cells = cells[np.unique(first_alike(cells))]
    mesh = checked(
        MeshData(points=contents.points[used], cells=np.searchsorted(used, cells)), limits
    )

    surface = used[mesh.surface]
    faces = {
        name: np.flatnonzero(np.isin(surface, nodes).all(axis=1))
        for name, nodes in contents.node_sets.items()
    } | _members(contents.groups, surface)
    return MeshData(
        points=mesh.points,
        cells=mesh.cells,
        faces={name: mesh.surface[rows] for name, rows in _named(faces).items()},
        regions=_named(_members(contents.groups, cells)),
    )


def _simplices(blocks: list[Block], ndim: int) -> Array:
    found = [block.simplices() for block in blocks if block.shape.ndim == ndim]
    return np.concatenate([np.zeros((0, ndim + 1), int), *found])


def _members(groups: dict[str, list[Block]], table: Array) -> dict[str, Array]:
    """The rows of `table` in each group that has any. A face between two regions has none."""
    found = rows_in(table, [_simplices(blocks, table.shape[1] - 1) for blocks in groups.values()])
    members = {name: np.unique(rows[rows >= 0]) for name, rows in zip(groups, found, strict=True)}
    return {name: rows for name, rows in members.items() if len(rows)}


def _named(members: dict[str, Array]) -> dict[str, Array]:
    named = {name[:_LONGEST_NAME]: rows for name, rows in members.items() if len(rows)}
    if len(named) > _MOST_NAMES:
        raise refusal(
            f"It names {len(named):,} faces or regions, and the limit is {_MOST_NAMES:,}.",
            "Save it with only the groups that the request uses.",
        )
    return named
