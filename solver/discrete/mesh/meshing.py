"""The mesh that follows a problem: which cells it has, and how its terms are taken on them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.assembly import Elements
from solver.discrete.mesh.cutting import Anchors
from solver.discrete.mesh.parting import Joint, Parted
from solver.discrete.mesh.profile import Profile
from solver.discrete.mesh.quadrature import Quadrature, bent_simplices, gauss_rule, inset
from solver.discrete.mesh.subdivision import Subdivision
from solver.geometry.mesh import Mesh
from solver.geometry.symmetry import POWERS
from solver.problem import Problem
from solver.problem.fields import Field, combined

_IN_CELLS = {
    "c": ("c",),
    "conductivity": ("conductivity", "anisotropy"),
    "q": ("q",),
    "initial": ("initial",),
}


@dataclass(frozen=True, eq=False)
class Meshed:
    """A problem's body as finite elements."""

    whole: Subdivision
    """Before it is parted at the joints."""
    problem: Problem
    profile: Profile
    """How the terms that the mesh follows vary in space."""
    bent: Mapping[str, Array]
    """For the terms in cells, the cells in which they are integrated."""
    bent_facets: list[Array | None]
    """For each face, the facets in which its law is integrated. None if that is even all over."""

    @classmethod
    def of(cls, subdivision: Subdivision, problem: Problem, profile: Profile) -> "Meshed":
        mesh, of_faces = subdivision.mesh, profile.of_roles("coefficient", "ambient", "flux")
        corners = mesh.points[mesh.cells]
        bent = {k: bent_simplices(corners, profile.of_roles(*v)) for k, v in _IN_CELLS.items()}
        bent_facets = [
            bent_simplices(mesh.points[mesh.surface[facets]], of_faces)
            if law.variables & {*"xyz"} and mesh.ndim > 1
            else None
            for facets, law in zip(subdivision.facets, problem.laws, strict=True)
        ]
        return cls(subdivision, problem, profile, bent, bent_facets)

    def nudged(self, profile: Profile) -> "Meshed":
        """The same cells, for terms whose changes have moved a very little."""
        points = self._anchors.points_for(profile)
        return replace(self, whole=self.whole.nudged(points), profile=profile)

    @cached_property
    def parted(self) -> Parted:
        return Parted.of(self.whole, self.problem)

    @property
    def subdivision(self) -> Subdivision:
        return self.parted.subdivision

    @property
    def mesh(self) -> Mesh:
        return self.subdivision.mesh

    @cached_property
    def elements(self) -> Elements:
        return Elements.on(self.mesh)

    @property
    def volumes(self) -> Array:
        """The share of the body that each node stands for, (n,). Beyond an open face it is 0."""
        volumes = self.elements.lumped_mass(
            (np.stack(self.centres, -1) == self.mesh.centres).all(1)
        )
        return volumes / volumes.sum()

    @property
    def face_points(self) -> list[Array]:
        """Where each of the body's faces takes its terms, (Fᵢ, d). In all there are F."""
        return self._surface[0]

    @property
    def surface_nodes(self) -> Array:
        """The node that each of those belongs to, (F,)."""
        return self._surface[1]

    @property
    def areas(self) -> sparse.csr_array:
        """From a flux at those points to ∮ flux φᵢ, (n, F)."""
        return self._surface[2]

    @cached_property
    def joints(self) -> list[Joint]:
        """The contacts, and then each face that has a lump, which is its second side."""
        joints, lumps = (
            list(self.parted.contacts),
            dict(zip(self.problem.lumps, self.parted.lumps, strict=True)),
        )
        ends = np.cumsum([len(points) for points in self.face_points])[:-1]
        rows = (np.split(each, ends) for each in (self.surface_nodes, self.areas.sum(axis=0)))
        for law, points, own, areas in zip(self.problem.laws, self.face_points, *rows, strict=True):
            if law.lump:
                nodes = np.c_[own, np.full(len(own), lumps[law.lump])][..., None]
                joints.append(Joint(points, areas, nodes, np.ones(nodes.shape)))
        return joints

    @cached_property
    def lift(self) -> sparse.csr_array:
        """From the body's nodes to the elements' n, for a field less its background."""
        lift = self.subdivision.transfers[0]
        return lift + self._to_lumps @ lift if self.problem.lumps else lift

    def on_body(self, fields: Array) -> Array:
        """From (K, n) to (K, *body.shape)."""
        return (self.subdivision.transfers[1] @ fields.T).T.reshape(-1, *self.profile.body.shape)

    def lifted(self, problem: Problem, p: Array, background: Array | float) -> Array:
        """p on the elements' nodes. Beyond an open face it fades to the `background` there.

        Of p, only what it adds to a stated formula comes from the body's nodes.
        """
        kept = self.lift.sum(axis=1)
        lifted = self.lift @ p.ravel() + (1 - kept) * background
        start = problem.initial.value
        if not (isinstance(start, Field) and self.profile.of_roles("initial").terms):
            return self.with_lumps(problem, lifted)
        sampled = self.lift @ start(problem.body.position).ravel()
        return self.with_lumps(problem, lifted + kept * self.projected(start, problem.c) - sampled)

    def with_lumps(self, problem: Problem, start: Array) -> Array:
        """A `start` on the elements' nodes, with each lump's own in its place."""
        for node, lump in zip(self.parted.lumps, problem.lumps.values(), strict=True):
            start[node] = (self._to_lumps @ start)[node] if lump.initial is None else lump.initial
        return start

    @cached_property
    def _to_lumps(self) -> sparse.csr_array:
        """From a field to the mean over its faces, for each lump that has no start of its own."""
        count, pairs = (
            len(self.mesh.points),
            zip(self.parted.lumps, self.problem.lumps.values(), strict=True),
        )
        faces = self.joints[len(self.problem.contacts) :]
        own, lumps = np.concatenate([joint.nodes[..., 0] for joint in faces]).T
        areas = np.concatenate([joint.areas for joint in faces])
        shares = areas / np.bincount(lumps, areas)[lumps]
        shares *= np.isin(lumps, [node for node, lump in pairs if lump.initial is None])
        return sparse.csr_array((shares, (lumps, own)), (count, count))

    def projected(self, start: Field, c: Field) -> Array:
        """The nodal values that hold the heat of this `start`, in a body of capacity `c`."""
        mesh, at_nodes = self.mesh, start(self.nodes)
        values = start(self._within(inset(mesh.points[mesh.cells])))
        # Where nothing jumps, the values just inside the cells would only blur the node's own.
        exact = at_nodes[mesh.cells]
        is_smooth = abs(values - exact) <= 0.01 * np.ptp(values, axis=1, keepdims=True)
        values, bent = np.where(is_smooth, exact, values), self.bent["initial"]
        shares = self.elements.shares
        means = np.average(values[bent], 1, shares[bent])
        values[bent] += (self.quadrature("initial")(start)[bent] - means)[:, None]
        heats = shares * np.nan_to_num(c(self.centres, 0.0, np.median(at_nodes)), nan=1)[:, None]
        held, capacity = (
            np.bincount(mesh.cells.ravel(), each.ravel(), len(at_nodes))
            for each in (heats * values, heats)
        )
        return held / (capacity + 1e-300)

    def conductivity(self, k: Field, t: float, u: Array | float) -> Array:
        """The conductivity of each cell, as of layers in a row: the harmonic mean, (m,)."""
        if not len(self.bent["conductivity"]):
            return k(self.centres, t, u)
        return 1 / self.quadrature("conductivity")(combined(np.reciprocal, k), t, u)

    def quadrature(self, role: str) -> Quadrature:
        """For the means of "c", "conductivity", "q" or "initial" over the cells."""
        return self._quadratures[role]

    @cached_property
    def _quadratures(self) -> dict[str, Quadrature]:
        return {role: self._quadrature(role) for role in self.bent}

    def _quadrature(self, role: str) -> Quadrature:
        mesh, (shares, weights) = self.mesh, gauss_rule(self.mesh.ndim)
        points = np.moveaxis(shares @ mesh.points[mesh.cells[self.bent[role]]], 1, 0)
        weights = weights[:, None] * points[..., 0] ** POWERS[mesh.symmetry]
        position = self._within(points)
        return Quadrature(self.centres, self.bent[role], position, weights / weights.sum(axis=0))

    @cached_property
    def nodes(self) -> tuple[Array, ...]:
        """Where fields are taken for the nodes: in the body, or at its nearest point."""
        return self._within(self.mesh.points)

    @cached_property
    def centres(self) -> tuple[Array, ...]:
        """The position of each cell's centre."""
        return self._within(self.mesh.centres)

    @cached_property
    def _anchors(self) -> Anchors:
        return Anchors(self.whole.mesh, self.profile)

    @cached_property
    def _surface(self) -> tuple[list[Array], Array, sparse.csr_array]:
        faces = map(self._face, self.subdivision.facets, self.bent_facets)
        places, nodes, areas = zip(*faces, strict=True)
        owners = np.concatenate(nodes)
        entries = np.concatenate(areas), (owners, np.arange(len(owners)))
        spreading = sparse.csr_array(entries, (len(self.mesh.points), len(owners)))
        return [np.stack(self._within(each), -1) for each in places], owners, spreading

    def _face(self, facets: Array, bent: Array | None) -> tuple[Array, Array, Array]:
        """Points, their nodes and their areas. An uneven face has a point on each side of a node,
        and in its `bent` facets those of Gauss's rule for each corner."""
        mesh, areas = self.mesh, self.elements.areas(facets)
        corners = mesh.surface[facets]
        if bent is None:
            nodes, places = np.unique(corners, return_inverse=True)
            return mesh.points[nodes], nodes, np.bincount(places.ravel(), areas.ravel())
        shares, weights = gauss_rule(mesh.ndim - 1)
        points = shares @ mesh.points[corners[bent]]
        parts = (weights * points[..., 0] ** POWERS[mesh.symmetry])[..., None] * shares
        parts *= areas[bent, None] / (parts.sum(axis=1, keepdims=True) + 1e-300)
        owners = np.broadcast_to(corners[bent, None], parts.shape)
        corners, areas = (np.delete(each, bent, axis=0) for each in (corners, areas))
        both = inset(mesh.points[corners]), np.repeat(points, mesh.ndim, axis=1)
        return (
            np.concatenate([each.reshape(-1, mesh.ndim) for each in both]),
            np.r_[corners.ravel(), owners.ravel()],
            np.r_[areas.ravel(), parts.ravel()],
        )

    def _within(self, points: Array) -> tuple[Array, ...]:
        coordinates = zip(np.moveaxis(points, -1, 0), self.profile.body.bounds, strict=True)
        return tuple(x.clip(*ends) for x, ends in coordinates)
