"""The Cauchy data fₘ and gₘ at the face nodes, from the sensors and what is known of each face."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from solver.arrays import Array
from solver.errors import InvalidInput
from solver.geometry.grid import ON_FACE, Face, Grid
from solver.method import Caveat
from solver.problem import Problem
from solver.problem.boundary import Convective, Held, Insulated
from solver.problem.measurements import Measurements
from solver.sensors.projection import constant, project

FARTHEST = 0.1
"""No face node is farther from a sensor than this share of the box's longest side, or one cell."""
LONGEST_GAP = 0.05
"""A sensor is left out if it is silent for longer than this share of the record."""
MOST_FOR_ONE_FIT = 1500
KINDS = {"values": "a value", "normal_derivatives": "a flux"}


@dataclass(frozen=True, eq=False)
class Cover:
    """The sensors that give one kind of reading on a face."""

    grid: Grid
    face: Face
    sensors: Array
    """The sensors' indices."""
    positions: Array
    """Along the face, (sensors, d − 1)."""

    @property
    def nodes(self) -> Array:
        return np.delete(self.grid.face_points(self.face), self.face.axis, axis=1)

    def nearest(self) -> tuple[Array, Array]:
        """For each node, the distance to the nearest sensor and that sensor's place."""
        if self.grid.ndim == 1 or not self.sensors.size:
            return np.array([0.0 if self.sensors.size else np.inf]), np.zeros(1, int)
        return KDTree(self.positions).query(self.nodes)

    def suffices(self) -> bool:
        allowed = max(FARTHEST * self.grid.lengths.max(), self.grid.spacing.max())
        if self.nearest()[0].max() > allowed:
            return False
        spread = self.positions - self.positions[0]
        return self.grid.ndim == 1 or np.linalg.matrix_rank(spread) == self.grid.ndim - 1

    def at_nodes(self, coefficients: Array) -> Array:
        """From (N, all sensors) to (N, nodes), by a cubic polyharmonic spline where need be."""
        known = coefficients[:, self.sensors]
        distance, place = self.nearest()
        if distance.max() <= ON_FACE * self.grid.lengths.max():
            return known[:, place]
        # The trace of smoothing keeps two sensors at one spot from bending the spline.
        smoothing = 0.01 * self.grid.spacing.min() ** 3
        neighbours = None if len(self.sensors) <= MOST_FOR_ONE_FIT else 64
        spline = RBFInterpolator(self.positions, known.T, neighbours, smoothing, kernel="cubic")
        return spline(self.nodes).T


def covers(problem: Problem, data: Measurements) -> dict[Face, dict[str, Cover]]:
    """For each face, the readings that complete its Cauchy data. Refuses data that fall short."""
    grid = problem.grid
    usable = {kind: _unbroken(data.times, getattr(data, kind)) for kind in KINDS}
    usable["normal_derivatives"] &= grid.on_one_face(data.points)

    def cover(face: Face, kind: str) -> Cover:
        sensors = np.flatnonzero(grid.on_face(data.points, face) & usable[kind])
        return Cover(grid, face, sensors, np.delete(data.points[sensors], face.axis, axis=1))

    chosen = {}
    for face in grid.faces:
        match problem.boundary[face]:
            case Convective(coefficient) if coefficient and not cover(face, "values").suffices():
                kinds = ["normal_derivatives"]
            case Insulated() | Convective():
                kinds = ["values"]
            case Held():
                kinds = ["normal_derivatives"]
            case _:
                kinds = list(KINDS)
        chosen[face] = {kind: cover(face, kind) for kind in kinds}
        for kind, found in chosen[face].items():
            if not found.suffices():
                raise InvalidInput(
                    "The method carleman needs both u and its flux all over every face, and "
                    f"{face.name} has {len(found.sensors)} sensors that give {KINDS[kind]} "
                    "throughout the record, which do not cover it.",
                    "Use the method refined, which works with any sensors.",
                    field=kind,
                )
    return chosen


def cauchy_data(problem: Problem, data: Measurements, terms: int) -> tuple[Array, Array]:
    """f and g, (N, B) each, for a problem and data in reference units."""
    coefficients = {kind: project(data.times, getattr(data, kind), terms) for kind in KINDS}
    one, pairs = constant(terms)[:, None], []
    for face, kinds in covers(problem, data).items():
        read = [cover.at_nodes(coefficients[kind]) for kind, cover in kinds.items()]
        match problem.boundary[face], read:
            case Insulated(), [f]:
                pairs.append([f, np.zeros_like(f)])
            case Held(float(value)), [g]:
                pairs.append([np.broadcast_to(value * one, g.shape), g])
            case Convective(float(coefficient), float(ambient)), [f] if "values" in kinds:
                pairs.append([f, -coefficient * (f - ambient * one)])
            case Convective(float(coefficient), float(ambient)), [g]:
                pairs.append([ambient * one - g / coefficient, g])
            case _:
                pairs.append(read)
    f, g = np.concatenate(pairs, axis=-1)
    return f, g


def coverage_caveats(problem: Problem, data: Measurements) -> list[Caveat]:
    """What the user should know of sensors that were left out, or that are far apart."""
    found = [cover for kinds in covers(problem, data).values() for cover in kinds.values()]
    used = np.concatenate([cover.sensors for cover in found])
    caveats = []
    if unused := tuple(np.setdiff1d(np.arange(len(data.points)), used).tolist()):
        caveats.append(Caveat("unused-sensors", sensors=unused))
    cells = max(cover.nearest()[0].max() for cover in found) / problem.grid.spacing.max()
    if cells > 2:
        caveats.append(Caveat("interpolated-boundary", {"cells": cells}))
    return caveats


def _unbroken(times: Array, readings: Array) -> Array:
    """Which sensors have no long gap, (S,)."""
    missing = np.isnan(readings)
    unbroken = np.asarray(~missing.all(axis=0))
    longest = max(LONGEST_GAP * (times[-1] - times[0]), 2.5 * np.median(np.diff(times)))
    for sensor in np.flatnonzero(unbroken & missing.any(axis=0)):
        heard = np.concatenate([times[:1], times[~missing[:, sensor]], times[-1:]])
        unbroken[sensor] = np.diff(heard).max() <= longest
    return unbroken
