"""Which kind of body a request describes."""

from collections.abc import Iterator

import numpy as np

from heatback.limits import Limits
from heatback.schema.domain import Domain
from heatback.schema.request import Request, Run
from solver import Grid, InvalidInput
from solver.arrays import Array
from solver.geometry.body import Body
from solver.geometry.grid import FEWEST_NODES

_NODES_ALONG_LONGEST = {1: 201, 2: 80, 3: 32}
_WITH_A_MAP = {1: 201, 2: 41, 3: 21}
"""Each knot of a map is stepped through the whole record, so its body has fewer."""
_FILM_NODES, _FILM_CELLS = 400_000, 1024
"""A film's default grid has at most so many nodes in all, and so many cells along an axis."""
_BELONGS_TO = {
    "shape": ("bounds", "Leave it out. The spacing sets how finely an outline is meshed."),
    "holes": ("outline", "Give the body by its outline, or leave the holes out."),
    "spacing": ("outline", "Leave it out. The shape sets how fine the grid of a box is."),
}


def body_of(request: Request, limits: Limits) -> Body:
    """A box or a mesh. The limits may refuse a body, and never change it."""
    domain = request.domain
    _check_one_kind(domain)
    if domain.outline is None and domain.mesh is None:
        return _grid(request, limits)
    from heatback.bodies.meshes import mesh_of  # A box needs no mesher.

    faces = (getattr(each, "into", None) for each in request.outputs.values())
    return mesh_of(domain, limits, filter(None, faces))


def regions_of(request: Request) -> dict[str, Array]:
    """The cells of each named region, as `body_of` numbers them."""
    regions = request.domain.mesh.regions if request.domain.mesh else {}
    return {name: cells.astype(int) for name, cells in regions.items()}


def _check_one_kind(domain: Domain) -> None:
    """A key at its default counts as not given, since a stored request has them all written out."""
    given = {
        key for key in ("outline", "mesh", "shape", "spacing") if dict(domain)[key] is not None
    }
    given |= {key for key in ("bounds", "holes") if dict(domain)[key] != dict(Domain())[key]}
    kinds = [key for key in ("bounds", "outline", "mesh") if key in given] or ["bounds"]
    if len(kinds) > 1:
        raise InvalidInput(
            f"The body is given both by {kinds[0]} and by {kinds[1]}.",
            "Give one of bounds, outline and mesh.",
            field=f"domain.{kinds[0]}",
        )
    for key, (kind, remedy) in _BELONGS_TO.items():
        if key in given and kind not in kinds:
            raise InvalidInput(
                f"It goes with domain.{kind}, and this body is given by its {kinds[0]}.",
                remedy,
                field=f"domain.{key}",
            )


def _grid(request: Request, limits: Limits) -> Grid:
    """With the request's shape, or that of a nodal array, or near square cells."""
    bounds, shape = request.domain.bounds, request.domain.shape
    if shape is None:
        shape = (
            next(_nodal_shapes(request), None) or _film_shape(request) or _default_shape(request)
        )
    grid = Grid(bounds, shape, request.domain.symmetry)
    limits.enforce("axis_nodes", max(shape), "nodes along an axis", "Use fewer.", field="shape")
    limits.enforce("nodes", int(np.prod(shape)), "nodes", "Use a coarser grid.", field="shape")
    return grid


def _nodal_shapes(request: Request) -> Iterator[list[int]]:
    for given in (*dict(request.equation).values(), getattr(request.data, "source", None)):
        if isinstance(given, np.ndarray) and given.ndim == len(request.domain.bounds):
            yield list(given.shape)


def _film_shape(request: Request) -> list[int] | None:
    """Square cells as fine as a film's pixels, or as fine as a job of some seconds allows."""
    data, bounds = request.data, request.domain.bounds
    frames = getattr(data, "frames", None)
    pixels = getattr(data, "pixels", None) if frames is None else frames.shape[:0:-1]
    has_curves = any(unknown.over for unknown in request.unknowns.values())
    has_courses = not all(isinstance(each, str) for each in request.outputs.values())
    is_linked = request.lumps or request.domain.contacts or has_courses or isinstance(request, Run)
    if not pixels or has_curves or is_linked or str(request.initial.value).strip() == "steady":
        return None  # Blocks of pixels are then read as sensors are.
    lengths = Grid(bounds, [FEWEST_NODES] * len(bounds)).lengths
    across = 1 if (getattr(data, "face", None) or "").startswith("x") and len(bounds) > 1 else 0
    first, last = (getattr(data, "view", None) or [bounds[across]])[0]
    spacing = max(abs(last - first) / pixels[0], lengths.max() / _FILM_CELLS)
    fewest = 2 * FEWEST_NODES - 1
    while np.prod(shape := np.maximum(np.round(lengths / spacing) + 1, fewest)) > _FILM_NODES:
        spacing *= 1.02
    return shape.astype(int).tolist()


def _default_shape(request: Request) -> list[int]:
    bounds, has_map = request.domain.bounds, any(u.variables[1:] for u in request.unknowns.values())
    along = (_WITH_A_MAP if has_map else _NODES_ALONG_LONGEST)[len(bounds)]
    lengths = Grid(bounds, [FEWEST_NODES] * len(bounds)).lengths
    cells = np.round((along - 1) * lengths / lengths.max())
    return [max(int(count) + 1, 2 * FEWEST_NODES - 1) for count in cells]
