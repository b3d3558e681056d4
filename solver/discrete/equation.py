"""c u_t = ∇·(k ∇u) + q in linear finite elements. With v = u − baseline, at every node

    B dH(v)/dt + A Φ(v) + exchange v = load(t, v),

where H is the enthalpy and Φ is Kirchhoff's potential. Where q carries heat along, the storage and
the load are weighted upstream (Brooks and Hughes' streamline upwinding), which damps the ripples of
central differences without smearing what the mesh resolves.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.factorisation import Inverse, Sparsity
from solver.discrete.joints import Joints, capacities_of_lumps
from solver.discrete.material import Term
from solver.discrete.mesh.meshing import Meshed
from solver.discrete.reaction import Reaction, drift
from solver.discrete.surface import Surface, is_steady
from solver.problem import Problem
from solver.problem.fields import Field, combined
from solver.problem.units import DURATION


@dataclass(frozen=True, eq=False)
class DiscreteEquation:
    problem: Problem
    """With a value for every unknown and signal."""
    meshed: Meshed
    surface: Surface
    storage: Term
    conduction: tuple[Term, ...]
    """One for all axes, or one for each."""
    reaction: Reaction
    tests: Array
    """The integral of each corner's test function over each cell, (m, d + 1)."""
    joints: Joints | None
    measured: Callable[[Array | float], Array] | None = None
    """What the sensors on measured faces add to the faces' load at a time, (F,)."""

    @classmethod
    def of(
        cls,
        problem: Problem,
        meshed: Meshed,
        surface: Surface,
        size: float,
        like: "DiscreteEquation | None" = None,
        *,
        upwinds: bool = True,
    ) -> "DiscreteEquation":
        """`size` is a typical variation of u. Terms that are the same as in `like` are reused."""
        elements, baseline = meshed.elements, surface.baseline
        masses, tests = elements.blended_masses(), elements.shares
        if upwinds and problem.q.uses_gradient:
            strength, upstream = _upwinding(problem, meshed, baseline, size)
            # A wave keeps its speed best with the consistent mass.
            masses = elements.blended_masses((1 + strength) / 2)
            masses, tests = masses + upstream[:, :, None] / upstream.shape[1], tests + upstream
        same = like if like and like.meshed is meshed else None

        def term(field: Field, local: Array, mean: Callable[..., Array], lumped: Array) -> Term:
            for own in same._terms if same else ():
                if own.field is field and all(
                    map(np.array_equal, (own.local, own.lumped), (local, lumped))
                ):
                    return own
            return Term.of(field, meshed, local, mean(field, 0.0, baseline), baseline, size, lumped)

        lumped = capacities_of_lumps(problem)
        axes = _axes(problem, meshed)
        conduction = tuple(term(k, local, meshed.conductivity, lumped[:0]) for k, local in axes)
        return cls(
            problem,
            meshed,
            surface,
            term(problem.c, masses, meshed.quadrature("c"), lumped),
            conduction,
            same.reaction
            if same and same.problem.q is problem.q
            else Reaction.of(problem, meshed.quadrature("q"), baseline, size),
            tests,
            Joints.of(problem, meshed, conduction, size) if problem.has_joints else None,
        )

    @property
    def has_linear_material(self) -> bool:
        return not any(term.antiderivative for term in self._terms)

    @property
    def is_linear(self) -> bool:
        is_linear_inside = self.has_linear_material and self.reaction.is_affine
        return is_linear_inside and not self._has_nonlinear_faces

    @cached_property
    def has_fixed_jacobian(self) -> bool:
        """Whether `inverse` depends on the step alone."""
        q = self.problem.q
        is_timed = q.uses_state and "t" in q.variables
        return self.is_linear and not is_timed and is_steady(self.problem, *_COEFFICIENTS)

    def residual(self, t: float, v: Array, rate: Array) -> Array:
        """The heat that each node lacks, if the enthalpy rises at this `rate` at its sites."""
        return self.storage.matrix(t, v) @ rate + (self.losses(t, v) - self._faces(t)[1])

    def losses(self, t: float, v: Array) -> Array:
        """The heat that each node gives off, were the faces' surroundings at the baseline."""
        losses = self._faces(t)[0] * v - self.heating(t, v)
        for term in self.conduction:
            losses += term.matrix(t, v) @ term.potential(v)[0]
        losses += self.joints.losses(t, v) if self.joints else 0
        return losses + self._outflow(t, v) if self._has_nonlinear_faces else losses

    def heating(self, t: float, v: Array | None = None) -> Array:
        """∫ q φᵢ, at the baseline unless `v` is given."""
        if v is None or not self.problem.q.uses_state:
            return self._source(t)
        return self._loading @ self.reaction(t, *self._in_cells(v))

    def jacobian(self, t: float, v: Array) -> sparse.csr_array:
        """The derivative of the `losses` by v."""
        return self._sparsity.matrix(self._entries(t, v, np.inf))

    def inverse(self, t: float, v: Array, step: float) -> Inverse:
        """The inverse of the residual's derivative by v, where the rate is (H(v) − a known
        H)/`step`."""
        return Inverse(self._sparsity, self._entries(t, v, step))

    def _entries(self, t: float, v: Array, step: float) -> Array:
        count, entries = self._sparsity.pattern.nnz, np.zeros(self._sparsity.pattern.nnz)
        for term, places in zip(self._terms, self._places, strict=True):
            matrix, factor = term.matrix(t, v), 1 / step if term is self.storage else 1
            if term.antiderivative:
                slopes = np.asarray(term.potential(v)[1])[matrix.indices]
                entries += factor * np.bincount(places, matrix.data * slopes, count)
            else:
                entries[places] += factor * matrix.data
        if self.joints:
            entries += np.bincount(self._places_of_joints, self.joints.slopes(t, v), count)
        entries[self._diagonal] += self._faces(t)[0]
        if self._has_nonlinear_faces:
            nudge = 1e-4 * self.reaction.size
            rise = self._outflow(t, v + nudge) - self._outflow(t, v - nudge)
            entries[self._diagonal] += rise / (2 * nudge)
        if self.problem.q.uses_state:
            by_value, by_slope = self.reaction.derivatives(t, *self._in_cells(v))
            slopes = self.meshed.elements.slopes
            by_corner = by_value[:, None] / self.tests.shape[1] + np.zeros_like(self.tests)
            by_corner += sum(each[:, None] * slopes[:, a] for a, each in by_slope.items())
            local = self.tests[:, :, None] * np.nan_to_num(by_corner)[:, None]
            entries -= np.bincount(self._places_of_cells, local.ravel(), count)
        return entries

    def limited(self, v: Array, change: Array) -> Array:
        """As much of a Newton step as the material's derivatives can vouch for."""
        for term in self._terms:
            change = term.limited(v, change)
        return change

    @property
    def _terms(self) -> tuple[Term, ...]:
        return self.storage, *self.conduction

    @cached_property
    def _has_nonlinear_faces(self) -> bool:
        return self.problem.has_nonlinear_faces

    def _outflow(self, t: float, v: Array) -> Array:
        """Through the faces, where they depend on u."""
        return self.meshed.areas @ self.surface.outflow(
            self.problem, t, v[self.meshed.surface_nodes]
        )

    def _in_cells(self, v: Array) -> tuple[Array, list[Array]]:
        needed = self.meshed.elements.gradient if self.problem.q.uses_gradient else ()
        return self.surface.baseline + self.meshed.mesh.means @ v, [d @ v for d in needed]

    @cached_property
    def _source(self) -> Callable[[float], Array]:
        return self.reaction.in_time(self._loading.__matmul__)

    @cached_property
    def _faces(self) -> Callable[[float], tuple[Array, Array]]:
        """From a time to the faces' exchange, and to their load."""
        problem, surface, areas = self.problem, self.surface, self.meshed.areas

        @lru_cache(maxsize=1)
        def stated(t: float) -> tuple[Array, Array]:
            if self._has_nonlinear_faces:  # They are in `_outflow` instead.
                return np.zeros(areas.shape[0]), np.zeros(areas.shape[0])
            return areas @ surface.exchange(problem, t), areas @ surface.face_load(problem, t)

        are_steady = is_steady(problem, "value", "ambient", "flux", "coefficient")

        @lru_cache(maxsize=1)
        def faces(t: float) -> tuple[Array, Array]:
            exchange, load = stated(0.0 if are_steady else t)
            return exchange, load + areas @ self.measured(t) if self.measured else load

        return faces

    @cached_property
    def _loading(self) -> sparse.csc_array:
        return self.meshed.elements.to_cells(self.tests).T

    @cached_property
    def _sparsity(self) -> Sparsity:
        plain = (t.at_start for t in self._terms if not t.antiderivative)
        pattern = next(plain, None)
        if pattern is None:
            pattern = self.meshed.elements.assembled(self.meshed.elements.masses)
        if self.joints:
            pairs = self.joints.pairs
            pattern = abs(pattern) + sparse.csr_array(
                (np.ones(len(pairs[0])), pairs), pattern.shape
            )
        return Sparsity(pattern, self.meshed.mesh.points)

    @cached_property
    def _places(self) -> list[Any]:
        """For each term, where the entries of its matrix go in the derivative."""

        def of(term: Term) -> Array:
            rows, sites = term.at_start.tocoo().coords
            return self._sparsity.places(rows, term.nodes[sites])

        return [of(t) if t.antiderivative or self.joints else slice(None) for t in self._terms]

    @cached_property
    def _places_of_joints(self) -> Array:
        assert self.joints
        return self._sparsity.places(*self.joints.pairs)

    @cached_property
    def _places_of_cells(self) -> Array:
        cells = self.meshed.mesh.cells
        return self._sparsity.places(cells[:, :, None], cells[:, None]).ravel()

    @cached_property
    def _diagonal(self) -> Array:
        return np.flatnonzero(self._sparsity.rows == self._sparsity.pattern.indices)


