"""The outputs over time, read off a model's solution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.mesh.exterior import Exterior
from solver.discrete.mesh.meshing import Meshed
from solver.discrete.surface import Surface
from solver.forward.model import Model
from solver.forward.setting import Setting
from solver.geometry.grid import Grid
from solver.geometry.symmetry import POWERS, SWEEPS
from solver.problem import Problem
from solver.problem.boundary import Measured, Open
from solver.problem.fields import Values
from solver.problem.outputs import AtPoint, BodyMean, Course, Into
from solver.problem.units import Units


@dataclass(frozen=True, eq=False)
class Gauges:
    courses: Sequence[Course]
    setting: Setting
    units: Units
    times: Array
    """In reference units, (T,)."""
    lags: Array
    """With which each course follows u, in reference units."""
    _rows: dict[Surface, sparse.csr_array] = field(default_factory=dict)
    """For each mesh that has been met, by its surface."""

    def read(self, model: Model, p: Array, values: Values, callback: Callable[[], None]) -> Array:
        """The courses (T, O) from the start p, for a model whose unknowns have these `values`."""
        dynamics, (points, directions, ends) = model.dynamics, self._probes
        if dynamics.surface not in self._rows:
            rows = dynamics.rows(points, directions), sparse.csr_array(dynamics.volumes[None])
            self._rows[dynamics.surface] = sparse.vstack(rows, format="csr")
        grid, probes = model.probe(p, callback, self._rows[dynamics.surface])
        *parts, mean = np.hsplit(probes, ends)
        columns = []
        for course, part, lag in zip(self.courses, parts, self.lags, strict=True):
            own = mean if isinstance(course, BodyMean) else part
            own = grid.interpolation(self.times) @ (grid.lagged(own, lag) if lag else own)
            if isinstance(course, Into):
                own = self._heat(course, dynamics.problem, own, values)[:, None]
            columns.append(own[:, 0])
        return np.transpose(columns)

    @cached_property
    def _probes(self) -> tuple[Array, Array, Array]:
        """The probes' points and the directions of their slopes, and where those of each course
        end.

        Each course has one point. A face adds u at its own, the slopes there, and u in its lump.
        """
        problem, points, directions = self.setting.problem, [], []
        for course in self.courses:
            own = [problem.body.points[:1]]
            if isinstance(course, AtPoint):
                own = [self.units.points(np.reshape(course.point, (1, -1)))]
            ways = [0 * own[0]]
            for face in self._faces(course):
                at, _, normals = self._quadratures[face]
                lump = problem.places.get(problem.laws[face].lump or "", at[0])[None]
                own, ways = [*own, at, at, lump], [*ways, 0 * normals, normals, 0 * lump]
            points.append(np.concatenate(own))
            directions.append(np.concatenate(ways))
        return np.concatenate(points), np.concatenate(directions), np.cumsum([*map(len, points)])

    def _heat(self, course: Into, problem: Problem, probes: Array, values: Values) -> Array:
        """A face's law gives its flux from u, which a mesh has far more exactly than the slope."""
        heat, t, probes = np.zeros(len(probes)), self.times[:, None], probes[:, 1:]
        for face in self._faces(course):
            (points, areas, _), law = self._quadratures[face], problem.laws[face]
            u, slopes, lump, probes = np.hsplit(probes, np.cumsum([len(areas), len(areas), 1]))
            at, is_lawless = (
                tuple(points.T),
                isinstance([*problem.boundary.values()][face], Measured | Open),
            )
            if is_lawless or law.is_stiff or (law.lump and not law.coupling):
                flux = problem.normal_conductivity(at, t, u) * slopes
            else:
                flux = law.inflow(at, t, u) + (
                    law.coupling(at, t, u) * (lump - u) if law.coupling else 0
                )
            heat += flux @ areas
        body = problem.body
        unit = SWEEPS[body.symmetry] * self.units.length ** (body.ndim + POWERS[body.symmetry] - 2)
        return heat * unit * problem.divisor(()) * course.factor.given(values)(())

    def _faces(self, course: Course) -> list[int]:
        names = course.faces if isinstance(course, Into) else ()
        return [
            i for i, f in enumerate(self.setting.problem.boundary) if not f.names.isdisjoint(names)
        ]

    @cached_property
    def _quadratures(self) -> dict[int, tuple[Array, Array, Array]]:
        faces = {face for course in self.courses for face in self._faces(course)}
        return {face: self._quadrature(face) for face in faces}

    def _quadrature(self, face: int) -> tuple[Array, Array, Array]:
        """Points on a face (F, d), their areas (F,) and the outward normals (F, d)."""
        meshed = self._meshed
        mesh, facets, points = (
            meshed.mesh,
            meshed.subdivision.facets[face],
            meshed.face_points[face],
        )
        first = sum(map(len, meshed.face_points[:face]))
        nearest = KDTree(mesh.points[mesh.surface[facets]].mean(axis=1)).query(points)[1]
        areas = meshed.areas.sum(axis=0)[first : first + len(points)]
        return points, areas, mesh.surface_normals[facets[nearest]].round(12)

    @cached_property
    def _meshed(self) -> Meshed:
        """A mesh of the body alone, without what lies beyond an open face."""
        body, mesher = self.setting.problem.body, self.setting.mesher
        return (
            mesher.of_box(Exterior(body, body.axes), 1)
            if isinstance(body, Grid)
            else mesher.of_mesh(0)
        )
