"""Cells and facets as rows of point numbers, whose order within a row does not matter."""

import numpy as np

from solver.arrays import Array


def first_alike(rows: Array) -> Array:
    """For each row, the number of the first row that has the same corners."""
    ordered = np.sort(rows, axis=1)
    order = np.lexsort(ordered.T)
    is_new = np.diff(ordered[order], axis=0, prepend=-2).any(axis=1)
    first = np.empty(len(rows), int)
    first[order] = order[is_new][np.cumsum(is_new) - 1]
    return first


def rows_in(table: Array, groups: list[Array]) -> list[Array]:
    """Where the rows of each group stand in `table`; −1 for a row that it lacks."""
    first = first_alike(np.concatenate([table, *groups]))
    ends = np.cumsum([len(rows) for rows in (table, *groups)])
    return np.split(np.where(first < len(table), first, -1), ends)[1:-1]


def facets_of(cells: Array) -> Array:
    """Every facet of every simplex, (m (d + 1), d)."""
    return np.concatenate([np.delete(cells, corner, axis=1) for corner in range(cells.shape[1])])