_COEFFICIENTS = "c", "conductivity", "anisotropy", "coefficient"


def _axes(problem: Problem, meshed: Meshed) -> Iterator[tuple[Field, Array]]:
    """Each conductivity, with the cells' matrices for a value of 1."""
    elements = meshed.elements
    if not problem.anisotropy:
        yield problem.conductivity, elements.stiffnesses
    for ratio, slopes in zip(problem.anisotropy, np.moveaxis(elements.slopes, 1, 0), strict=False):
        local = elements.volumes[:, None, None] * slopes[:, :, None] * slopes[:, None]
        yield combined(np.multiply, problem.conductivity, ratio), local


def _upwinding(
    problem: Problem, meshed: Meshed, baseline: float, size: float
) -> tuple[Array, Array]:
    """The upwinding's strength in each cell, from 0 to 1, and what it adds to the `tests`.

    It is fixed in time, so it follows the weakest flow, and is left out where the flow turns.
    """
    times = np.linspace(0, DURATION, 9 if "t" in problem.q.variables else 1)
    levels = baseline + size * np.array([0, 1])
    flows = np.array([drift(problem, meshed.centres, t, u, size) for t in times for u in levels])
    flow = np.clip(0, flows.min(axis=0), flows.max(axis=0)).T
    along = np.vecmat(flow, meshed.elements.slopes)
    crossing = abs(along).sum(axis=1) + 1e-300  # Twice the flow over the cell's length along it.
    peclet = np.vecdot(flow, flow) / crossing / problem.conductivity(meshed.centres, 0.0, baseline)
    peclet = np.maximum(peclet, 1e-4)
    strength = 1 / np.tanh(peclet) - 1 / peclet
    return strength, (strength * meshed.elements.volumes / crossing)[:, None] * along
