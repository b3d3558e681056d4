"""c u_t = ∇·(k ∇u) + q in the Ritz modes of a fixed material c₀, k₀, α₀.

With v = u − baseline and the enthalpy w, which is v unless c depends on u or t, the remainder is

    ∫ q φ − ∫ (k ∇v − k₀ ∇w) · ∇φ − ∮ (α v − α₀ w) φ + ∫ c₀ (∂w/∂t) φ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.boundary import Open
from solver.elements.meshing import Meshed
from solver.elements.sensing import gradient_at, reading
from solver.elements.subspace import ritz
from solver.errors import BlowUp
from solver.grid import Grid
from solver.model.channels import Channels
from solver.model.elements.material import SMALLEST_SHARE, Enthalpy, Material
from solver.model.elements.space import operators, trial_functions
from solver.model.exterior import Exterior, background_of, faces_of_kind
from solver.model.faces import Robin
from solver.model.reaction import Reaction
from solver.model.surface import Surface, is_steady
from solver.patterns import Patterns
from solver.problem import Problem
from solver.units import DURATION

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
        if not (material.c.min() > 0 and material.k.min() > 0):
            raise BlowUp("The material's constants are not positive.", "Bound the unknowns.")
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
    problem: Problem
    channels: Channels
    meshed: Meshed
    surface: Surface
    reading: sparse.csr_array
    """From the nodes to the channels, (C, n)."""
    count: int
    modes: Modes
    reaction: Reaction

    @classmethod
    def of(
        cls,
        problem: Problem,
        channels: Channels,
        conditions: tuple[Robin, ...],
        count: int,
        unbound: Problem,
    ) -> Self:
        """`unbound` is the same problem with its unknowns open, to find where they may act."""
        meshed, baseline = _meshed(problem, channels.baseline), channels.baseline
        surface = Surface.of(conditions, meshed.face_points, problem.conductivity, baseline)
        outward = problem.body.normals(channels.points) * channels.is_flux[:, None]
        rows = reading(meshed.mesh, channels.points, outward)
        material = Material.of(problem, meshed, surface, channels)
        loads = _loads(unbound, meshed, surface)
        trials = trial_functions(meshed, material, surface, channels, rows, loads, count)
        modes, reaction = (
            Modes.of(meshed, material, trials),
            Reaction.of(problem, channels, meshed.centres),
        )
        return cls(problem, channels, meshed, surface, rows, count, modes, reaction)

    def of_problem(self, problem: Problem, *, same_modes: bool = False) -> Self:
        if same_modes:
            return replace(
                self, problem=problem, reaction=replace(self.reaction, q=problem.q, loss=None)
            )
        material = Material.of(problem, self.meshed, self.surface, self.channels)
        modes = self.modes.for_material(self.meshed, material)
        reaction = Reaction.of(problem, self.channels, self.meshed.centres)
        return replace(self, problem=problem, modes=modes, reaction=reaction)

    @cached_property
    def rates(self) -> Array:
        return self.modes.rates + (self.reaction.loss or 0)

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
        return self.reaction.loss is not None and self._is_fixed

    def start(self, p: Array, datum: Array) -> tuple[Array, Array]:
        background = background_of(self.problem, self.channels.baseline)
        field = background + self.meshed.lift @ (p.ravel() - background)
        w = self._enthalpy(0.0, field) if self._enthalpy else field - self.channels.baseline
        return field, (self.modes.mass @ w) @ self.modes.shapes

    def inflow(self, datum: Array) -> Array:
        return datum @ self._surface_shapes

    def remainder(self, t: float, field: Array | None) -> Array:
        elements, fixed = self.meshed.elements, self.modes.material
        if field is None or self.reaction.loss is not None:
            load = elements.loading @ self.reaction.source(t)
        else:
            load = elements.loading @ self.reaction(t, *self._in_cells(field))
        if field is not None and not self._is_fixed:
            v, surface = field - self.channels.baseline, self.meshed.surface_nodes
            load -= elements.conduction(self._k(t, self.meshed.mesh.means @ field) - fixed.k, v)
            exchange = self.surface.exchange(self.problem, t) - fixed.exchange
            load -= self.meshed.areas @ (exchange * v[surface])
            if enthalpy := self._enthalpy:
                w = enthalpy(t, field)
                load -= self.modes.stiffness @ (v - w)
                if "t" in self.problem.c.variables:
                    load += self.modes.mass @ (enthalpy(t + 1e-6, field) - w) / 1e-6
        if field is None:
            return load @ self.modes.shapes
        return load.astype(np.float32) @ self.modes.single

    def fields(self, times: Sequence[float] | Array, amplitudes: Array) -> Array:
        shapes = self.modes.single if amplitudes.dtype == np.float32 else self.modes.shapes
        w = (amplitudes @ shapes.T).astype(float, copy=False)
        if enthalpy := self._enthalpy:
            return np.array([enthalpy.inverse(t, each) for t, each in zip(times, w, strict=True)])
        return self.channels.baseline + w

    def on_body(self, fields: Array) -> Array:
        return (self.meshed.lower @ fields.T).T.reshape(-1, *self.problem.body.shape)

    def read(self, fields: Array) -> Array:
        return (self.reading @ fields.T).T

    def slopes(self, fields: Array) -> Array:
        gradient = gradient_at(self.meshed.mesh, self.channels.points)
        return np.array([(slope @ fields.T).T for slope in gradient])

    def slow_readings(
        self, pooling: sparse.csr_array, times: Array, fields: Array
    ) -> Sequence[Array]:
        rows = (pooling @ self.reading).astype(np.float32)
        if not (enthalpy := self._enthalpy):
            return [rows @ self.modes.single] * len(times)
        slopes = (
            enthalpy.slope(t, u).astype(np.float32) for t, u in zip(times, fields, strict=True)
        )
        return [rows @ sparse.diags_array(1 / slope) @ self.modes.single for slope in slopes]

    def of_patterns(
        self, patterns: Patterns, pooling: sparse.csr_array, start: Array
    ) -> tuple[Array, Array]:
        lift, heat = self.meshed.lift, self.modes.mass
        if enthalpy := self._enthalpy:
            heat = heat @ sparse.diags_array(enthalpy.slope(0.0, start))
        weighted = (heat @ lift).astype(np.float32) @ patterns.matrix
        return self.modes.single.T @ weighted, (pooling @ self.reading @ lift) @ patterns.matrix

    def coupling(self, t: float, field: Array, count: int) -> Array:
        meshed, fixed = self.meshed, self.modes.material
        elements, means, diagonal = meshed.elements, meshed.mesh.means, sparse.diags_array
        u, gradient = self._in_cells(field)
        jacobian = sparse.csr_array((len(field),) * 2)
        if self.reaction.loss is None:
            by_value, by_slope = self.reaction.derivatives(t, u, gradient)
            parts = [(by_value, means), *((w, elements.gradient[a]) for a, w in by_slope.items())]
            jacobian += elements.loading @ sum(diagonal(np.nan_to_num(w)) @ d for w, d in parts)
        if not self._is_fixed:
            step = 1e-3 * self.channels.size
            rise = (self._k(t, u + step) - self._k(t, u - step)) / (2 * step) * elements.volumes
            jacobian -= sum(d.T @ diagonal(rise * (d @ field)) for d in elements.gradient) @ means
            jacobian -= elements.stiffness(self._k(t, u) - fixed.k)
            jacobian -= diagonal(
                meshed.areas @ (self.surface.exchange(self.problem, t) - fixed.exchange)
            )
        if enthalpy := self._enthalpy:
            stiffness = self.modes.stiffness
            jacobian = (jacobian - stiffness) @ diagonal(1 / enthalpy.slope(t, field)) + stiffness
        shapes = np.ascontiguousarray(self.modes.single[:, :count])
        return shapes.T @ (jacobian.astype(np.float32) @ shapes)

    def _in_cells(self, field: Array) -> tuple[Array, list[Array]]:
        needed = self.meshed.elements.gradient if self.problem.q.uses_gradient else ()
        return self.meshed.mesh.means @ field, [d @ field for d in needed]

    def _k(self, t: float, u: Array) -> Array:
        k = self.problem.conductivity(self.meshed.centres, t, u)
        return np.fmax(k, SMALLEST_SHARE * self.modes.material.k)

    @cached_property
    def _is_fixed(self) -> bool:
        """Whether the true material is the modes' own."""
        varying = (self.problem.c.variables | self.problem.conductivity.variables) & {"u", "t"}
        return not varying and is_steady(self.problem, "coefficient")

    @cached_property
    def _enthalpy(self) -> Enthalpy | None:
        if not self.problem.c.variables & {"u", "t"}:
            return None
        fixed = self.modes.material.nodal_c
        return Enthalpy(self.problem.c, self.meshed.nodes, fixed, self.channels.baseline)

    @cached_property
    def _surface_shapes(self) -> Array:
        return self.meshed.areas.T @ self.modes.shapes


