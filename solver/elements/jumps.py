"""Nodes moved onto the jumps of a material. A jump inside a cell costs an order of accuracy."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from solver.arrays import Array
from solver.mesh import Mesh

LEAST_JUMP = 0.02
"""As a share of the coefficient."""
BISECTIONS = 30
SMALLEST_CELL = 0.05
"""No move leaves a cell with less than this share of its size."""

Material = Callable[[Array], Array]
"""From points (S, d) to the logarithms of the coefficients, (S, any)."""


def onto_jumps(mesh: Mesh, material: Material) -> Array:
    """The mesh's points, with the nearer end of each edge that a jump cuts moved onto it."""
    points = mesh.points
    edges = _cut_edges(mesh, material)
    if not len(edges):
        return points
    shares, is_jump = _bisected(points[edges[:, 0]], points[edges[:, 1]], material)
    edges, shares = edges[is_jump], shares[is_jump]
    far = (
        shares > 0.5 + 1e-6
    )  # Of a tie, always the same end: else both layers of nodes would move.
    nodes = np.where(far, edges[:, 1], edges[:, 0])
    moves = (shares - far)[:, None] * (points[edges[:, 1]] - points[edges[:, 0]])

    normals = np.zeros((len(points), mesh.ndim, mesh.ndim))
    for corner in mesh.surface.T:
        np.add.at(normals, corner, mesh.surface_normals[:, :, None] * mesh.surface_normals[:, None])
    lengths = np.linalg.norm(moves, axis=1)
    keeps_shape = np.linalg.norm(np.matvec(normals[nodes], moves), axis=1) <= 1e-6 * lengths
    longest_first = np.flatnonzero(keeps_shape)[np.argsort(-lengths[keeps_shape])]
    moved = points.copy()
    moved[nodes[longest_first]] = (points[nodes] + moves)[longest_first]  # The shortest wins.

    def sizes(at: Array) -> Array:
        return np.linalg.det(np.diff(at[mesh.cells], axis=1))

    while (crushed := mesh.cells[sizes(moved) / sizes(points) < SMALLEST_CELL]).size:
        moved[crushed] = points[crushed]
    return moved


def _cut_edges(mesh: Mesh, material: Material) -> Array:
    """The edges (E, 2) of the cells within which the material changes much."""
    corners = 0.999 * mesh.points[mesh.cells] + 0.001 * mesh.centres[:, None]
    values = material(corners.reshape(-1, mesh.ndim)).reshape(*mesh.cells.shape, -1)
    cut = np.sort(mesh.cells[np.ptp(values, axis=1).max(axis=1) > LEAST_JUMP], axis=1)
    pairs = combinations(range(mesh.ndim + 1), 2)
    return np.unique(np.concatenate([cut[:, list(pair)] for pair in pairs]), axis=0)


def _bisected(starts: Array, ends: Array, material: Material) -> tuple[Array, Array]:
    """Where along each edge the material changes most, and whether it jumps there."""
    low, high = np.zeros(len(starts)), np.ones(len(starts))
    below, above = material(starts), material(ends)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        there = material(starts + middle[:, None] * (ends - starts))
        later = abs(above - there).max(axis=1) > abs(there - below).max(axis=1)
        low, high = np.where(later, middle, low), np.where(later, high, middle)
        below, above = (
            np.where(later[:, None], there, below),
            np.where(later[:, None], above, there),
        )
    return (low + high) / 2, abs(above - below).max(axis=1) > LEAST_JUMP
