"""c(x) u_t = ∇·(k(u) ∇u) + q in the modes of a box. The remainder is ∫ (q/k₀ + Δψ) φⱼ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from solver.arrays import Array, along_axes, along_axis, weighted_gram
from solver.cache import cached_property
from solver.discrete.basis import Basis, Cosines
from solver.discrete.material import check_positive
from solver.discrete.mesh.exterior import Exterior, background_at, faces_of_kind
from solver.discrete.mesh.quadrature import Quadrature
from solver.discrete.mesh.stencils import as_matrix, of_products, stencil, stencils
from solver.discrete.reaction import Reaction
from solver.discrete.surface import Robin, Surface
from solver.forward.modal.box.conduction import Conduction
from solver.forward.modal.box.modes import Modes, modes_of
from solver.geometry.cosine_transform import eigenvalues
from solver.problem import Problem
from solver.problem.boundary import Open
from solver.sensors.channels import Channels
from solver.sensors.readout import Readout

MORE_MIXED = 1.1
"""For each open face this many times the modes are mixed, since some are spent outside."""
IN_CACHE = 100_000
"""So many nodal values are transformed at once."""
MIXED_WITH = 3
"""For a derivative, the slowest modes lie well enough in this many times as many products."""


@dataclass(frozen=True, eq=False)
class BoxDynamics:
    problem: Problem
    channels: Channels
    exterior: Exterior
    surface: Surface
    factors: list[Array]
    """What each probe reads is a product over the axes of these rows, (R, nₐ) each."""
    count: int
    conduction: Conduction
    modes: Modes
    reaction: Reaction

    @classmethod
    def of(
        cls,
        problem: Problem,
        readout: Readout,
        conditions: tuple[Robin, ...],
        exterior: Exterior,
        count: int,
    ) -> Self:
        grid, channels = problem.grid, readout.channels
        nodes = np.stack(np.broadcast_arrays(*exterior.position), -1)
        points = [nodes[face.nodes].reshape(-1, grid.ndim) for face in grid.faces]
        surface = Surface.of(conditions, points, problem.conductivity, channels.baseline)
        factors = stencils(exterior.axes, readout.points, readout.directions)
        conduction = Conduction.of(problem.conductivity, channels)
        modes = _modes(problem, exterior, surface, conduction.fixed, count)
        reaction = Reaction.of(
            problem, Quadrature(exterior.position), channels.baseline, channels.size
        )
        return cls(
            problem, channels, exterior, surface, factors, count, conduction, modes, reaction
        )

    def of_problem(self, problem: Problem, *, is_nudge: bool = False) -> Self:
        conduction = Conduction.of(problem.conductivity, self.channels)
        modes = _modes(problem, self.exterior, self.surface, conduction.fixed, self.count)
        reaction = self.reaction.of_problem(problem)
        return replace(self, problem=problem, conduction=conduction, modes=modes, reaction=reaction)

    def in_same_modes(self, problem: Problem) -> Self:
        return replace(self, problem=problem, reaction=self.reaction.unsplit(problem))

    @cached_property
    def rates(self) -> Array:
        return self.modes.rates + (self.reaction.loss or 0)

    @property
    def slow(self) -> Array:
        return self.modes.slow

    @property
    def fastest(self) -> float:
        return self.modes.fastest

    @property
    def unit(self) -> float:
        return float(np.sqrt(self.modes.capacity.mean()))

    @property
    def is_linear(self) -> bool:
        return self.reaction.loss is not None and not self.conduction.potential

    def start(self, p: Array, face_load: Array) -> tuple[Array, Array]:
        baseline = self.channels.baseline
        background = background_at(self.problem, np.ix_(*self.exterior.axes), baseline)
        field = self.exterior.lifted(p, background)
        return field, self.modes.amplitudes(field - baseline, self._inflow(face_load))

    def inflow(self, face_load: Array) -> Array:
        return self.modes.forcing(self._inflow(face_load))

    def remainder(self, t: float, field: Array | None, precision: type) -> Array:
        if field is None or self.reaction.loss is not None:
            q = self.reaction.source(t)
        else:
            q = self.reaction(t, field, self._gradient(field))
        load = np.divide(q, self.conduction.fixed, dtype=precision)
        if field is not None and self.conduction.potential:
            rest = self.conduction.rest(field)[0]
            for a, axis in enumerate(self.modes.axes):
                load += along_axis(axis.curvature, rest, a)
        return self.modes.forcing(self.modes.products(load))

    def fields(self, times: Sequence[float] | Array, amplitudes: Array) -> Array:
        fields = np.empty((len(amplitudes), *self.modes.shape))
        baseline = np.float64(self.channels.baseline)
        for start in range(0, len(fields), at_once := 1 + IN_CACHE // amplitudes.shape[1]):
            part = slice(start, start + at_once)
            np.add(self.modes.fields(amplitudes[part]), baseline, out=fields[part])
        return fields

    def on_body(self, fields: Array) -> Array:
        return self.exterior.on_body(fields)

    @property
    def volumes(self) -> Array:
        return along_axes(
            [each.T for each in self.exterior.lowering], self.problem.body.volumes
        ).ravel()

    def read(self, fields: Array) -> Array:
        return (self._reading @ fields.reshape(len(fields), -1).T).T

    def rows(self, points: Array, directions: Array) -> sparse.csr_array:
        return as_matrix(stencils(self.exterior.axes, points, directions))

    def slow_readings(
        self, poolings: Sequence[sparse.csr_array], times: Array, fields: Array
    ) -> Sequence[Array]:
        products = of_products(self.factors, self.modes.factors, self.modes.slow_factors)
        readings = {
            key: self.modes.mixed((pooling @ products).astype(np.float32))
            for key, pooling in {id(each): each for each in poolings}.items()
        }
        return [readings[id(pooling)] for pooling in poolings]

    def of_basis(
        self, basis: Basis, pooling: sparse.csr_array, start: Array
    ) -> tuple[Array, Array]:
        assert isinstance(basis, Cosines)
        modes, which = self.modes, basis.seen_factors
        cosines = [b @ f for b, f in zip(self.exterior.lifting, basis.factors, strict=True)]
        heat = (modes.volumes * modes.capacity).astype(np.float32)
        products = weighted_gram(heat, cosines, modes.factors, which, modes.slow_factors)
        first = pooling @ of_products(self.factors, cosines, which)
        return np.ascontiguousarray(modes.mixed(products).T), first

    def coupling(self, t: float, field: Array, count: int) -> Array:
        modes = self.modes
        mixed = 0 if modes.mixing is None else min(len(modes.mixing), MIXED_WITH * count)
        which = modes.slow_factors[:, : max(count, mixed)]
        gram = sum(
            weighted_gram(_single(modes.volumes * weight), left, right, which, which)
            for left, weight, right in self._linearised(t, field)
        )
        return modes.mixed(modes.mixed(np.asarray(gram), count).T, count).T

    def _linearised(self, t: float, u: Array) -> Iterator[tuple[list[Array], Array, list[Array]]]:
        """The terms of ∫ φᵢ (q_u + q_∇u · ∇) φⱼ/k₀ + ∫ Δφᵢ ψ′ φⱼ, as factors around a weight."""
        plain, k = self.modes.factors, self.conduction.fixed

        def derived(a: int, operator: Array) -> list[Array]:
            return [*plain[:a], operator @ plain[a], *plain[a + 1 :]]

        if self.reaction.loss is None:
            by_value, by_slope = self.reaction.derivatives(t, u, self._gradient(u))
            yield plain, by_value / k, plain
            for a, weight in by_slope.items():
                yield plain, weight / k, derived(a, self._derivatives[a])
        if self.conduction.potential:
            slope = self.conduction.rest(u)[1]
            for a, axis in enumerate(self.modes.axes):
                adjoint = axis.curvature.T * axis.weights / axis.weights[:, None]
                yield derived(a, adjoint), slope, plain

    def _inflow(self, face_load: Array) -> Array:
        shape = self.modes.shape
        shapes = (shape[: face.axis] + shape[face.axis + 1 :] for face in self.problem.grid.faces)
        parts = zip(self.surface.slices, shapes, strict=True)
        inflow = self.modes.inflow(
            [face_load[..., part].reshape(-1, *each) for part, each in parts]
        )
        return inflow.reshape(*face_load.shape[:-1], -1) / self.conduction.fixed

    def _gradient(self, u: Array) -> list[Array]:
        if not self.problem.q.uses_gradient:
            return []
        return [along_axis(slope, u, a) for a, slope in enumerate(self._derivatives)]

    @cached_property
    def _derivatives(self) -> list[Array]:
        return [stencil(axis, axis, slope=True) for axis in self.exterior.axes]

    @cached_property
    def _reading(self) -> sparse.csr_array:
        return as_matrix(self.factors)


def _modes(problem: Problem, exterior: Exterior, surface: Surface, k: float, count: int) -> Modes:
    exchange = surface.exchange(problem, 0.0) / k
    alphas = tuple(float(exchange[part.start]) for part in surface.slices)
    grid, capacity = exterior.grid, problem.c(exterior.position) / k
    check_positive(capacity)
    if not (open_faces := len(faces_of_kind(problem, Open))):
        return modes_of(exterior.axes, capacity, alphas, count, 0.0)
    finest = float(np.sort(eigenvalues(grid.shape, grid.spacing), axis=None)[count - 1])
    return modes_of(exterior.axes, capacity, alphas, int(count * MORE_MIXED**open_faces), finest)


def _single(weight: Array) -> Array:
    return np.clip(np.nan_to_num(weight), -1e12, 1e12).astype(np.float32)
