"""The checks of a mesh that the user made. Its points and cells keep their numbers."""

from itertools import combinations

import numpy as np

from heatback.bodies.places import place
from heatback.bodies.topology import facets_of, first_alike, rows_in
from heatback.limits import Limits
from heatback.schema.domain import MeshData
from solver import InvalidInput, set_ups
from solver.arrays import Array
from solver.geometry.mesh import Mesh

COARSER = "Use a coarser mesh."
_FLAT = 1e-8
"""A cell is flat if its least height is below this share of its longest edge."""
_PLANE = 1e-6
"""z is constant if it varies by less than this share of the body's size."""


def checked(given: MeshData, limits: Limits) -> Mesh:
    _check_shapes(given.points, given.cells)
    limits.enforce_mesh(len(given.points), len(given.cells), COARSER, field="domain.mesh")
    mesh = Mesh(*_sound(given.points, given.cells))
    lists = [(f"regions.{name}", cells) for name, cells in given.regions.items()]
    for key, cells in lists + [
        (f"ties.{i}", side) for i, tie in enumerate(given.ties) for side in tie
    ]:
        if cells.ndim != 1 or not cells.size:
            raise _refusal("It is no list of cells.", "Write it like [0, 1, 5].", key)
        _indices(cells, len(mesh.cells), "cell", key)
    for name, values in given.fields.items():
        _check_field(values, mesh.points, f"fields.{name}")
    return Mesh(mesh.points, mesh.cells, _faces(given.faces, mesh))


def are_flat(corners: Array) -> Array:
    """Which simplices (..., d + 1, d) have no volume. A needle has one, however thin it is."""
    size = corners.shape[-2]
    edges = {
        (i, j): corners[..., j, :] - corners[..., i, :] for i, j in combinations(range(size), 2)
    }
    largest = longest = np.max([np.linalg.norm(edge, axis=-1) for edge in edges.values()], axis=0)
    if size == 4:
        sides = (np.cross(edges[i, j], edges[i, k]) for i, j, k in combinations(range(4), 3))
        areas = [np.linalg.norm(side, axis=-1) for side in sides]
        largest = np.max([*areas, _FLAT * longest**2], axis=0)
    spanned = abs(np.linalg.det(corners[..., 1:, :] - corners[..., :1, :]))
    return spanned <= _FLAT * longest * largest


def _check_shapes(points: Array, cells: Array) -> None:
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise _refusal(
            f"The points have the shape {list(points.shape)}.",
            "Give a row [x, y] or [x, y, z] for each. A rod is given by its bounds.",
            "points",
        )
    if cells.ndim != 2 or not cells.size or not 3 <= cells.shape[1] <= points.shape[1] + 1:
        raise _refusal(
            f"The cells have the shape {list(cells.shape)}, in {points.shape[1]} dimensions.",
            "Give a row of 3 corners for each triangle, or of 4 for each tetrahedron. "
            "Other cells may come in a mesh file.",
            "cells",
        )


@set_ups
def _sound(points: Array, cells: Array) -> tuple[Array, Array]:
    """The points (n, d), without the z of a plane mesh, and the cells as whole numbers."""
    for point in np.flatnonzero(~(abs(points) < 1e30).all(axis=1)):
        raise _refusal(
            f"Point {point} is {place(points[point])}.", "Give finite coordinates.", "points"
        )
    cells = _indices(cells, len(points), "point", "cells")
    for point in np.flatnonzero(np.bincount(cells.ravel(), minlength=len(points)) == 0):
        raise _refusal(
            f"Point {point} at {place(points[point])} is the corner of no cell.",
            "Remove such points and renumber the cells, since p has a value at each point.",
            "points",
        )
    ndim = cells.shape[1] - 1
    if np.ptp(points[:, ndim:], axis=0).sum() > _PLANE * np.ptp(points, axis=0).max():
        raise _refusal(
            "The mesh is only a surface: it has no solid cells, and its z is not constant.",
            "Mesh the volume (in Gmsh, also put it in a physical group), "
            "or lay a plate in the plane of x and y.",
            "cells",
        )
    points = points[:, :ndim].copy()
    _check_cells(points, cells)
    return points, cells


def _check_cells(points: Array, cells: Array) -> None:
    corners = points[cells]
    flat = np.flatnonzero(are_flat(corners))
    for cell in flat:
        raise _refusal(
            f"Cell {cell} at {place(corners[cell].mean(axis=0))} is flat"
            + f", and so are {len(flat) - 1:,} more" * (len(flat) > 2)
            + ".",
            "Mesh the body again, so that every cell has an area or a volume.",
            "cells",
        )
    first = first_alike(cells)
    for cell in np.flatnonzero(first != np.arange(len(cells))):
        raise _refusal(
            f"Cell {cell} at {place(corners[cell].mean(axis=0))} repeats cell {first[cell]}.",
            "List each cell once.",
            "cells",
        )
    facets = facets_of(cells)
    for facet in facets[np.bincount(first_alike(facets), minlength=len(facets)) > 2]:
        raise _refusal(
            f"Cells overlap at {place(points[facet].mean(axis=0))}: three or more share a side.",
            "Mesh the body again, with each place in one cell.",
            "cells",
        )


def _check_field(values: Array, points: Array, key: str) -> None:
    remedy = f"Give one number for each of the {len(points):,} points."
    if values.shape != (len(points),):
        raise _refusal(f"It has the shape {list(values.shape)}.", remedy, key)
    for point in np.flatnonzero(~np.isfinite(values)):
        raise _refusal(f"It is not finite at point {point}, {place(points[point])}.", remedy, key)


def _faces(given: dict[str, Array], mesh: Mesh) -> dict[str, Array]:
    faces = {}
    for name, facets in given.items():
        if facets.shape[1:] != (mesh.ndim,) or not facets.size:
            raise _refusal(
                f"It has the shape {list(facets.shape)}.",
                f"Give a row of {mesh.ndim} corners for each facet.",
                f"faces.{name}",
            )
        faces[name] = _indices(facets, len(mesh.points), "point", f"faces.{name}")
    for name, rows in zip(faces, rows_in(mesh.surface, [*faces.values()]), strict=True):
        for facet in faces[name][rows < 0]:
            raise _refusal(
                f"{facet.tolist()} at {place(mesh.points[facet].mean(axis=0))} "
                "is no facet of the surface.",
                "List only sides that belong to a single cell.",
                f"faces.{name}",
            )
    return faces


def _indices(given: Array, count: int, what: str, key: str) -> Array:
    wrong = ~((given >= 0) & (given < count) & (given == np.round(given)))
    if wrong.any():
        where = np.unravel_index(wrong.argmax(), given.shape)
        from_one = given.min() >= 1 and given.max() == count
        raise _refusal(
            f"Entry {where[0]} names {what} {given[where]:.12g}, "
            f"and the {what}s are numbered 0 to {count - 1}.",
            "If you counted from 1, subtract 1."
            if from_one
            else "Use whole numbers in that range.",
            key,
        )
    return given.astype(np.int64)


def _refusal(cause: str, remedy: str, key: str) -> InvalidInput:
    return InvalidInput(cause, remedy, field=f"domain.mesh.{key}")
