"""What sensors read of a field on a mesh."""

import math
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.geometry.mesh import Mesh


def reading(
    mesh: Mesh, points: Array, normals: Array, outflow: Array | float = 0.0
) -> sparse.csr_array:
    """(S, n): the slope along a row of `normals` (S, d), or the value where that row is zero.

    A point at a node that is in no cell reads that lump.
    `outflow` (S,) is the speed of a flow along the normal over the diffusivity.
    """
    is_slope = normals.any(axis=1)
    matrix = sparse.diags_array(1.0 * ~is_slope) @ mesh.interpolation(points)
    if is_slope.any():
        along = zip(normals.T, gradient_at(mesh, points, (outflow * normals.T).T), strict=True)
        matrix = matrix + sum(sparse.diags_array(n) @ slope for n, slope in along)
    lumps = np.flatnonzero(np.bincount(mesh.cells.ravel(), minlength=len(mesh.points)) == 0)
    is_in = abs(points[:, None] - mesh.points[lumps]).max(axis=2) < 1e-6
    if is_in.any():
        own = (
            sparse.csr_array(is_in * ~np.c_[is_slope])
            @ sparse.eye_array(matrix.shape[1], format="csr")[lumps]
        )
        matrix = sparse.diags_array(1.0 * ~is_in.any(axis=1)) @ matrix + own
    return sparse.csr_array(matrix)


def gradient_at(mesh: Mesh, points: Array, rates: Array) -> list[sparse.csr_array]:
    """(S, n) for each axis, from a quadratic fitted to the nodes around each point.

    The slope of the cell itself would be of first order only. Where a flow leaves through a face, u
    has a layer exp(`rates` · x) that may be thinner than a cell, and that stands in for the square.
    """
    d = mesh.ndim
    terms = [list(t) for n in (0, 1, 2) for t in combinations_with_replacement(range(d), n)]
    count = min({1: 3, 2: 14, 3: 40}[d], len(mesh.points))
    around = sparse.csr_array(
        mesh.means[mesh.locate(points)[0]] @ mesh.neighbours @ mesh.neighbours
    )
    near, used = np.zeros((len(points), count), int), np.zeros((len(points), count), bool)
    for i, point in enumerate(points):
        nodes = around.indices[around.indptr[i] : around.indptr[i + 1]]
        # Whitened, so that stretched cells get as many rows of nodes across as along.
        offsets = np.linalg.svd(mesh.points[nodes] - point, full_matrices=False)[0]
        nodes = nodes[np.argsort(np.linalg.norm(offsets, axis=1))[:count]]
        near[i], used[i, : len(nodes)] = np.resize(nodes, count), True
    offsets = mesh.points[near] - points[:, None]
    reach = abs(offsets).max(axis=1, keepdims=True)
    design = np.stack([(offsets / reach)[..., term].prod(axis=-1) for term in terms], -1)
    for i in np.flatnonzero(np.vecdot(abs(rates), reach[:, 0]) > 0.01).tolist():
        across, axis = np.minimum(offsets[i] @ rates[i], 5), int(abs(rates[i]).argmax())
        layer = np.expm1(across) - across
        design[i, :, terms.index([axis, axis])] = layer / layer.max()
    weights = np.linalg.pinv(design * used[..., None], rcond=1e-6)[:, 1 : d + 1] / reach.mT
    starts, shape = np.arange(len(points) + 1) * count, (len(points), math.prod(mesh.shape))
    return [
        sparse.csr_array((weights[:, a].ravel(), near.flatten(), starts), shape) for a in range(d)
    ]
