"""Whether the sensors and the body belong together."""

from collections.abc import Collection, Iterator

import numpy as np

from heatback.bodies.places import place
from heatback.bodies.report import pieces_of
from solver import Grid, InvalidInput, Problem
from solver.arrays import Array
from solver.geometry import simplices
from solver.geometry.body import Body
from solver.problem.measurements import are_at

_UNITS = {1000: "m and mm", 100: "m and cm", 25.4: "inches and mm", 10: "cm and mm"}
_SPREAD = 0.3
"""Sensors in the right unit are taken to span this share of the body, at the least."""
_MANY = 8
"""So many sensors do not all fit a magnified body by chance."""
_MOST_TRIED = 100
_BLOCK = 1000


def check_sensors(body: Body, points: Array, lumps: Collection[Array] = ()) -> None:
    """Refuse sensors (S, d) in another unit, or outside the body and the places of its `lumps`."""
    if points.shape[1:] != (body.ndim,) or not points.size or not (abs(points) < 1e30).all():
        raise InvalidInput(
            f"The body has {body.ndim} axes, and the sensors are not positions in it.",
            f"Give a row of {body.ndim} finite coordinates for each sensor.",
            field="data.points",
        )
    others = np.flatnonzero(~are_at(points, lumps))
    if len(tried := points[others[:: len(points) // _MOST_TRIED + 1]]):
        _check_unit(body, tried, body.contains(tried).mean() < 0.5)
    for sensor in (others[number] for number in _outside(body, points[others])):
        raise InvalidInput(
            f"Sensor {sensor} at {place(points[sensor])} "
            f"lies {_distance(body, points[sensor]):.3g} outside the domain.",
            "Check its position and its unit. "
            f"The body reaches {_extent(np.transpose(body.bounds))}.",
            field="data.points",
        )


def _outside(body: Body, points: Array) -> Iterator[int]:
    """A block at a time, since it takes a mesh long to be sure that a point is in no cell."""
    for start in range(0, len(points), _BLOCK):
        outside = ~body.contains(points[start : start + _BLOCK])
        yield from (start + np.flatnonzero(outside)).tolist()


def _check_unit(body: Body, points: Array, most_are_outside: bool) -> None:
    scales = [(factor**power, factor) for factor in _UNITS for power in (1, -1)]
    for scale, factor in sorted(scales, reverse=True):
        if _fit(body, scale * points) and (most_are_outside or _crowded(body, points, scale)):
            raise InvalidInput(
                f"The body and the sensors seem to be in units that differ by a factor of "
                f"{factor:g}, as {_UNITS[factor]} do: the body reaches "
                f"{_extent(np.transpose(body.bounds))}, and the sensors {_extent(points)}.",
                f"{'Divide' if scale > 1 else 'Multiply'} the body's coordinates by {factor:g}, or "
                f"{'multiply' if scale > 1 else 'divide'} the sensors'. "
                "The material's constants must be in that unit too.",
                field="data.points",
            )


def _fit(body: Body, points: Array) -> bool:
    """Whether the points spread over the body, and next to none is outside."""
    spread = np.ptp(points, axis=0).max() / body.lengths.max()
    return bool(_SPREAD <= spread <= 1.1 and body.contains(points).mean() >= 0.9)


def _crowded(body: Body, points: Array, scale: float) -> bool:
    """Whether it is more than chance that the points fit a mesh when magnified by `scale`.

    A few sensors may well sit within a tenth of the body. They do not sit within a hundredth of
    it, nor do most of them land on the surface by being magnified. A box's bounds are typed beside
    the sensors, and are believed.
    """
    if isinstance(body, Grid) or scale < 1:
        return False
    before, after = (body.normals(each).any(axis=1) for each in (points, scale * points))
    landed = after.mean() > 0.5 and (after & ~before).sum() >= 2
    return bool(scale >= 100 or landed or len(np.unique(points, axis=0)) >= _MANY)


def check_pieces(problem: Problem, points: Array) -> None:
    """Refuse a piece of the body that has no sensor, and passes no heat to another or to a lump."""
    if isinstance(body := problem.body, Grid):
        return
    count, pieces = pieces_of(body)
    inside = points[~are_at(points, problem.places.values())]
    nodes = body.cells[body.locate(inside)[0], 0] if len(inside) else []
    joined = [
        body.surface[face.facets, 0]
        for face, law in zip(body.faces, problem.laws, strict=True)
        if law.lump or face.names.intersection(problem.joined_parts)
    ]
    watched = pieces[np.concatenate([nodes, *joined]).astype(int)]
    for piece in np.setdiff1d(np.arange(count), watched):
        raise InvalidInput(
            f"The mesh is in {count:,} separate pieces, and the one "
            f"{_extent(body.points[pieces == piece])} has no sensor.",
            "Put a sensor on it, or leave it out. If pieces touch, join them by a contact.",
            field="domain.mesh",
        )


def _distance(body: Body, point: Array) -> float:
    if isinstance(body, Grid):
        return float(np.linalg.norm(point - np.clip(point, *np.transpose(body.bounds))))
    return float(simplices.distances(point, body.points[body.surface]).min())


def _extent(points: Array) -> str:
    return f"from {place(points.min(axis=0))} to {place(points.max(axis=0))}"
