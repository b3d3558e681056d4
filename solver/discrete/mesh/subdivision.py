"""A body of any kind cut into simplices, as finely as is asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, permutations

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.assembly import Elements
from solver.discrete.mesh.exterior import Exterior
from solver.geometry.mesh import Mesh
from solver.geometry.symmetry import Symmetry

Transfers = tuple[sparse.sparray, sparse.sparray]

# The halves of a simplex, by its corners and then by the middles of its edges 01, 02, …
_CORNERS = {
    1: [[0]],
    2: [[0, 2], [1, 2]],
    3: [[0, 3, 4], [1, 3, 5], [2, 4, 5], [3, 4, 5]],
    4: [[0, 4, 5, 6], [1, 4, 7, 8], [2, 5, 7, 9], [3, 6, 8, 9]],
}
# What is left of a tetrahedron is cut along one of three diagonals.
_DIAGONALS = np.array([[4, 9], [5, 8], [6, 7]])
_RINGS = np.array([[5, 6, 8, 7], [4, 6, 9, 7], [4, 5, 9, 8]])


@dataclass(frozen=True, eq=False)
class Subdivision:
    mesh: Mesh
    facets: Sequence[Array]
    """The rows of the mesh's surface that make up each of the body's faces."""
    make_transfers: Callable[[], Transfers]

    @classmethod
    def of_box(cls, exterior: Exterior) -> "Subdivision":
        mesh = box_mesh(exterior.axes, exterior.grid.symmetry)
        numbers = np.arange(len(mesh.points)).reshape(exterior.shape)
        on_faces = (np.isin(mesh.surface, numbers[face.nodes]) for face in exterior.grid.faces)

        def transfers() -> Transfers:
            lift, lower = (
                reduce(sparse.kron, map(sparse.csr_array, factors)).tocsr()
                for factors in (exterior.lifting, exterior.lowering)
            )
            return lift, lower

        facets = [np.flatnonzero(corners.all(axis=1)) for corners in on_faces]
        return cls(mesh, facets, transfers)

    @classmethod
    def of_mesh(cls, mesh: Mesh) -> "Subdivision":
        same = sparse.eye_array(len(mesh.points), format="csr")
        return cls(mesh, [face.facets for face in mesh.faces], lambda: (same, same))

    @cached_property
    def transfers(self) -> Transfers:
        """From the body's nodes to the mesh's, for a field less its background, and back."""
        return self.make_transfers()

    def moved(self, points: Array) -> "Subdivision":
        """The same cells, with a few of their corners elsewhere."""
        mesh = self.mesh.with_points(points)

        def transfers() -> Transfers:
            lift, lower = self.transfers
            there, back = _resampling(self.mesh, points), _resampling(mesh, self.mesh.points)
            return there @ lift, lower @ back

        return Subdivision(mesh, self.facets, transfers)

    def nudged(self, points: Array) -> "Subdivision":
        """The subdivision for moves so small that a field changes by its slope times the move."""

        def transfers() -> Transfers:
            (lift, lower), moves = self.transfers, (points - self.mesh.points).T
            pairs = zip(moves, _nodal_slopes(self.mesh, -1), strict=True)
            return lift + sum(sparse.diags_array(m) @ slope for m, slope in pairs) @ lift, lower

        return Subdivision(self.mesh.with_points(points), self.facets, transfers)

    def split(self, edges: Array, shares: Array) -> "Subdivision":
        """With a new node at each of these `shares` of the `edges` (E, 2), numbered in turn."""
        if not len(edges):
            return self
        mesh, count = self.mesh, len(self.mesh.points)
        entries = np.c_[1 - shares, shares].ravel(), edges.ravel(), 2 * np.arange(len(edges) + 1)
        between = sparse.csr_array(entries, (len(edges), count))
        cells, _ = _split(mesh.cells, edges, count)
        surface, parents = _split(mesh.surface, edges, count)
        points = np.r_[mesh.points, between @ mesh.points]
        finer = mesh.with_surface(points, cells, (surface, mesh.surface_cells[parents]))
        facets = [np.flatnonzero(np.isin(parents, each)) for each in self.facets]
        return self._with_more_nodes(finer, facets, lambda: between)

    def halved(self, share: float = 0.5) -> "Subdivision":
        """With a new node on every edge, at this `share` of its length."""
        mesh, count = self.mesh, len(self.mesh.points)
        edges = edges_of(mesh.cells)
        keys = edges @ [count, 1]
        points = np.r_[mesh.points, [1 - share, share] @ mesh.points[edges]]

        def halves(whole: Array) -> Array:
            nodes = np.c_[whole, count + np.searchsorted(keys, _edge_keys(whole, count))]
            parts = nodes[:, _CORNERS[whole.shape[1]]]
            if whole.shape[1] < 4:
                return parts
            lengths = np.linalg.norm(np.diff(points[nodes[:, _DIAGONALS]], axis=2), axis=(2, 3))
            shortest = lengths.argmin(axis=1)
            diagonal, ring = _DIAGONALS[shortest], _RINGS[shortest]
            inner = (np.c_[diagonal, ring[:, [i - 1, i]]] for i in range(4))
            return np.concatenate(
                [parts, *(np.take_along_axis(nodes, each, 1)[:, None] for each in inner)], axis=1
            )

        cells, surface, d = halves(mesh.cells), halves(mesh.surface), mesh.ndim
        # Any part of the cell that was behind a facet tells which side is the inner one.
        behind = np.repeat(mesh.surface_cells * cells.shape[1], surface.shape[1])
        finer = mesh.with_surface(
            points, cells.reshape(-1, d + 1), (surface.reshape(-1, d), behind)
        )
        children = np.arange(len(behind)).reshape(surface.shape[:2])
        facets = [children[each].ravel() for each in self.facets]
        return self._with_more_nodes(finer, facets, lambda: _along_edges(mesh, edges, share))

    def _with_more_nodes(
        self, finer: Mesh, facets: Sequence[Array], to_new: Callable[[], sparse.csr_array]
    ) -> "Subdivision":
        def transfers() -> Transfers:
            lift, lower = self.transfers
            kept = sparse.eye_array(len(self.mesh.points), len(finer.points))
            return sparse.vstack([lift, to_new() @ lift]).tocsr(), lower @ kept

        return Subdivision(finer, facets, transfers)


def box_mesh(axes: Sequence[Array], symmetry: Symmetry = None) -> Mesh:
    """Each cell of a grid cut into d! simplices along its diagonal. The nodes are in C order."""
    shape = [len(axis) for axis in axes]
    numbers = np.arange(np.prod(shape)).reshape(shape)
    firsts, strides = numbers[(slice(-1),) * len(shape)].ravel(), np.array(numbers.strides)
    paths = [np.cumsum([0, *order]) for order in permutations(strides // numbers.itemsize)]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))
    return Mesh(points, np.concatenate([firsts[:, None] + path for path in paths]), {}, symmetry)


def edges_of(simplices: Array) -> Array:
    """Each edge once, by its lower and its higher node, (E, 2)."""
    return np.c_[np.divmod(np.unique(_edge_keys(simplices, 2**31)), 2**31)]


def _split(simplices: Array, edges: Array, count: int) -> tuple[Array, Array]:
    """The parts of `simplices`, and whose each is, if edge i gets the node `count` + i.

    All take their edges in the same order, so that neighbours cut their common side alike. The
    first part of each keeps its number.
    """
    pairs = np.array([*combinations(range(simplices.shape[1]), 2)], int).reshape(-1, 2)
    keys, simplices, parents = (
        _edge_keys(edges, 2**31)[:, 0],
        simplices.copy(),
        np.arange(len(simplices)),
    )
    order, active = np.argsort(keys), np.flatnonzero(np.isin(simplices, edges).sum(axis=1) > 1)
    while len(active):
        own = _edge_keys(simplices[active], 2**31)
        numbers = order[np.searchsorted(keys[order], own).clip(max=len(keys) - 1)]
        numbers[keys[numbers] != own] = len(keys)
        is_cut = numbers.min(axis=1) < len(keys)
        active, numbers = active[is_cut], numbers[is_cut]
        ends, nodes = pairs[numbers.argmin(axis=1)], count + numbers.min(axis=1)
        others = simplices[active]
        simplices[active, ends[:, 0]] = others[np.arange(len(active)), ends[:, 1]] = nodes
        parents = np.r_[parents, parents[active]]
        active = np.r_[active, len(simplices) + np.arange(len(active))]
        simplices = np.r_[simplices, others]
    return simplices, parents


def _resampling(mesh: Mesh, points: Array) -> sparse.csr_array:
    """From a field on `mesh` to its values at `points`, which are its own but for a few."""
    has_moved = (points != mesh.points).any(axis=1)
    moved = sparse.eye_array(len(points), format="csc")[:, has_moved]
    return (
        sparse.diags_array(1.0 - has_moved) + moved @ mesh.interpolation(points[has_moved])
    ).tocsr()


def _edge_keys(simplices: Array, nodes: int) -> Array:
    """One number for each edge of each simplex, whichever way it runs."""
    pairs = np.array([*combinations(range(simplices.shape[1]), 2)], int).reshape(-1, 2)
    first, second = simplices[:, pairs[:, 0]], simplices[:, pairs[:, 1]]
    return np.minimum(first, second) * nodes + np.maximum(first, second)


def _nodal_slopes(mesh: Mesh, power: int) -> list[sparse.csr_array]:
    """Along each axis, from a field to the mean of its slopes in the cells around each node.

    The cells' sizes to this `power` are the weights: −1 is right for a parabola on uneven cells.
    """
    weights = mesh.means.T @ sparse.diags_array(mesh.sizes**power)
    to_nodes = sparse.diags_array(1 / weights.sum(axis=1)) @ weights
    return [to_nodes @ slope for slope in Elements.on(mesh).gradient]


def _along_edges(mesh: Mesh, edges: Array, share: float) -> sparse.csr_array:
    """From a field to its values at this `share` of the `edges`, by a cubic along each.

    The mean of the ends would flatten a smooth field by more than the mesh's own error.
    """
    starts, ends = (sparse.eye_array(len(mesh.points), format="csr")[each] for each in edges.T)
    middles = (1 - share) * starts + share * ends
    for x, slope in zip(mesh.points.T, _nodal_slopes(mesh, 1), strict=True):
        lengths = sparse.diags_array((ends - starts) @ x * (share * (1 - share) / 2))
        middles += lengths @ (starts - ends) @ slope
    return middles
