"""The simulator of any other body: linear elements with a lumped mass, on a mesh twice as fine.

Unlike the model it keeps every node, and takes the true material at every step.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.boundary import Held, Measured, Open
from solver.elements.meshing import Meshed
from solver.elements.sensing import reading
from solver.fields import ONE, Field
from solver.grid import Grid
from solver.model.exterior import BLEND, Exterior, background_of, faces_of_kind
from solver.model.faces import Robin
from solver.model.surface import Surface, is_steady
from solver.problem import Problem

GROWTH = {1: 0.05, 2: 0.15, 3: 0.3}
"""By dimension, the share by which a cell far outside a box is wider than its neighbour."""
REFINEMENT = {1: 3, 2: 2, 3: 1.5}
"""Of a box. A mesh has each edge halved."""


def finer(problem: Problem, duration: float, level: float) -> Meshed:
    """Beyond a measured face a box goes on. A mesh cannot, and is insulated there."""
    body = problem.body
    if isinstance(body, Grid):
        shape = [int(REFINEMENT[body.ndim] * (n - 1)) + 1 for n in body.shape]
        length = np.sqrt(duration / problem.capacity_at(0.0, level).min())
        grid, beyond = (
            Grid(body.bounds, shape, body.symmetry),
            faces_of_kind(problem, Open, Measured),
        )
        exterior = Exterior.of(grid, beyond, length, GROWTH[body.ndim])
        return Meshed.of_box(problem, exterior, level)
    halved = body.as_skfem().refined()
    mesh = replace(body, points=halved.p.T, cells=halved.t.T, parts={})
    parents = body.surface_facets_at(mesh.points[mesh.surface].mean(axis=1))
    return Meshed.of_mesh(
        problem, mesh, [np.isin(parents, face.facets) for face in body.faces], level
    )


def initial_state(problem: Problem, meshed: Meshed, source: Field) -> Array:
    """The source's mean around each node, which puts a sharp edge where it belongs."""
    mesh, elements = meshed.mesh, meshed.elements
    corners = mesh.points[elements.corners]
    samples = corners + (mesh.centres[:, None] - corners) * (mesh.ndim + 1) / (mesh.ndim + 3) * 0.8
    shares, nodes = elements.masses.sum(axis=2).ravel(), elements.corners.ravel()
    inside = np.clip(samples.reshape(-1, mesh.ndim), *np.transpose(problem.body.bounds))
    u = np.bincount(nodes, shares * source(tuple(inside.T))) / np.bincount(nodes, shares)
    # Where the source is smooth the mean would blur it, by as much as the mesh's own error.
    exact = source(meshed.nodes)
    u = np.where(abs(u - exact) < 0.02 * np.ptp(exact), exact, u)
    outside = np.linalg.norm(mesh.points - np.stack(meshed.nodes, -1), axis=1)
    if not outside.any():
        return u
    level = background_of(problem, float(np.median(u[outside > 0])))
    return level + (u - level) * np.exp(-outside / (BLEND * problem.body.lengths.max()))


