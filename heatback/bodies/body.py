"""Which kind of body a request describes."""

from collections.abc import Iterator

import numpy as np

from heatback.limits import Limits
from heatback.request import Request
from solver import Grid
from solver.arrays import Array
from solver.body import Body
from solver.grid import FEWEST_NODES

_NODES_ALONG_LONGEST = {1: 201, 2: 80, 3: 32}


def body_of(request: Request, limits: Limits) -> Body:
    if mesh := request.domain.mesh:
        from solver.mesh import Mesh

        return Mesh(mesh.points, mesh.cells, mesh.faces, request.domain.symmetry)
    return _grid(request, limits)


def regions_of(request: Request) -> dict[str, Array]:
    """The cells of each named region, as `body_of` numbers them."""
    regions = request.domain.mesh.regions if request.domain.mesh else {}
    return {name: cells.astype(int) for name, cells in regions.items()}


def _grid(request: Request, limits: Limits) -> Grid:
    """With the request's shape, or that of a nodal array, or near square cells."""
    bounds, shape = request.domain.bounds, request.domain.shape
    if shape is None:
        shape = next(_nodal_shapes(request), None) or _default_shape(bounds)
    grid = Grid(bounds, shape, request.domain.symmetry)
    limits.enforce("axis_nodes", max(shape), "nodes along an axis", "Use fewer.", field="shape")
    limits.enforce("nodes", int(np.prod(shape)), "nodes", "Use a coarser grid.", field="shape")
    return grid


def _nodal_shapes(request: Request) -> Iterator[list[int]]:
    for given in (*dict(request.equation).values(), getattr(request.data, "source", None)):
        if isinstance(given, np.ndarray) and given.ndim == len(request.domain.bounds):
            yield list(given.shape)


def _default_shape(bounds: list[tuple[float, float]]) -> list[int]:
    lengths = Grid(bounds, [FEWEST_NODES] * len(bounds)).lengths
    cells = np.round((_NODES_ALONG_LONGEST[len(bounds)] - 1) * lengths / lengths.max())
    return [max(int(count) + 1, 2 * FEWEST_NODES - 1) for count in cells]
