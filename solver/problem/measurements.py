"""What the sensors recorded."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Array
from solver.errors import InvalidInput
from solver.geometry.body import Body
from solver.geometry.grid import AXIS_NAMES

FEWEST_TIMES = 4
LARGEST = 1e100
"""Beyond this, squares of the data overflow."""


@dataclass(frozen=True, init=False, eq=False)
class Measurements:
    """Readings of S sensors at T times. NaN is a missing reading; p is the state at `times[0]`."""

    times: Array
    """(T,), increasing."""
    points: Array
    """(S, d), on the boundary or inside, in any order."""
    values: Array
    """u, (T, S)."""
    normal_derivatives: Array
    """∂u/∂ν along the outward normal, (T, S)."""

    def __init__(
        self,
        times: ArrayLike,
        points: ArrayLike,
        values: ArrayLike | None = None,
        normal_derivatives: ArrayLike | None = None,
    ) -> None:
        object.__setattr__(self, "times", checked_times(times))
        object.__setattr__(self, "points", _points(points))
        shape = (len(self.times), len(self.points))
        for name, readings in ("values", values), ("normal_derivatives", normal_derivatives):
            object.__setattr__(self, name, _readings(readings, shape, name))
        if not self.reads(self.values).any() and not self.reads(self.normal_derivatives).any():
            raise InvalidInput("There are no readings.", "Give values or fluxes.", field="values")

    @staticmethod
    def reads(readings: Array) -> Array:
        """Which sensors have any of these readings, (S,). It makes no copy of a long record."""
        return ~np.isnan(np.fmax.reduce(readings, axis=0))

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])

    def check_within(self, grid: Body, lumps: Collection[Array] = ()) -> None:
        """Refuse sensors outside the body and its `lumps`, and fluxes where there is no normal."""
        if self.points.shape[1] != grid.ndim:
            raise InvalidInput(
                f"The sensors have {self.points.shape[1]} coordinates and the body {grid.ndim}.",
                f"Give one row [{', '.join(AXIS_NAMES[: grid.ndim])}] for each sensor.",
                field="points",
            )
        for sensor in np.flatnonzero(~(grid.contains(self.points) | are_at(self.points, lumps))):
            raise InvalidInput(
                f"Sensor {sensor} at {self.points[sensor].tolist()} lies outside the domain.",
                "Check that the positions and the bounds are in the same unit.",
                field="points",
            )
        inside = ~grid.normals(self.points).any(axis=1)
        for sensor in np.flatnonzero(inside & self.reads(self.normal_derivatives)):
            raise InvalidInput(
                f"Sensor {sensor} gives a flux but lies inside the body, where there is no normal.",
                "Move it onto a face, or leave its flux out.",
                field="normal_derivatives",
            )


def are_at(points: Array, places: Collection[Array]) -> Array:
    """Which of the `points` (S, d) are at one of the `places`, (S,)."""
    others = np.reshape([*places], (-1, points.shape[1]))
    return np.isclose(points[:, None], others, rtol=1e-12).all(axis=2).any(axis=1)


def checked_times(given: ArrayLike) -> Array:
    times = np.asarray(given, dtype=float)
    if times.ndim != 1 or len(times) < FEWEST_TIMES:
        raise InvalidInput(
            f"The times have shape {times.shape}.",
            f"Give a flat list of at least {FEWEST_TIMES} times.",
            field="times",
        )
    if not (np.abs(times) < LARGEST).all():
        raise InvalidInput("A time is missing or not finite.", "Drop its row.", field="times")
    for i in np.flatnonzero(np.diff(times) <= 0):
        raise InvalidInput(
            f"The times do not increase: entry {i + 1} is {times[i + 1]:g}, after {times[i]:g}.",
            "Sort the rows by time and drop repeated ones.",
            field="times",
        )
    return times


def _points(given: ArrayLike) -> Array:
    points = np.asarray(given, dtype=float)
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or not points.size or not np.isfinite(points).all():
        raise InvalidInput(
            f"The positions, of shape {points.shape}, are not rows of finite numbers.",
            "Give one row of coordinates for each sensor.",
            field="points",
        )
    return points


def _readings(given: ArrayLike | None, shape: tuple[int, int], name: str) -> Array:
    if given is None:
        return np.broadcast_to(np.nan, shape)
    readings = np.asarray(given, dtype=float)
    if readings.shape != shape:
        raise InvalidInput(
            f"The shape is {readings.shape}, for {shape[0]} times and {shape[1]} sensors.",
            "Transpose it." if readings.shape == shape[::-1] else "Give one row for each time.",
            field=name,
        )
    if max(np.fmax.reduce(readings, axis=None), -np.fmin.reduce(readings, axis=None)) > LARGEST:
        row, sensor = np.argwhere(np.abs(readings) > LARGEST)[0]
        raise InvalidInput(
            f"Sensor {sensor} reads {readings[row, sensor]} in row {row}.",
            "Mark a missing reading as null (NaN in Python).",
            field=name,
        )
    return readings
