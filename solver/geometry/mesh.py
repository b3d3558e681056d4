"""A body of triangles or tetrahedra, and the faces of its surface."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from solver.arrays import Array
from solver.cache import cached_property, set_ups
from solver.geometry import simplices
from solver.geometry.symmetry import POWERS, SWEEPS, Symmetry, check_symmetry

EDGE_ANGLE = np.radians(40)
"""Where the surface bends by more than this, one face ends and the next begins."""
ON_SURFACE = 0.1, 1e-3
"""A point is on the surface within these shares of a facet, or of the body: whichever is more."""
BESIDE_SURFACE = 0.3, 3e-3
"""The tolerance from outside, where the facets cut short a curved surface and files round
positions."""
CANDIDATES = 32

Part = Array | Callable[..., Array]
"""Facets by their corners (F, d), or a function of x, y and z that is true at their centres."""


@dataclass(frozen=True, eq=False)
class MeshFace:
    """A smooth, connected piece of the surface that lies in the same named parts."""

    name: str
    """For messages."""
    names: frozenset[str]
    """The names of the parts that this face belongs to."""
    facets: Array
    """Rows of the mesh's `surface`."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """A field on it is an array (n,) with a value for each point.

    The cells are taken to be sound: none flat or repeated, and no point unused.
    """

    points: Array
    """(n, d)."""
    cells: Array
    """The corners of each, counted from 0, (m, d + 1)."""
    parts: Mapping[str, Part] = field(default_factory=dict)
    """The parts of the surface that a problem's `boundary` may name."""
    symmetry: Symmetry = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", np.asarray(self.points, float))
        object.__setattr__(self, "cells", np.asarray(self.cells, np.int64))
        check_symmetry(self.symmetry, self.ndim, self.bounds[0][0] + 1e-9 * self.lengths[0])

    @property
    def ndim(self) -> int:
        return self.points.shape[1]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.points),)

    @property
    def position(self) -> tuple[Array, ...]:
        """The points' coordinates, one nodal array for each axis."""
        return tuple(self.points.T)

    @cached_property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        return tuple((float(x.min()), float(x.max())) for x in self.points.T)

    @property
    def lengths(self) -> Array:
        return np.ptp(self.bounds, axis=1)

    @cached_property
    def spacing(self) -> Array:
        """The spacing of a grid with as many nodes to the volume, (d,)."""
        return np.full(self.ndim, (self.sizes.sum() / len(self.points)) ** (1 / self.ndim))

    @cached_property
    def sizes(self) -> Array:
        """The area or the volume of each cell, (m,)."""
        return simplices.measures(self.points[self.cells])

    @cached_property
    def centres(self) -> Array:
        """The centroids of the cells, (m, d)."""
        return self.means @ self.points

    @cached_property
    def volumes(self) -> Array:
        """The share of the body that each point stands for, (n,)."""
        volumes = self.means.T @ (self.sizes * self.centres[:, 0] ** POWERS[self.symmetry])
        return volumes / volumes.sum()

    @property
    def volume(self) -> float:
        """The volume of the whole body: an area for a plate."""
        return float(
            SWEEPS[self.symmetry] * self.sizes @ self.centres[:, 0] ** POWERS[self.symmetry]
        )

    @cached_property
    def means(self) -> sparse.csr_array:
        """From the points to the cells' centres, (m, n)."""
        return self._matrix(self.cells, np.full(self.cells.shape, 1 / (self.ndim + 1)))

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """Non-zero where two points share a cell, (n, n)."""
        return sparse.csr_array(self.means.T @ self.means)

    @property
    def surface(self) -> Array:
        """The facets of the boundary, by their corners, (F, d)."""
        return self._surface[0]

    @property
    def surface_cells(self) -> Array:
        """The cell behind each facet of the boundary, (F,)."""
        return self._surface[1]

    @cached_property
    def surface_normals(self) -> Array:
        """Outward, (F, d)."""
        return simplices.normals(self.points[self.surface], self.centres[self.surface_cells])

    @cached_property
    def faces(self) -> tuple[MeshFace, ...]:
        """At radius 0 there is none."""
        centres = self.points[self.surface].mean(axis=1)
        members = np.array([self._holds(part, centres) for part in self.parts.values()])
        members = members.reshape(len(self.parts), len(centres)).T
        first, second = _adjoining(self.surface)
        bend = np.vecdot(self.surface_normals[first], self.surface_normals[second])
        joined = (bend > np.cos(EDGE_ANGLE)) & (members[first] == members[second]).all(axis=1)
        links = sparse.coo_array(
            (joined[joined], (first[joined], second[joined])), (len(centres),) * 2
        )
        labels = connected_components(links, directed=False)[1]
        order, faces = np.argsort(labels, kind="stable"), []
        for facets in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            if self.symmetry and centres[facets, 0].max() < 1e-6 * self.lengths[0]:
                continue
            names = [
                name for name, holds in zip(self.parts, members[facets[0]], strict=True) if holds
            ]
            place = ", ".join(f"{x:.4g}" for x in centres[facets[len(facets) // 2]])
            faces.append(
                MeshFace(" ".join([*names[-1:], f"at ({place})"]), frozenset(names), facets)
            )
        return tuple(faces)

    def rescaled(self, centre: Array, length: float) -> "Mesh":
        """The same faces, under the same names."""
        mesh = replace(self, points=(self.points - centre) / length, parts={})
        mesh.__dict__.update(faces=self.faces, _surface=self._surface)
        return mesh

    def with_points(self, points: Array) -> "Mesh":
        """The same cells and surface, with their corners moved."""
        return self.with_surface(points, self.cells, self._surface)

    def with_surface(self, points: Array, cells: Array, surface: tuple[Array, Array]) -> "Mesh":
        """Another mesh of the same symmetry, whose boundary facets and their cells are known."""
        mesh = Mesh(points, cells, {}, self.symmetry)
        mesh.__dict__.update(_surface=surface)
        return mesh

    def locate(self, points: Array) -> tuple[Array, Array]:
        """The cell (S,) that holds each point, or comes nearest, and its corners' weights there."""
        cells, weights = np.zeros(len(points), int), np.full((len(points), self.ndim + 1), -np.inf)
        for count in 4, CANDIDATES, 16 * CANDIDATES:
            lost = np.flatnonzero(weights.min(axis=1) < (-1e-9 if count <= CANDIDATES else -0.02))
            for some in np.array_split(lost, len(lost) * count // 200_000 + 1):
                near = _nearest(self._cell_tree, points[some], count)
                tried = simplices.barycentric(points[some, None], self.points[self.cells[near]])
                best = np.arange(len(some)), tried.min(axis=2).argmax(axis=1)
                cells[some], weights[some] = near[best], tried[best]
        return cells, weights

    def interpolation(self, points: Array) -> sparse.csr_array:
        """From a field to its values at `points`, (S, n). A point outside is put on the surface."""
        cells, weights = self.locate(points)
        weights = np.maximum(weights, 0)
        return self._matrix(self.cells[cells], weights / weights.sum(axis=1, keepdims=True))

    def contains(self, points: Array) -> Array:
        """Which of `points` (S, d) lie in the body or on it, (S,)."""
        return (self.locate(points)[1].min(axis=1) > -1e-9) | self._contacts(points)[0].any(axis=1)

    def on_face(self, points: Array, face: MeshFace) -> Array:
        """Which of `points` (S, d) lie on `face`, (S,)."""
        return self._contacts(points)[0][:, self.faces.index(face)].copy()

    def on_one_face(self, points: Array) -> Array:
        """Which of `points` (S, d) have one normal: those neither inside nor on an edge, (S,)."""
        return self._contacts(points)[0].sum(axis=1) == 1

    def normals(self, points: Array) -> Array:
        """The outward unit normal at `points` (S, d); zero inside, the bisector on an edge."""
        return self._contacts(points)[1].copy()

    def _nearby_facets(self, points: Array, count: int) -> tuple[Array, Array]:
        """Rows of `surface`, and their distances from each point, (S, count)."""
        corners = self.points[self.surface]
        near = _nearest(KDTree(corners.mean(axis=1)), points, count)
        return near, simplices.distances(points[:, None], corners[near])

    def boundary_points(self) -> Array:
        """The points of the surface that are on no edge, (S, d)."""
        points = self.points[np.unique(self.surface)]
        smooth = self.on_one_face(points)
        return points[smooth] if smooth.any() else points

    def _contacts(self, points: Array) -> tuple[Array, Array]:
        return self._contacts_of(np.ascontiguousarray(points, float).tobytes())

    @cached_property
    def _contacts_of(self) -> Callable[[bytes], tuple[Array, Array]]:
        """The same sensors are asked about once for each face."""

        def in_blocks(raw: bytes) -> tuple[Array, Array]:
            points = np.frombuffer(raw).reshape(-1, self.ndim)
            blocks = np.array_split(points, len(points) * CANDIDATES // 100_000 + 1)
            contacts, normals = zip(*map(self._touching, blocks), strict=True)
            return np.concatenate(contacts), np.concatenate(normals)

        return lru_cache(maxsize=8)(in_blocks)

    def _touching(self, points: Array) -> tuple[Array, Array]:
        """Which faces each point lies on, (S, faces), and the normal there, (S, d)."""
        corners, (near, gaps) = self.points[self.surface], self._nearby_facets(points, CANDIDATES)
        facet, body = np.linalg.norm(np.ptp(corners, axis=1), axis=1)[near], self.lengths.max()
        on, beside = (
            np.maximum(a * np.minimum(facet, body / 20), b * body)
            for a, b in (ON_SURFACE, BESIDE_SURFACE)
        )
        outside = self.locate(points)[1].min(axis=1, keepdims=True) < 0
        touches = (gaps <= np.where(outside, beside, on)) & (
            gaps <= gaps.min(axis=1, keepdims=True) + on / 10
        )
        face_of = np.full(len(corners), -1)
        for i, face in enumerate(self.faces):
            face_of[face.facets] = i
        touches &= face_of[near] >= 0
        contacts = np.zeros((len(points), len(self.faces)), bool)
        contacts[np.nonzero(touches)[0], face_of[near][touches]] = True
        normals = np.vecmat(touches.astype(float), self.surface_normals[near])
        return contacts, normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-9)

    def _holds(self, part: Part, centres: Array) -> Array:
        """Which facets of the surface belong to `part`, (F,)."""
        if callable(part):
            return np.broadcast_to(part(*centres.T), len(centres)) != 0
        rows = [self._surface_rows.get(tuple(f), -1) for f in np.sort(part, axis=1).tolist()]
        return np.isin(np.arange(len(centres)), rows)

    @cached_property
    def _surface_rows(self) -> dict[tuple[int, ...], int]:
        return {tuple(f): row for row, f in enumerate(np.sort(self.surface, axis=1).tolist())}

    @cached_property
    def _surface(self) -> tuple[Array, Array]:
        return _boundary_facets(self.cells)

    @cached_property
    def _cell_tree(self) -> KDTree:
        return KDTree(self.centres, balanced_tree=False, compact_nodes=False)

    def _matrix(self, corners: Array, weights: Array) -> sparse.csr_array:
        starts = np.arange(len(corners) + 1) * corners.shape[1]
        entries = weights.flatten(), corners.flatten(), starts
        return sparse.csr_array(entries, (len(corners), len(self.points)))


def _nearest(tree: KDTree, points: Array, count: int) -> Array:
    return tree.query(points, k=np.arange(min(count, tree.n)) + 1)[1]


def sorted_sides(simplices: Array) -> tuple[Array, Array, Array]:
    """Every side of every simplex, sorted; whose it is; and whether the next one is the same."""
    count = simplices.shape[1]
    ordered = np.sort(simplices, axis=1)
    sides = np.concatenate([ordered[:, list(s)] for s in combinations(range(count), count - 1)])
    order = np.lexsort(sides.T)
    return sides[order], order % len(simplices), (np.diff(sides[order], axis=0) == 0).all(axis=1)


@set_ups
def _boundary_facets(cells: Array) -> tuple[Array, Array]:
    """The sides that belong to one cell alone, and that cell."""
    sides, owners, repeats = sorted_sides(cells)
    alone = ~(np.r_[repeats, False] | np.r_[False, repeats])
    return sides[alone], owners[alone]


def _adjoining(facets: Array) -> tuple[Array, Array]:
    """The pairs of facets that share a side."""
    if facets.shape[1] == 1:
        return np.zeros(0, int), np.zeros(0, int)
    _, owners, repeats = sorted_sides(facets)
    return owners[:-1][repeats], owners[1:][repeats]
