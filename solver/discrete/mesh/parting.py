"""A mesh with two nodes wherever u may jump and one for each lump, and the joints between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solver.arrays import Array
from solver.discrete.mesh.quadrature import gauss_rule
from solver.discrete.mesh.subdivision import Subdivision, Transfers
from solver.geometry import simplices
from solver.geometry.mesh import Mesh, sorted_sides
from solver.geometry.symmetry import POWERS
from solver.geometry.touching import opposite
from solver.problem import Problem
from solver.problem.joints import name_of_side, places_of_lumps


@dataclass(frozen=True, eq=False)
class Joint:
    """P points at which heat passes from one side to another."""

    points: Array
    """(P, d)."""
    areas: Array
    """(P,)."""
    nodes: Array
    """The nodes of each side, (P, 2, K)."""
    weights: Array
    """The weights of the nodes in each side's value, (P, 2, K)."""


@dataclass(frozen=True, eq=False)
class Parted:
    """It has the cells and the facets of the mesh that it was made from, in their order."""

    subdivision: Subdivision
    contacts: list[Joint]
    lumps: Array
    """The node of each, which is in no cell."""

    @classmethod
    def of(cls, whole: Subdivision, problem: Problem) -> "Parted":
        if not problem.has_joints:
            return cls(whole, [], np.zeros(0, int))
        mesh, places = whole.mesh, places_of_lumps(problem.body, len(problem.lumps))
        inside = mesh.centres.clip(*np.transpose(problem.body.bounds))
        origins, cells, surface, pairs = _cut(mesh, [c.sides(inside) for c in problem.contacts])

        # The nodes of a rod stay in a row, so that its matrices are tridiagonal.
        is_first = [
            mesh.ndim == 1
            and all(law.lump != name or not mesh.surface[facets].any() for law, facets in
                    zip(problem.laws, whole.facets, strict=True))
            for name in problem.lumps
        ]  # fmt: skip
        order = np.argsort(np.r_[np.zeros(len(origins)), np.where(is_first, -1, 1)], kind="stable")
        number = np.argsort(order)
        points = np.r_[mesh.points[origins], places][order]
        parted = mesh.with_surface(points, number[cells], (number[surface], mesh.surface_cells))

        def transfers() -> Transfers:
            (lift, lower), shape = whole.transfers, (len(points), len(mesh.points))
            nodes, firsts = np.unique(origins, return_index=True)
            copies = sparse.csr_array(
                (np.ones(len(origins)), (number[: len(origins)], origins)), shape
            )
            kept = sparse.csr_array((np.ones(len(nodes)), (nodes, number[firsts])), shape[::-1])
            return copies @ lift, lower @ kept

        def facets_named(name: str) -> Array:
            faces = zip(problem.boundary, whole.facets, strict=True)
            return np.concatenate([number[:0], *(own for face, own in faces if name in face.names)])

        contacts = [
            _contact(
                parted, number[each], [facets_named(name_of_side(i, side)) for side in (-1, 1)]
            )
            for i, each in enumerate(pairs)
        ]
        return cls(Subdivision(parted, whole.facets, transfers), contacts, number[len(origins) :])


def _cut(mesh: Mesh, sides: Sequence[Array]) -> tuple[Array, Array, Array, list[Array]]:
    """The mesh cut open between the cells on the two `sides` (m,) of each contact.

    It gives the old number of each new node, the cells and the surface in the new numbers, and
    for each contact its facets as the two sides have them, (F, 2, d).
    """
    facets, owners, repeats = sorted_sides(mesh.cells)
    inner, both = facets[:-1][repeats], np.c_[owners[:-1], owners[1:]][repeats]
    cuts = [side[both].prod(axis=1) < 0 for side in sides]
    is_cut = np.any([np.zeros(len(inner), bool), *cuts], axis=0)

    def corners(cells: Array, facets: Array) -> Array:
        """The places of the nodes of the `facets` in the flat list of the cells' corners."""
        own = (mesh.cells[cells][..., None, :] == facets[..., None]).argmax(axis=-1)
        return cells[..., None] * (mesh.ndim + 1) + own

    # Around a node on a cut, cells keep it in common if heat can pass between them elsewhere.
    is_near = ~is_cut & np.isin(inner, inner[is_cut]).any(axis=1)
    links = np.moveaxis(corners(both[is_near], inner[is_near, None]), 1, 0).reshape(2, -1)
    graph = sparse.coo_array((np.ones(links.shape[1]), tuple(links)), (mesh.cells.size,) * 2)
    groups = connected_components(graph)[1] * np.isin(mesh.cells, inner[is_cut]).ravel()
    keys, numbers = np.unique(mesh.cells.ravel() * mesh.cells.size + groups, return_inverse=True)

    behind = np.empty(len(mesh.surface), int)
    is_alone = ~(np.r_[repeats, False] | np.r_[False, repeats])
    behind[np.lexsort(np.sort(mesh.surface, axis=1).T)] = owners[is_alone]
    return (
        keys // mesh.cells.size,
        numbers.reshape(mesh.cells.shape),
        numbers[corners(behind, mesh.surface)],
        [numbers[corners(both[cut], inner[cut, None])] for cut in cuts],
    )


def _contact(mesh: Mesh, pairs: Array, halves: list[Array]) -> Joint:
    """By Gauss's rule on `pairs` (F, 2, d) of facets that match, and on the finer of two `halves`
    of the surface that do not."""
    shares, rule = gauss_rule(mesh.ndim - 1)
    nodes = np.repeat(pairs, len(rule), axis=0)
    weights = np.tile(shares[:, None], (len(pairs), 2, 1))
    portions = np.tile(rule, len(pairs))
    if len(halves[0]):
        others, own = sorted(halves, key=len)
        rows, at = np.repeat(own, len(rule)), np.tile(shares, (len(own), 1))
        points = np.vecmat(at, mesh.points[mesh.surface[rows]])
        faced, there, gaps = opposite(mesh, points, rows, others)
        nodes = np.r_[nodes, mesh.surface[np.c_[rows, faced]][gaps < np.inf]]
        weights = np.r_[weights, np.stack([at, there], 1)[gaps < np.inf]]
        portions = np.r_[portions, np.tile(rule, len(own))[gaps < np.inf]]
    corners = mesh.points[nodes[:, 0]]
    points = np.vecmat(weights[:, 0], corners)
    areas = portions * simplices.measures(corners) * points[:, 0] ** POWERS[mesh.symmetry]
    return Joint(points, areas, nodes, weights)
