"""Where the regions of a mesh border on the rest of it."""

from collections.abc import Mapping

import numpy as np

from heatback.bodies.topology import facets_of, first_alike, rows_in
from solver.arrays import Array


def borders_of(
    points: Array, cells: Array, regions: Mapping[str, Array]
) -> tuple[Array, dict[str, Array]]:
    """The points on any border (n, d), and each region's facets there (m, d), as rows of those.

    Points that coincide count as one, so two parts with nodes of their own share their facets.
    """
    points, merged = np.unique(points, axis=0, return_inverse=True)
    cells = merged[cells]
    around = [_around(cells[np.unique(each).astype(int)]) for each in regions.values()]
    on_surface = rows_in(_around(cells), around)
    borders = [facets[rows < 0] for facets, rows in zip(around, on_surface, strict=True)]
    used = np.unique(np.concatenate([cells[:0, 1:], *borders]))
    return points[used], {
        name: np.searchsorted(used, facets) for name, facets in zip(regions, borders, strict=True)
    }


def _around(cells: Array) -> Array:
    """The facets that only one of these cells has."""
    facets = facets_of(cells)
    first = first_alike(facets)
    return facets[np.bincount(first)[first] == 1]
