"""The slow modes of a mesh, without an eigensolver.

Lanczos would take a minute for 600 of them. Instead the body is cut into as many even pieces, and
a piece's indicator, smoothed by the equation's own operator, is a bump that keeps to the body and
its faces. Rayleigh–Ritz among these bumps gives modes that act like the true ones.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import splu

from solver.arrays import Array, triangular_inverse
from solver.mesh import Mesh

Solve = Callable[[Array], Array]


def pieces(mesh: Mesh, count: int) -> Array:
    """The number of each node's piece, (n,). No piece reaches across a hole or a gap."""
    points, graph = mesh.points.astype(np.float32), sparse.coo_array(mesh.neighbours)
    seeds = np.unique(connected_components(graph, directed=False)[1], return_index=True)[1].tolist()
    squares, coordinates = np.full(len(points), np.inf, np.float32), np.ascontiguousarray(points.T)
    for i in range(min(max(count, len(seeds)), len(points))):
        if i == len(seeds):
            seeds.append(int(squares.argmax()))
        offsets = coordinates - points[seeds[i], :, None]
        np.minimum(squares, np.einsum("an,an->n", offsets, offsets), out=squares)
    graph.data = np.linalg.norm(mesh.points[graph.row] - mesh.points[graph.col], axis=1) + 1e-30
    nearest = dijkstra(graph, indices=seeds, min_only=True, return_predecessors=True)[2]
    return np.unique(nearest, return_inverse=True)[1]


def indicators(labels: Array) -> sparse.csc_array:
    """(n, pieces)."""
    return sparse.csc_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))


def factorised(matrix: sparse.sparray) -> Solve:
    """The inverse of a symmetric positive definite matrix, as a function."""
    options = {"SymmetricMode": True}
    factors = splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)

    def solve(right: Array) -> Array:
        if right.ndim == 1:
            return factors.solve(right)
        solved = np.empty(right.shape, order="F")
        for start in range(0, right.shape[1], 32):  # So that they stay in the cache.
            solved[:, start : start + 32] = factors.solve(right[:, start : start + 32])
        return solved

    return solve


def piece_rate(mesh: Mesh, count: int) -> float:
    """Of −Δ, for a ripple that changes sign from one of `count` pieces to the next."""
    return float(np.pi / (mesh.sizes.sum() / count) ** (1 / mesh.ndim)) ** 2


def orthonormal(vectors: Array, mass: sparse.sparray) -> Array:
    """A basis of their span, without the directions that only rounding sets apart."""
    gram = vectors.T @ (mass @ vectors)
    scale = 1 / np.sqrt(np.maximum(np.diag(gram), 1e-300))
    powers, directions = np.linalg.eigh(scale[:, None] * gram * scale)
    kept = powers > 1e-11 * powers[-1]
    return vectors @ (scale[:, None] * directions[:, kept] / np.sqrt(powers[kept]))


def ritz(stiffness: Array, mass: Array) -> tuple[Array, Array]:
    """The rates, rising, and the mass-orthonormal modes of small dense matrices."""
    root = triangular_inverse(np.linalg.cholesky(mass))
    rates, modes = np.linalg.eigh(root @ stiffness @ root.T)
    return rates, root.T @ modes
