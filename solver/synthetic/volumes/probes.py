"""What sensors read from a state on the cells."""

import math

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.synthetic.volumes.mesh import Mesh

STENCIL = 4
"""Cells along each axis that a reading is interpolated from."""


def probes(mesh: Mesh, points: Array) -> sparse.csr_array:
    """The matrix (2S, cells) from a flat state to u at `points`, and then ∂u/∂ν there."""
    count, normals = len(points), mesh.grid.normals(points)
    cells, value, flux = np.zeros((count, 1), int), np.ones((count, 1)), np.zeros((count, 1))
    for axis, row in enumerate(mesh.axes):
        near, weights, slopes = _lagrange(row.centres, points[:, axis])
        cells = (cells[:, :, None] * len(row) + near[:, None]).reshape(count, -1)
        flux = _outer(flux, weights) + _outer(value, normals[:, [axis]] * slopes)
        value = _outer(value, weights)
    starts = np.arange(2 * count + 1) * cells.shape[1]
    entries = np.vstack([value, flux]).ravel(), np.vstack([cells, cells]).ravel(), starts
    return sparse.csr_array(entries, shape=(2 * count, math.prod(mesh.shape)))


def _lagrange(centres: Array, x: Array) -> tuple[Array, Array, Array]:
    """The cells around each x, and their weights for the value and the slope there, (S, 4) each."""
    first = np.clip(np.searchsorted(centres, x) - STENCIL // 2, 0, len(centres) - STENCIL)
    near = first[:, None] + np.arange(STENCIL)
    span = np.ptp(centres[near], axis=1, keepdims=True)
    inverse = np.linalg.inv(((centres[near] - x[:, None]) / span)[..., None] ** np.arange(STENCIL))
    return near, inverse[:, 0], inverse[:, 1] / span


def _outer(left: Array, right: Array) -> Array:
    return (left[:, :, None] * right[:, None]).reshape(len(left), -1)