def _meshed(problem: Problem, level: float) -> Meshed:
    body = problem.body
    if not isinstance(body, Grid):
        return Meshed.of_mesh(problem, body, [face.facets for face in body.faces], level)
    length = np.sqrt(DURATION / problem.capacity_at(0.0, level).min())
    return Meshed.of_box(problem, Exterior.of(body, faces_of_kind(problem, Open), length), level)


def _loads(unbound: Problem, meshed: Meshed, surface: Surface) -> Array:
    """What the faces and q put in at several times, with each unknown in turn changed, (n, L)."""
    guesses, loads = unbound.guesses(surface.baseline), []
    flat = [np.zeros(1)] * unbound.body.ndim
    for changed in None, *guesses:
        values = {
            name: 1.5 * guess + 1 * (name in unbound.histories) if name == changed else guess
            for name, guess in guesses.items()
        }
        problem = unbound.given({**values, **unbound.signals})
        for t in np.linspace(0, DURATION, 9 if changed is None else 2):
            q = np.nan_to_num(
                problem.q(meshed.centres, t, surface.baseline, flat), posinf=0, neginf=0
            )
            loads += [meshed.areas @ surface.datum(problem, t), meshed.elements.loading @ q]
    # Should the faces start at the baseline, any later datum must still be able to enter.
    return np.transpose([*loads, meshed.areas @ surface.exchange(problem, 0.0)])
