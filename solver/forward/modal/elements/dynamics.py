"""The discrete equation, projected on the Ritz modes of a fixed material with matrices K₀ and M₀.

The modes carry the enthalpy w, which is v = u − baseline unless c depends on u. The remainder is
K₀ w less the equation's own losses.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.basis import Basis
from solver.discrete.basis.subspace import ritz
from solver.discrete.equation import DiscreteEquation
from solver.discrete.material import check_positive
from solver.discrete.mesh.exterior import background_at
from solver.discrete.mesh.meshing import Meshed
from solver.discrete.surface import Robin, Surface, is_steady
from solver.forward.modal.elements.material import Enthalpy, Material
from solver.forward.modal.elements.space import operators, trial_functions
from solver.problem import Problem
from solver.sensors.channels import Channels
from solver.sensors.readout import Readout
from solver.sensors.sensing import reading

RESOLVED = 0.7
"""The share of the bumps' modes that are close to true ones."""


@dataclass(frozen=True, eq=False)
class Modes:
    material: Material
    stiffness: sparse.sparray
    mass: sparse.sparray
    rates: Array
    shapes: Array
    """φ, orthonormal under `mass`, (n, J)."""

    @classmethod
    def of(cls, meshed: Meshed, material: Material, trials: Array) -> "Modes":
        check_positive(material.c, material.k)
        stiffness, mass = operators(meshed, material)
        rates, shapes = ritz(trials, stiffness, mass)
        return cls(material, stiffness, mass, np.maximum(rates, 1e-8), shapes)

    def for_material(self, meshed: Meshed, new: Material) -> "Modes":
        """Where only the scale of c or of k differs, so do only the rates."""
        old = self.material
        heat, flow = new.c[0] / old.c[0], new.k[0] / old.k[0]
        pairs = (new.c, heat * old.c), (new.k, flow * old.k), (new.exchange, flow * old.exchange)
        if not (heat > 0 < flow and all(np.allclose(*pair, rtol=1e-9, atol=0) for pair in pairs)):
            return self.of(meshed, new, self.shapes)
        shapes = self.shapes if heat == 1 else self.shapes / np.sqrt(heat)
        return Modes(new, flow * self.stiffness, heat * self.mass, self.rates * flow / heat, shapes)

    @cached_property
    def single(self) -> Array:
        return self.shapes.astype(np.float32)


