"""Parts that a file bonds to each other. A tie becomes a perfect contact."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from heatback.bodies.files.contents import Contents
from heatback.bodies.files.refusals import unsupported
from heatback.schema.domain import MOST_CONTACTS
from solver.arrays import Array

_AS_ONE = "Mesh the parts as one, or with the same nodes where they meet."


def tied_cells(contents: Contents, cells: Array, touching: Array) -> list[tuple[Array, Array]]:
    """The cells along the two sides of each tie that the joining of nodes has not made.

    The `touching` cells lie against others that do not match them. Other bonds are refused.
    """
    ties = []
    for name, ends in contents.ties.items():
        if not ends:
            if len(touching) or _pieces(cells) > 1:
                remedy = f"{_AS_ONE} Or bond them by a *TIE."
                raise unsupported(f"{name} between parts whose nodes do not match", remedy)
            continue
        one, other = (np.isin(cells, points).sum(axis=1) for points in ends)
        is_along = np.maximum(one, other) >= cells.shape[1] - 1
        sides = np.flatnonzero(is_along & (one > other)), np.flatnonzero(is_along & (other > one))
        if not len(np.intersect1d(*ends)) or all(np.isin(side, touching).any() for side in sides):
            if not all(map(len, sides)):
                raise unsupported(f"{name}, one of which is no surface of the body", _AS_ONE)
            ties.append(sides)
    if len(ties) > MOST_CONTACTS:
        raise unsupported(f"over {MOST_CONTACTS} ties", _AS_ONE)
    return ties


def _pieces(cells: Array) -> int:
    points, corners = np.unique(cells, return_inverse=True)
    pairs = np.repeat(corners[:, 0], cells.shape[1]), corners.ravel()
    links = sparse.coo_array((np.ones(cells.size), pairs), (len(points),) * 2)
    return connected_components(links, directed=False)[0]
