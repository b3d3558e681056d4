"""Elements of any shape as triangles or tetrahedra, with no cracks between neighbours."""

from typing import NamedTuple

import numpy as np

from heatback.bodies.files.contents import Block, in_space
from heatback.bodies.files.refusals import refusal
from heatback.bodies.given_mesh import are_flat
from heatback.bodies.places import place
from solver.arrays import Array

_MOST_FOLDED = 1e-3
"""Elements may fold over themselves by this fraction of the body, as a few poor ones do."""


class Simplices(NamedTuple):
    """As `MeshData`, but with whole numbers, and with points that no cell uses."""

    points: Array
    values: Array
    """The values of the fields at the points, (n, k)."""
    cells: Array
    faces: dict[str, Array]
    regions: dict[str, Array]


def split(points: Array, values: Array, body: list[Block]) -> tuple[Array, Array, Array, Array]:
    """The points and their values, perhaps with more; the simplices; and the element of each."""
    cells, owners, start = [], [], 0
    for block in body:
        if block.shape.ndim == 3 and block.shape.corners > 4:
            points, values, parts = _cones(points, values, block)
        else:
            parts = _halves(points, block)
        rows = np.nonzero(keep := _are_distinct(parts))[0]
        cells.append(parts[keep])
        owners.append(start + rows)
        start += len(parts)
    all_cells, all_owners = np.concatenate(cells), np.concatenate(owners)
    _check_folds(points, all_cells, all_owners)
    return points, values, all_cells, all_owners


def facets(points: Array, blocks: list[Block]) -> Array:
    """The facets of the `blocks` that could be sides of the body, split as `split` splits its
    sides."""
    ndim = points.shape[1]
    parts = [_halves(points, b).reshape(-1, ndim) for b in blocks if b.shape.ndim == ndim - 1]
    return np.concatenate([np.zeros((0, ndim), int), *parts])


def signed_sizes(corners: Array) -> Array:
    """The signed volumes of simplices (..., d + 1, d), times d!."""
    return np.linalg.det(corners[..., 1:, :] - corners[..., :1, :])


def _halves(points: Array, block: Block) -> Array:
    """Quadrilaterals as (m, 2, 3), and simplices as (m, 1, k).

    The cut starts at the lowest-numbered corner, so that two elements agree on a side that they
    share. Only if that would miss a straight or a reflex corner, it is the other diagonal.
    """
    if (block.shape.ndim, block.shape.corners) != (2, 4):
        return block.corners[:, None]
    turn = (block.corners.argmin(axis=1)[:, None] + np.arange(4)) % 4
    quads = np.take_along_axis(block.corners, turn, axis=1)
    usual, other = quads[:, [[0, 1, 2], [0, 2, 3]]], quads[:, [[1, 2, 3], [1, 3, 0]]]
    swap = _folds(points, usual) & ~_folds(points, other)
    return np.where(swap[:, None, None], other, usual)


def _folds(points: Array, halves: Array) -> Array:
    """Whether one of two triangles (m, 2, 3) is flat beside the other, or faces the other way."""
    corners = in_space(points[halves.ravel()]).reshape(-1, 2, 3, 3)
    normals = np.cross(corners[:, :, 1] - corners[:, :, 0], corners[:, :, 2] - corners[:, :, 0])
    return np.vecdot(normals[:, 0], normals[:, 1]) <= 1e-6 * (normals**2).sum(axis=(1, 2))


def _cones(points: Array, values: Array, block: Block) -> tuple[Array, Array, Array]:
    """The points, their values, and each element as cones (m, k, 4) from an apex over its sides.

    The apex is the lowest-numbered corner. Where that gives a flat or an inverted cone, it is a
    new point at the element's centre.
    """
    bases = np.concatenate([_halves(points, side) for side in block.sides()], axis=1)
    cones = np.insert(bases, 0, block.corners.min(axis=1, keepdims=True), axis=2)
    worst = _worst(points, cones)
    poor = np.flatnonzero(worst <= 0)
    centred = np.insert(bases[poor], 0, len(points) + np.arange(len(poor))[:, None], axis=2)
    points, values = (np.r_[at, at[block.corners[poor]].mean(axis=1)] for at in (points, values))
    is_better = _worst(points, centred) > worst[poor]
    cones[poor[is_better]] = centred[is_better]
    return points, values, cones


def _worst(points: Array, cones: Array) -> Array:
    """The size of each element's smallest cone: 0 if it is flat, and less if it is inverted."""
    is_kept = _are_distinct(cones)
    corners, sizes = points[cones[is_kept]], np.zeros(is_kept.shape)
    sizes[is_kept] = np.where(are_flat(corners), 0, signed_sizes(corners))
    sizes *= np.sign(sizes.sum(axis=1, keepdims=True))
    return sizes.min(axis=1, where=is_kept, initial=np.inf)


def _are_distinct(simplices: Array) -> Array:
    """Which simplices have no corner twice, as a collapsed edge or a cone over itself has."""
    return np.diff(np.sort(simplices, axis=-1), axis=-1).min(axis=-1) > 0


def _check_folds(points: Array, cells: Array, owners: Array) -> None:
    sizes = signed_sizes(points[cells])
    folded = np.bincount(owners, abs(sizes)) - abs(np.bincount(owners, sizes))
    if folded.sum() > _MOST_FOLDED * abs(sizes).sum():
        where = points[cells[owners == folded.argmax()]].mean(axis=(0, 1))
        raise refusal(
            f"The element at {place(where)} is twisted: it folds over itself.",
            "Check the order of its corners, or mesh the body again.",
        )