@dataclass(frozen=True, eq=False)
class ElementDynamics:
    equation: DiscreteEquation
    channels: Channels
    reading: sparse.csr_array
    """From the nodes to the probes, (R, n)."""
    count: int
    modes: Modes

    @classmethod
    def of(
        cls,
        problem: Problem,
        readout: Readout,
        conditions: tuple[Robin, ...],
        meshed: Meshed,
        count: int,
        variants: Sequence[Problem],
        times: Array,
    ) -> Self:
        """The modes take in whatever any of the problem's `variants` puts in at the `times`."""
        channels = readout.channels
        surface = Surface.of(
            conditions, meshed.face_points, problem.conductivity, channels.baseline
        )
        rows = reading(meshed.mesh, readout.points, readout.directions)
        material = Material.of(problem, meshed, surface, channels)
        loads = _loads(variants, times, meshed, surface)
        trials = trial_functions(meshed, material, surface, channels, rows, loads, count)
        modes = Modes.of(meshed, material, trials)
        equation = DiscreteEquation.of(problem, meshed, surface, channels.size, upwinds=False)
        return cls(equation, channels, rows, count, modes)

    def of_problem(self, problem: Problem, *, is_nudge: bool = False) -> Self:
        material = Material.of(problem, self.meshed, self.surface, self.channels)
        parts = self.meshed, self.surface, self.channels.size, self.equation
        return replace(
            self,
            equation=DiscreteEquation.of(problem, *parts, upwinds=False),
            modes=self.modes.for_material(self.meshed, material),
        )

    def in_same_modes(self, problem: Problem) -> Self:
        parts = self.meshed, self.surface, self.channels.size, self.equation
        equation = DiscreteEquation.of(problem, *parts, upwinds=False)
        reaction = equation.reaction.unsplit(problem)
        return replace(self, equation=replace(equation, reaction=reaction))

    @property
    def problem(self) -> Problem:
        return self.equation.problem

    @property
    def meshed(self) -> Meshed:
        return self.equation.meshed

    @property
    def surface(self) -> Surface:
        return self.equation.surface

    @cached_property
    def rates(self) -> Array:
        return self.modes.rates + (self.equation.reaction.loss or 0)

    @property
    def slow(self) -> Array:
        return np.arange(len(self.rates))

    @property
    def fastest(self) -> float:
        return float(self.modes.rates[int(RESOLVED * min(self.count, len(self.rates)))])

    @cached_property
    def unit(self) -> float:
        return float(np.sqrt(self.modes.mass.sum() / 2**self.problem.body.ndim))

    @cached_property
    def is_linear(self) -> bool:
        return self.equation.reaction.loss is not None and self._is_fixed

    def start(self, p: Array, face_load: Array) -> tuple[Array, Array]:
        background = background_at(self.problem, self.meshed.mesh.position, self.channels.baseline)
        field = self.meshed.lifted(self.problem, p, background)
        return field, (self.modes.mass @ self._heat(field)[0]) @ self.modes.shapes

    def inflow(self, face_load: Array) -> Array:
        areas, shapes = self._on_surface
        return (areas @ face_load.T).T @ shapes

    def remainder(self, t: float, field: Array | None, precision: type) -> Array:
        if field is None or self.is_linear:
            return self._source(t)
        if self._is_fixed:
            load = self.equation.heating(t, field - self.channels.baseline)
        else:
            load = self._decay @ self._heat(field)[0]
            load -= self.equation.losses(t, field - self.channels.baseline)
        shapes = self.modes.single if precision is np.float32 else self.modes.shapes
        return load.astype(precision) @ shapes

    def fields(self, times: Sequence[float] | Array, amplitudes: Array) -> Array:
        shapes = self.modes.single if amplitudes.dtype == np.float32 else self.modes.shapes
        w = (amplitudes @ shapes.T).astype(float, copy=False)
        v = np.array([*map(self._enthalpy.inverse, w)]) if self._enthalpy else w
        return self.channels.baseline + v

    def on_body(self, fields: Array) -> Array:
        return self.meshed.on_body(fields)

    @property
    def volumes(self) -> Array:
        return self.meshed.volumes

    def read(self, fields: Array) -> Array:
        return (self.reading @ fields.T).T

    def rows(self, points: Array, directions: Array) -> sparse.csr_array:
        return reading(self.meshed.mesh, points, directions)

    def slow_readings(
        self, poolings: Sequence[sparse.csr_array], times: Array, fields: Array
    ) -> Sequence[Array]:
        if not self._enthalpy and poolings[0] is poolings[-1]:
            steady = (poolings[0] @ self.reading).astype(np.float32) @ self.modes.single
            return [steady] * len(times)
        rows = (pooling @ self.reading for pooling in poolings)
        if self._enthalpy:
            slopes = (self._heat(field)[1] for field in fields)
            rows = (row @ sparse.diags_array(1 / s) for row, s in zip(rows, slopes, strict=True))
        return [row.astype(np.float32) @ self.modes.single for row in rows]

    def of_basis(
        self, basis: Basis, pooling: sparse.csr_array, start: Array
    ) -> tuple[Array, Array]:
        lift, heat = self.meshed.lift, self.modes.mass
        if self._enthalpy:
            heat = heat @ sparse.diags_array(self._heat(start)[1])
        weighted = (heat @ lift).astype(np.float32) @ basis.matrix
        return self.modes.single.T @ weighted, (pooling @ self.reading @ lift) @ basis.matrix

    def coupling(self, t: float, field: Array, count: int) -> Array:
        jacobian = self.equation.jacobian(t, field - self.channels.baseline)
        if self._enthalpy:
            jacobian = jacobian @ sparse.diags_array(1 / self._heat(field)[1])
        shapes = np.ascontiguousarray(self.modes.single[:, :count])
        return shapes.T @ ((self._decay - jacobian).astype(np.float32) @ shapes)

    def _heat(self, field: Array) -> tuple[Array, Array]:
        """The enthalpy w of a field, and ∂w/∂u."""
        v = field - self.channels.baseline
        return self._enthalpy(v) if self._enthalpy else (v, np.ones(len(v)))

    @cached_property
    def _decay(self) -> sparse.sparray:
        """The part of the losses that the modes' `rates` stand for."""
        return self.modes.stiffness + (self.equation.reaction.loss or 0) * self.modes.mass

    @cached_property
    def _is_fixed(self) -> bool:
        """Whether the true material is the modes' own."""
        varying = (self.problem.c.variables | self.problem.conductivity.variables) & {"u", "t"}
        return not varying and is_steady(self.problem, "coefficient")

    @cached_property
    def _enthalpy(self) -> Enthalpy | None:
        storage = self.equation.storage
        return Enthalpy.of(storage, self.modes.material) if storage.antiderivative else None

    @cached_property
    def _on_surface(self) -> tuple[sparse.csr_array, Array]:
        """The rows of the areas and of the modes for the nodes of the faces."""
        nodes = np.unique(self.meshed.surface_nodes)
        return self.meshed.areas[nodes], self.modes.shapes[nodes]

    @cached_property
    def _source(self) -> Callable[[float], Array]:
        loading, shapes = self.meshed.elements.loading, self.modes.shapes
        return self.equation.reaction.in_time(lambda q: loading @ q @ shapes)


def _loads(variants: Sequence[Problem], times: Array, meshed: Meshed, surface: Surface) -> Array:
    """What the faces and q put in, (n, L)."""
    flat, loads = [np.zeros(1)] * meshed.mesh.ndim, []
    for problem, t in product(variants, times):
        q = meshed.quadrature("q")(problem.q, t, surface.baseline, flat)
        loads.append(meshed.elements.loading @ np.nan_to_num(q, posinf=0, neginf=0))
        loads.append(meshed.areas @ surface.face_load(problem, t))
    # Should the faces start at the baseline, any later load must still be able to enter.
    return np.transpose([*loads, meshed.areas @ surface.exchange(variants[0], 0.0)])
