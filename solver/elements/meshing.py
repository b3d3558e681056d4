"""A problem's body as finite elements, whatever its kind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import permutations

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.body import Body
from solver.elements.assembly import Elements
from solver.elements.jumps import onto_jumps
from solver.grid import AXIS_NAMES
from solver.mesh import Mesh
from solver.model.exterior import Exterior
from solver.problem import Problem
from solver.symmetry import Symmetry


@dataclass(frozen=True, eq=False)
class Meshed:
    body: Body
    elements: Elements
    lift: sparse.csr_array
    """From the body's nodes to the elements' n, for a field less its background."""
    lower: sparse.csr_array
    """The way back."""
    face_nodes: tuple[Array, ...]
    """Of each of the body's faces."""
    areas: sparse.csr_array
    """From a flux at those nodes, all in one row, to ∮ flux φᵢ, (n, F)."""

    @classmethod
    def of_box(cls, problem: Problem, exterior: Exterior, level: float) -> "Meshed":
        """The material is judged at u = `level`."""
        mesh = box_mesh(exterior.axes, exterior.grid.symmetry)
        numbers = np.arange(len(mesh.points)).reshape(exterior.shape)
        lift = reduce(sparse.kron, map(sparse.csr_array, exterior.blending))
        lower = sparse.eye_array(numbers.size, format="csr")[numbers[exterior.inside].ravel()]
        faces = exterior.grid.faces
        facets = [np.isin(mesh.surface, numbers[face.nodes]).min(axis=1) for face in faces]
        return cls._of(problem, mesh, facets, (lift, lower), level)

    @classmethod
    def of_mesh(
        cls, problem: Problem, mesh: Mesh, facets: Sequence[Array], level: float
    ) -> "Meshed":
        """`facets` holds the rows of the mesh's surface that make up each face."""
        same = sparse.eye_array(len(mesh.points), format="csr")
        return cls._of(problem, mesh, facets, (same, same), level)

    @classmethod
    def _of(
        cls,
        problem: Problem,
        mesh: Mesh,
        facets: Sequence[Array],
        transfers: tuple[sparse.sparray, sparse.sparray],
        level: float,
    ) -> "Meshed":
        (lift, lower), fields = transfers, (problem.c, problem.conductivity)

        def material(points: Array) -> Array:
            position = _within(problem.body, points)
            return np.log(np.stack([abs(f(position, 0.0, level)) + 1e-300 for f in fields], -1))

        is_uneven = any(f.variables & {*AXIS_NAMES} for f in fields)
        if is_uneven and (points := onto_jumps(mesh, material)) is not mesh.points:
            moved = replace(mesh, points=points)
            lift, lower = (
                mesh.interpolation(points) @ lift,
                lower @ moved.interpolation(mesh.points),
            )
            mesh = moved
        elements = Elements.on(mesh)
        nodes, areas = zip(*map(elements.areas, facets), strict=True)
        places = np.concatenate(nodes)
        entries = np.concatenate(areas), (places, np.arange(len(places)))
        spreading = sparse.csr_array(entries, (len(mesh.points), len(places)))
        return cls(
            problem.body,
            elements,
            sparse.csr_array(lift),
            sparse.csr_array(lower),
            nodes,
            spreading,
        )

    @property
    def mesh(self) -> Mesh:
        return self.elements.mesh

    @cached_property
    def nodes(self) -> tuple[Array, ...]:
        """Where fields are taken for the nodes: in the body, or at its nearest point."""
        return _within(self.body, self.mesh.points)

    @cached_property
    def centres(self) -> tuple[Array, ...]:
        """The same for the cells."""
        return _within(self.body, self.mesh.centres)

    @cached_property
    def surface_nodes(self) -> Array:
        """(F,)."""
        return np.concatenate(self.face_nodes)

    @property
    def face_points(self) -> list[Array]:
        points = np.stack(self.nodes, -1)
        return [points[nodes] for nodes in self.face_nodes]


def box_mesh(axes: Sequence[Array], symmetry: Symmetry = None) -> Mesh:
    """Each cell of a grid cut into d! simplices along its diagonal. The nodes are in C order."""
    shape = [len(axis) for axis in axes]
    numbers = np.arange(np.prod(shape)).reshape(shape)
    firsts, strides = numbers[(slice(-1),) * len(shape)].ravel(), np.array(numbers.strides)
    paths = [np.cumsum([0, *order]) for order in permutations(strides // numbers.itemsize)]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))
    return Mesh(points, np.concatenate([firsts[:, None] + path for path in paths]), {}, symmetry)


def _within(body: Body, points: Array) -> tuple[Array, ...]:
    return tuple(x.clip(*ends) for x, ends in zip(points.T, body.bounds, strict=True))
