"""Near-equilateral triangles within a border.

A hexagonal lattice fills the body, edges are halved in thin limbs, the nodes are smoothed, and
Ruppert's refinement mends the small angles that remain. Each step ends with a constrained Delaunay
triangulation.
"""

from typing import Any

import numpy as np
import pythoncdt as cdt
import shapely
from scipy.spatial import KDTree

from heatback.bodies.outlines.border import Border
from heatback.bodies.topology import facets_of, first_alike, rows_in
from solver.arrays import Array
from solver.geometry import simplices

ROW_HEIGHT = 3**0.5 / 2
"""The height of a row of the lattice, in spacings."""
_CLEARANCE = 0.6
"""Between the lattice and the border, in spacings."""
_CELLS_ACROSS = 3
_HALVINGS = 3
_SMOOTHINGS = 3
_SMALLEST_ANGLE = np.radians(25)
_SHORTEST_EDGE = 0.01
"""In spacings. Without it, a hairline gap would be filled with cells of its own width."""


def triangles_within(border: Border, spacing: float, node_budget: int) -> tuple[Array, Array]:
    """Points (n, 2) and cells (m, 3). Thin limbs get finer cells while `node_budget` lasts."""
    edges = border.edges
    points, cells = _delaunay(np.r_[border.points, _lattice(border, spacing)], edges)
    middles, widths = _limbs(border, _CELLS_ACROSS * spacing)
    for size in spacing / 2 ** np.arange(_HALVINGS):
        long = _long_edges_near(middles[widths < _CELLS_ACROSS * size], size, points, cells)
        if not len(long) or len(points) + len(long) > node_budget:
            break
        points, edges = _halved(long, points, edges)
        points, cells = _delaunay(points, edges)
    for _ in range(_SMOOTHINGS):
        points, cells = _delaunay(_smoothed(points, cells, edges), edges)
    points, cells = _delaunay(points, edges, refine_down_to=_SHORTEST_EDGE * spacing)
    used, corners = np.unique(cells, return_inverse=True)
    return points[used], corners


def _lattice(border: Border, spacing: float) -> Array:
    """Made row by row, since a thin body may fill very little of its bounding box."""
    low, high, rise = border.points.min(axis=0), border.points.max(axis=0), ROW_HEIGHT * spacing
    rows = [[(low[0], y), (high[0], y)] for y in np.arange(low[1], high[1], rise)]
    spans = shapely.get_parts(shapely.MultiLineString(rows) & border.region)
    points = [np.zeros((0, 2))]
    for left, y, right, _ in shapely.bounds(spans[shapely.length(spans) > 0]):
        start = low[0] + spacing / 2 * (round((y - low[1]) / rise) % 2)
        steps = np.arange(np.ceil((left - start) / spacing), (right - start) / spacing)
        points.append(np.c_[start + spacing * steps, np.full(len(steps), y)])
    lattice = np.concatenate(points)
    edge = KDTree(np.r_[border.points, border.points[border.edges].mean(axis=1)])
    return lattice[np.isinf(edge.query(lattice, distance_upper_bound=_CLEARANCE * spacing)[0])]


def _limbs(border: Border, widest: float) -> tuple[Array, Array]:
    """The middles (k, 2) and widths (k,) of the body, where it is thin between facing edges."""
    ends = border.points[border.edges]
    starts, along = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
    inward = along[:, ::-1] * [-1, 1] / np.linalg.norm(along, axis=1, keepdims=True)
    rays = shapely.linestrings(np.stack([starts, starts + widest * inward], axis=1))
    ray, hit = shapely.STRtree(border.segments).query(rays, "intersects")
    cosines = np.vecdot(inward[ray], inward[hit])
    facing = cosines < -0.8
    ray, hit = ray[facing], hit[facing]
    widths = np.vecdot(starts[hit] - starts[ray], inward[hit]) / cosines[facing]
    return starts[ray] + inward[ray] * widths[:, None] / 2, widths


def _long_edges_near(places: Array, size: float, points: Array, cells: Array) -> Array:
    """The edges (k, 2) in and around limbs that are not yet much shorter than `size`."""
    edges = facets_of(cells)
    ends = points[edges]
    near = np.isfinite(KDTree(places).query(ends.mean(axis=1), distance_upper_bound=2 * size)[0])
    edges = edges[near & (np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) > 0.7 * size)]
    return edges[np.unique(first_alike(edges))]


def _halved(long: Array, points: Array, edges: Array) -> tuple[Array, Array]:
    """The points and the border's edges, with a new point in the middle of each `long` edge."""
    (rows,) = rows_in(long, [edges])
    (start, end), middle = edges[rows >= 0].T, len(points) + rows[rows >= 0]
    return (
        np.r_[points, points[long].mean(axis=1)],
        np.r_[edges[rows < 0], np.c_[start, middle], np.c_[middle, end]],
    )


def _smoothed(points: Array, cells: Array, edges: Array) -> Array:
    """Each inner point moves to the centroid of the triangles around it."""
    corners = points[cells]
    areas = simplices.measures(corners)
    moments = np.c_[areas[:, None] * corners.mean(axis=1), areas].repeat(3, axis=0)
    x, y, area = (np.bincount(cells.ravel(), moment) for moment in moments.T)
    inner, moved = np.setdiff1d(cells, edges), points.copy()
    moved[inner] = np.c_[x, y][inner] / area[inner, None]
    return moved


def _delaunay(
    points: Array, edges: Array, refine_down_to: float | None = None
) -> tuple[Array, Array]:
    """The triangles within `edges`. A point that smoothing has moved outside stays, unused."""
    # Any, since NumPy's stubs make an array a buffer only from Python 3.12 on.
    mesh: Any = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    mesh.insert_vertices(np.ascontiguousarray(points))
    mesh.insert_edges(np.ascontiguousarray(edges, np.uintc))
    outside = mesh.collect_outer_triangles_and_holes()
    if refine_down_to:
        criterion, most = cdt.RefinementCriterion.SMALLEST_ANGLE, max(len(points), 2000)
        mesh.refine_triangles(most, criterion, _SMALLEST_ANGLE, outside, refine_down_to)
    mesh.finalize_triangulation(outside)
    vertices, cells = mesh.vertices_array(), mesh.triangles_array()["vertices"]
    return np.c_[vertices["x"], vertices["y"]], cells.astype(np.int64)
