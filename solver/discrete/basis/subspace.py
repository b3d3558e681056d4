"""The slow modes of a mesh, without an eigensolver.

Lanczos would take a minute for 600 of them. Instead the body is cut into as many even pieces, and
a piece's indicator, smoothed by the equation's own operator, is a bump that keeps to the body and
its faces. Rayleigh–Ritz among these bumps gives modes that act like the true ones.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from solver.arrays import Array, triangular_inverse
from solver.cores import cores, slices
from solver.geometry.mesh import Mesh

FAINTEST = 1e-10
"""A share of the strongest direction's square."""
STRIP = 160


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


def piece_rate(mesh: Mesh, count: int) -> float:
    """The eigenvalue of −Δ, for a ripple that changes sign from one of `count` pieces to the
    next."""
    return float(np.pi / (mesh.sizes.sum() / count) ** (1 / mesh.ndim)) ** 2


def ritz(vectors: Array, stiffness: sparse.sparray, mass: sparse.sparray) -> tuple[Array, Array]:
    """The rates, rising, and the mass-orthonormal modes (n, J) in the span of `vectors`.

    Directions that only rounding sets apart are left out.
    """
    gram = _gram(vectors, mass)
    scale = 1 / np.sqrt(np.maximum(np.diag(gram), 1e-300))
    gram *= np.outer(scale, scale)
    try:  # Bumps alone are far from dependent, and then this is much quicker.
        basis = triangular_inverse(np.linalg.cholesky(gram)).T
    except np.linalg.LinAlgError:
        basis = np.full_like(gram, np.inf)
    if not np.sum(basis**2) < 0.1 / FAINTEST:
        powers, directions = np.linalg.eigh(gram)
        kept = powers > FAINTEST * powers[-1]
        basis = directions[:, kept] / np.sqrt(powers[kept])
    basis *= scale[:, None]
    rates, modes = np.linalg.eigh(basis.T @ _gram(vectors, stiffness) @ basis)
    mixing, shapes = basis @ modes, np.empty((len(vectors), len(rates)))
    cores.map(
        lambda rows: np.matmul(vectors[rows], mixing, out=shapes[rows]), slices(len(shapes), 2000)
    )
    return rates, shapes


def _gram(vectors: Array, matrix: sparse.sparray) -> Array:
    """Vᵀ A V, by strips of its upper triangle."""
    count = vectors.shape[1]
    gram = np.zeros((count, count))

    def fill(strip: slice) -> None:
        gram[: strip.stop, strip] = vectors[:, : strip.stop].T @ (matrix @ vectors[:, strip])

    cores.map(fill, slices(count, STRIP)[::-1])
    return np.triu(gram) + np.triu(gram, 1).T
