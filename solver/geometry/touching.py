"""Where two parts of a mesh lie against each other, and their cells do not match."""

import numpy as np
from scipy.spatial import KDTree

from solver.arrays import Array
from solver.geometry import simplices
from solver.geometry.mesh import CANDIDATES, Mesh

WIDEST_GAP = 0.25
"""As a share of a facet's size. Two meshes cut a curved surface short by different amounts."""


def touching_facets(mesh: Mesh, sides: Array) -> tuple[Array, Array]:
    """The rows of the surface on the negative and on the positive of the cells' `sides` (m,)
    that face a facet of the other."""
    rows = [np.flatnonzero(sides[mesh.surface_cells] == side) for side in (-1, 1)]
    corners, is_touching = mesh.points[mesh.surface], np.zeros(len(mesh.surface), bool)
    sizes = np.linalg.norm(np.ptp(corners, axis=1), axis=1)
    for own, others in (rows, rows[::-1]) if all(map(len, rows)) else ():
        faced, _, gaps = opposite(mesh, corners[own].mean(axis=1), own, others)
        is_near = gaps < WIDEST_GAP * np.maximum(sizes[own], sizes[faced])
        is_touching[own[is_near]] = is_touching[faced[is_near]] = True
    return rows[0][is_touching[rows[0]]], rows[1][is_touching[rows[1]]]


def opposite(mesh: Mesh, points: Array, own: Array, others: Array) -> tuple[Array, Array, Array]:
    """For `points` (P, d) on the facets `own` (P,): which of the `others` each faces, the weights
    of that one's corners (P, d), and the gap, which is infinite where it faces none."""
    corners, normals = mesh.points[mesh.surface], mesh.surface_normals
    count = np.arange(min(CANDIDATES // 2, len(others))) + 1
    near = others[KDTree(corners[others].mean(axis=1)).query(points, count)[1]]
    gaps = simplices.distances(points[:, None], corners[near])
    across = abs(np.vecdot(points[:, None] - corners[near, 0], normals[near]))
    is_facing = np.vecdot(normals[own, None], normals[near]) < -0.5
    gaps[~is_facing | (gaps > 2 * across + 1e-9 * mesh.lengths.max())] = np.inf
    faced = near[np.arange(len(near)), gaps.argmin(axis=1)]
    weights = simplices.barycentric(points, corners[faced]).clip(min=0)
    return faced, weights / weights.sum(axis=1, keepdims=True), gaps.min(axis=1)
