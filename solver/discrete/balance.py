"""The discrete equation of a box, with its heat lumped at the nodes so that nothing is solved.

It serves explicit steps in the boxes of films and of the simulator, which have too many nodes to
factorise. Its conduction is that of the linear elements in `equation.py`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import Array, along_axis
from solver.cache import cached_property
from solver.discrete.mesh.exterior import Exterior
from solver.discrete.mesh.stencils import stencil
from solver.geometry.grid import Face
from solver.problem import Problem
from solver.problem.fields import ONE, Field, combined


def conductivities(problem: Problem) -> list[Field]:
    """The conductivity along each axis."""
    ratios = problem.anisotropy or (ONE,) * problem.body.ndim
    return [combined(np.multiply, problem.conductivity, ratio) for ratio in ratios]


@dataclass(frozen=True, eq=False)
class Balance:
    """u_t at every node, for states of the shape of the `nodes`."""

    problem: Problem
    """With a value for every unknown and signal."""
    nodes: Exterior
    level: float
    """A typical value of u."""

    def rate(self, t: float, u: Array) -> Array:
        """u_t."""
        u = self.held(t, u)
        heat = self._conducted(t, u)
        heat += self._loads(t, u)
        for face in self._held_values:
            heat[face.nodes] = 0
        heat /= self._capacity(t, u)
        return heat

    def push(self, t: float, u: Array) -> Array:
        """The part of u_t that the loads bring."""
        return self._loads(t, u) / self._capacity(t, u)

    def held(self, t: float, u: Array) -> Array:
        """u, with the held faces at their values."""
        u = u.copy() if self._held_values else u
        for face, value in self._held_values.items():
            u[face.nodes] = self._on(face, value, t, u)
        return u

    def damping(self, t: float, u: Array, nudge: float) -> float:
        """What u adds to the `diffusion_bound`, from a step of `nudge` in u."""
        of_loads = abs(self.push(t, u + nudge) - self.push(t, u)).max() / nudge
        varies = self.problem.names_in("c", "conductivity", "anisotropy") & {"t", "u"}
        of_material = max(self._bound(t, u) - self.diffusion_bound, 0) if varies else 0
        return float(np.nan_to_num(of_loads, posinf=0)) + of_material

    def moved(self, u: Array, negligible: float) -> tuple[Self, Array] | None:
        """This balance on nodes that suit `u` better, if there are any, and `u` on those nodes."""
        return None

    @cached_property
    def diffusion_bound(self) -> float:
        """Gershgorin's bound on the eigenvalues of the diffusion."""
        return self._bound(0.0, np.full(self.nodes.shape, self.level))

    @property
    def coarsest_bound(self) -> float:
        """The stability bound on the coarsest nodes that it may be `moved` to."""
        return self.diffusion_bound

    def _bound(self, t: float, u: Array) -> float:
        total = np.zeros(u.shape)
        for axis in range(u.ndim):
            along, flows = np.moveaxis(total, axis, -1), self._conductances(axis, t, u)
            along[..., :-1] += 2 * flows / self._widths[axis][:-1]
            along[..., 1:] += 2 * flows / self._widths[axis][1:]
        return float((total / self._capacity(t, u)).max())

    def _conducted(self, t: float, u: Array) -> Array:
        """∇·(k ∇u), with nothing flowing through the faces."""
        heat = np.zeros(u.shape)
        for axis, widths in enumerate(self._widths):
            along = np.moveaxis(heat, axis, -1)
            flows = self._conductances(axis, t, u) * np.diff(np.moveaxis(u, axis, -1))
            along[..., :-1] += flows / widths[:-1]
            along[..., 1:] -= flows / widths[1:]
        return heat

    def _loads(self, t: float, u: Array) -> Array:
        """q, and what comes in through the faces, per volume."""
        slopes = [along_axis(slope, u, a) for a, slope in enumerate(self._slopes)]
        heat = self.problem.q(self._position, t, u, slopes)
        heat = np.array(heat) if self._inflows else heat
        for face, inflow in self._inflows.items():
            heat[face.nodes] += self._on(face, inflow, t, u) / self._widths[face.axis][-face.side]
        return heat

    def _capacity(self, t: float, u: Array) -> Array:
        if -1 not in self._fixed or self.problem.c.variables & {"t", "u"}:
            self._fixed[-1] = self.problem.c(self._position, t, u)
        return self._fixed[-1]

    def _conductances(self, axis: int, t: float, u: Array) -> Array:
        """k over the gap between neighbours along an `axis`, which comes last."""

        def between(values: Array) -> Array:
            values = np.moveaxis(values, axis, 0)
            return np.moveaxis((values[1:] + values[:-1]) / 2, 0, axis)

        k = self._conductivities[axis]
        if axis not in self._fixed or k.variables & {"t", "u"}:
            position = [between(x) if a == axis else x for a, x in enumerate(self._position)]
            values = k(position, t, between(u) if k.uses_state else 0.0)
            self._fixed[axis] = np.moveaxis(values, axis, -1) / np.diff(self.nodes.axes[axis])
        return self._fixed[axis]

    def _on(self, face: Face, term: Field, t: float, u: Array) -> Array:
        return term([x[face.nodes] for x in self._position], t, u[face.nodes])

    @cached_property
    def _held_values(self) -> dict[Face, Field]:
        laws = zip(self.nodes.grid.faces, self.problem.laws, strict=True)
        return {face: law.ambient for face, law in laws if law.is_held}

    @cached_property
    def _inflows(self) -> dict[Face, Field]:
        laws = zip(self.nodes.grid.faces, self.problem.laws, strict=True)
        return {face: law.inflow for face, law in laws if not (law.is_held or law.is_passive)}

    @cached_property
    def _position(self) -> tuple[Array, ...]:
        return self.nodes.position

    @cached_property
    def _widths(self) -> list[Array]:
        """Along each axis, the length that belongs to each node."""
        return [np.convolve(np.diff(x), [0.5, 0.5]) for x in self.nodes.axes]

    @cached_property
    def _slopes(self) -> list[Array]:
        return [stencil(x, x, slope=True) for x in self.nodes.axes if self.problem.q.uses_gradient]

    @cached_property
    def _conductivities(self) -> list[Field]:
        return conductivities(self.problem)

    @cached_property
    def _fixed(self) -> dict[int, Array]:
        """The last values of c, and of the conductances along each axis."""
        return {}