@dataclass(frozen=True, eq=False)
class Equation:
    problem: Problem
    meshed: Meshed
    q: Field
    sensors: Array
    start: Array

    def rate(self, t: float, u: Array) -> Array:
        u = self._with_held_faces(t, u)
        nodes, mesh = self.meshed.surface_nodes, self.meshed.mesh
        if self.problem.conductivity.variables & {"u", "t"}:
            k = self.problem.conductivity(self.meshed.centres, t, mesh.means @ u)
            conduction = self.meshed.elements.conduction(k, u)
        else:
            conduction = self._stiffness @ u
        exchange = self.meshed.areas @ (self._face_laws(t)[0] * u[nodes])
        return self.push(t, u) - self._is_free * (conduction + exchange) / self._mass(t, u)

    def push(self, t: float, u: Array) -> Array:
        elements = self.meshed.elements
        heat = self.meshed.areas @ self._face_laws(t)[1]
        if self.q.variables or self._is_heated:
            gradient = [d @ u for d in elements.gradient] if self.q.uses_gradient else []
            at = self.meshed.mesh.means @ u if self.q.uses_state else 0.0
            heat += elements.loading @ self.q(self.meshed.centres, t, at, gradient)
        return self._is_free * heat / self._mass(t, u)

    def damping(self, t: float, u: Array, nudge: float) -> float:
        by_q = (
            abs(self.push(t, u + nudge) - self.push(t, u)).max() / nudge if self.q.uses_state else 0
        )
        by_material = max(self._bound(t, u) - self.diffusion_bound, 0) if self._varies else 0
        return float(np.nan_to_num(by_q + by_material, posinf=0))

    @cached_property
    def diffusion_bound(self) -> float:
        return self._bound(0.0, self.start) * (1.2 if self._varies else 1)

    @property
    def coarsest_bound(self) -> float:
        return self.diffusion_bound

    def moved(self, u: Array, negligible: float) -> None:
        return None

    def read(self, t: float, u: Array) -> Array:
        return self._probes @ (self._with_held_faces(t, u) if t else u)

    def _bound(self, t: float, u: Array) -> float:
        """Gershgorin's."""
        k = self.problem.conductivity(self.meshed.centres, t, self.meshed.mesh.means @ u)
        rows = (
            abs(self.meshed.elements.stiffness(k)).sum(axis=1)
            + self.meshed.areas @ self._face_laws(t)[0]
        )
        return float(np.max(rows / self._mass(t, u)))

    def _mass(self, t: float, u: Array) -> Array:
        if not self.problem.c.variables & {"u", "t"}:
            return self._steady_mass
        return self.meshed.elements.loading @ self.problem.c(
            self.meshed.centres, t, self.meshed.mesh.means @ u
        )

    def _face_laws(self, t: float) -> tuple[Array, Array]:
        """The exchange and the datum. Those of a held face are 0: its nodes are set."""
        if is_steady(self.problem, "coefficient", "ambient", "flux"):
            return self._steady_laws
        return self._surface.exchange(self.problem, t), self._surface.datum(self.problem, t)

    def _with_held_faces(self, t: float, u: Array) -> Array:
        u = u.copy() if self._held else u
        for nodes, value in self._held:
            position = tuple(x[nodes] for x in self.meshed.nodes)
            u[nodes] = value(position, t) if isinstance(value, Field) else value
        return u

    @cached_property
    def _held(self) -> list[tuple[Array, object]]:
        faces = zip(self.meshed.face_nodes, self.problem.boundary.values(), strict=True)
        return [(nodes, known.value) for nodes, known in faces if isinstance(known, Held)]

    @cached_property
    def _is_free(self) -> Array:
        is_free = np.ones(len(self.start))
        for nodes, _ in self._held:
            is_free[nodes] = 0
        return is_free

    @cached_property
    def _is_heated(self) -> bool:
        return bool(self.q(()))

    @cached_property
    def _varies(self) -> bool:
        variables = self.problem.c.variables | self.problem.conductivity.variables
        return bool(variables & {"u", "t"}) or not is_steady(self.problem, "coefficient")

    @cached_property
    def _surface(self) -> Surface:
        conditions = tuple(Robin(face) for face in self.problem.boundary)
        return Surface.of(conditions, self.meshed.face_points, ONE, 0.0)

    @cached_property
    def _steady_laws(self) -> tuple[Array, Array]:
        return self._surface.exchange(self.problem, 0.0), self._surface.datum(self.problem, 0.0)

    @cached_property
    def _steady_mass(self) -> Array:
        return self.meshed.elements.lumped_mass(self.problem.c(self.meshed.centres))

    @cached_property
    def _stiffness(self) -> sparse.csr_array:
        return self.meshed.elements.stiffness(self.problem.conductivity(self.meshed.centres))

    @cached_property
    def _probes(self) -> sparse.csr_array:
        mesh, normals = self.meshed.mesh, self.problem.body.normals(self.sensors)
        parts = [reading(mesh, self.sensors, each) for each in (0 * normals, normals)]
        return sparse.vstack(parts, format="csr")
