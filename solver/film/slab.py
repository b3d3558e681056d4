"""A filmed body that takes an unknown load, as layers under each cosine of a `Canvas`.

The load is all the heat that enters one face, or all the heating of a sheet, whatever its law. The
layers are linear. All else in the equation is a `defect`, which loads them too once u is known.
Here u is measured from a `level`, and is an array (modes, times, nodes in depth).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import exprel

from solver.arrays import Array, middles
from solver.cache import cached_property
from solver.discrete.assembly import Elements
from solver.discrete.balance import Balance, conductivities
from solver.discrete.mesh.exterior import Exterior
from solver.discrete.mesh.planes import Planes, graded, with_planes
from solver.discrete.mesh.profile import MATERIAL, Profile
from solver.discrete.mesh.subdivision import box_mesh
from solver.film.canvas import Canvas
from solver.geometry.grid import AXIS_NAMES, Face
from solver.problem import Problem
from solver.problem.boundary import Insulated, Law
from solver.problem.fields import GRADIENT_NAMES, Field, combined, field_of
from solver.problem.units import DURATION, Units

CELLS, FINEST, GROWTH = 16, 0.25, 0.2
"""The even cells in depth. By the load, the finest is this share of the distance that heat goes
between two frames, and they grow by so much."""
HELD = 1e3
"""A held face passes heat so many times as well as the cell beside it."""


@dataclass(frozen=True, eq=False)
class Slab:
    problem: Problem
    """With values for the unknowns and the signals."""
    canvas: Canvas
    loaded: Face | None
    """None for a sheet, which has no depth."""
    times: Array
    """From the start."""
    level: float
    usual: float
    """The u at which the layers have the material's constants."""
    strictness: int = 1
    """At 2 the cells are halved."""

    @cached_property
    def depths(self) -> Array:
        """The nodes, which follow the layers and crowd towards the load."""
        if not (face := self.loaded):
            return np.zeros(1)
        name, units = AXIS_NAMES[face.axis], Units.of(self.problem.body, *self.times[[0, -1]])
        q = self._frozen(self.problem.q, keeps_time=True)
        scaled = units.problem(self._nearest.replaced(q=q))
        profile = Profile.of(scaled, np.linspace(0, DURATION, 4), self.usual, 1.0)
        profile = profile.of_roles("q", *MATERIAL)
        even = np.linspace(*self.problem.body.bounds[face.axis], CELLS * self.strictness + 1)
        planes = units.original(name, Planes.across(profile, face.axis).at[face.axis])
        nodes = with_planes(even, planes)
        c, k = (_at(each, middles(nodes)) for each in (self._nearest.c, self._ks[face.axis]))
        finest = FINEST * np.sqrt(np.median(np.diff(self.times))) / self.strictness
        is_fixed = np.isin(nodes, np.r_[even[[0, -1]], planes])
        least = np.where(is_fixed[1:] & is_fixed[:-1], 2 * self.strictness, 1)
        sources = nodes[[-face.side]]
        return graded(nodes, np.sqrt(c / k), sources, finest, GROWTH / self.strictness, least)

    def node_of(self, face: Face | None) -> Array:
        """The row that reads u on a face, (nodes,)."""
        return np.eye(len(self.depths))[-face.side if face else 0]

    @property
    def filmed(self) -> Array:
        """The row that the camera reads."""
        return self.node_of(self.canvas.film.face_of(self.problem.grid))

    def response(self, row: Array) -> Array:
        """What a `row` reads of each mode at the end, under a load of 1 since the start."""
        (rates, shapes), duration = self.modes, np.ptp(self.times)
        gains = (self.node_of(self.loaded) @ shapes) * (row @ shapes)
        return np.asarray(np.sum(gains * duration * _phis(rates * duration)[0], axis=1))

    @cached_property
    def widths(self) -> Array:
        """The depth that belongs to each node."""
        return self._lumped(field_of(1.0))

    @cached_property
    def capacities(self) -> Array:
        return self._lumped(self._nearest.c)

    @cached_property
    def modes(self) -> tuple[Array, Array]:
        """For each cosine, the rates (modes, n) and the shapes (modes or 1, nodes, n) in depth."""
        scale, plain = self.capacities**-0.5, np.zeros((1, 1))
        if face := self.loaded:
            k = _at(self._ks[face.axis], middles(self.depths))
            plain = self._elements.stiffness(k).toarray() + np.diag(self._losses)
        plain = scale[:, None] * plain * scale
        pairs = zip(self.canvas.squares, self.canvas.axes, strict=True)
        along = sum(np.outer(s, self._lumped(self._ks[a]) / self.capacities) for s, a in pairs)
        assert isinstance(along, np.ndarray)
        if np.allclose(along, along[:, :1], 1e-9, 0):  # Then all have the same shapes.
            rates, shapes = np.linalg.eigh(plain[None])
            return rates + along, scale[:, None] * shapes
        rates, shapes = np.linalg.eigh(plain + along[..., None] * np.eye(len(scale)))
        return rates, scale[:, None] * shapes

    @cached_property
    def start(self) -> Array:
        """The stated p, (modes, nodes); 0 if it is free."""
        value = self.problem.initial.value
        p = value(self._nodes.position) if isinstance(value, Field) else self.level
        return self._in_modes(np.broadcast_to(p, self._nodes.shape) - self.level)

    def loads(self, load: Array | float = 0.0) -> Array:
        """Shaped like u, with a `load` (modes, times) where it enters."""
        loads = np.zeros((len(self.canvas), len(self.times), len(self.depths)), np.float32)
        loads[..., self.node_of(self.loaded).argmax()] = load
        return loads

    def evolved(self, start: Array, loads: Array) -> Array:
        """u from this `start`, for `loads` that are shaped like u and linear between its times."""
        rates, shapes = self.modes
        pushes = loads @ shapes.astype(loads.dtype)

        @lru_cache(maxsize=8)
        def weights(step: float) -> tuple[Array, ...]:
            return np.exp(-rates * step), *(step * each for each in _phis(rates * step))

        now = np.vecmat(start * self.capacities, shapes)
        before, pushes[:, 0] = pushes[:, 0].copy(), now
        for i, step in enumerate(np.diff(self.times), 1):
            decay, of_level, of_rise = weights(float(f"{step:.7g}"))
            now = decay * now + of_level * before + of_rise * (pushes[:, i] - before)
            before, pushes[:, i] = pushes[:, i].copy(), now
        return np.asarray(pushes @ shapes.mT.astype(loads.dtype))

    def defect(self, u: Array, callback: Callable[[], None]) -> Array:
        """The heat that the whole equation gives each node of `u` beyond what the layers do."""
        rates, defect = np.gradient(u, self.times.astype(float), axis=1), np.empty_like(u)
        for i, t in enumerate(self.times):
            callback()
            defect[:, i] = self._in_modes(
                self._defect(t, *map(self._on_nodes, (u[:, i], rates[:, i])))
            )
        return defect

    @cached_property
    def is_exact(self) -> bool:
        """Whether the `defect` is always 0, by its value at random states."""
        problem, rng = self._interior, np.random.default_rng(0)
        loads = [self.problem.q, self._other_law.inflow] if self.loaded else []
        if problem.is_driven or any(map(problem.varies_in_time, loads)):
            return False
        size = abs(self.usual - self.level) + 1e-3 * abs(self.level) or 1
        v = size * rng.standard_normal(self._nodes.shape)
        scale = size * self.capacities.mean() / np.ptp(self.times)
        return bool(
            abs(self._defect(self.times[0], v, v / np.ptp(self.times))).max() < 1e-5 * scale
        )

    def _defect(self, t: float, v: Array, rate: Array) -> Array:
        position, u = self._nodes.position, self.level + v
        own, nearest = (
            each.problem.c(position, t, u) * (each.rate(t, u) - rate) for each in self._balances
        )
        if not (face := self.loaded):
            return np.asarray(own - nearest)
        defect = np.moveaxis(own - nearest, face.axis, -1) * self.widths
        defect += np.moveaxis(v, face.axis, -1) * self._losses
        # q is taken in the cells, which follow its jumps.
        at, inner = [*position], middles(u, face.axis)
        at[face.axis] = middles(position[face.axis], face.axis)
        halves = np.moveaxis(self.problem.q(at, t, inner), face.axis, -1) * np.diff(self.depths) / 2
        defect[..., 1:] += halves
        defect[..., :-1] += halves
        other, law = Face(face.axis, 1 - face.side), self._other_law
        on = [x[other.nodes] for x in position], t, u[other.nodes]
        inflow = self._exchange * (law.ambient(*on) - on[2]) if law.is_held else law.inflow(*on)
        defect[..., -other.side] += inflow
        return np.moveaxis(defect, -1, face.axis)

    @cached_property
    def _interior(self) -> Problem:
        """The material alone."""
        faces = dict.fromkeys(self.problem.boundary, Insulated())
        return self.problem.replaced(boundary=faces, q=field_of(0.0))

    @cached_property
    def _nearest(self) -> Problem:
        """The material under the middle of the view, at the start and at the `usual` u."""
        return self._interior.mapped(lambda _, f: self._frozen(f))

    @cached_property
    def _balances(self) -> list[Balance]:
        return [Balance(each, self._nodes, self.level) for each in (self._interior, self._nearest)]

    @cached_property
    def _ks(self) -> list[Field]:
        return conductivities(self._nearest)

    @cached_property
    def _losses(self) -> Array:
        """The heat that each node gives off for each degree, by q and through the other face."""
        assert self.loaded
        of_q = self._lumped(self._fall(self.problem.q)).clip(min=0)
        return of_q + self._exchange * self.node_of(self.loaded)[::-1]

    @cached_property
    def _other_law(self) -> Law:
        assert self.loaded
        other = Face(self.loaded.axis, 1 - self.loaded.side)
        return self.problem.laws[self.problem.grid.faces.index(other)]

    @cached_property
    def _exchange(self) -> float:
        """The h of the face opposite the load."""
        assert self.loaded
        end = self.loaded.side - 1
        if self._other_law.is_held:
            k = _at(self._ks[self.loaded.axis], middles(self.depths))
            return float(HELD * (k / np.diff(self.depths))[end])
        return max(float(_at(self._fall(self._other_law.inflow), self.depths)[end]), 0)

    def _frozen(self, field: Field, rise: float = 0.0, *, keeps_time: bool = False) -> Field:
        pairs = zip(self.canvas.axes, self.canvas.view, strict=True)
        middle = {AXIS_NAMES[axis]: sum(ends) / 2 for axis, ends in pairs}
        state = {"u": self.usual + rise} | ({} if keeps_time else {"t": float(self.times[0])})
        return field.given(middle | state | dict.fromkeys(GRADIENT_NAMES, 0.0))

    def _fall(self, field: Field) -> Field:
        """Minus the slope by u."""
        step = 1e-2 * (abs(self.usual - self.level) or 1)
        ends = self._frozen(field), self._frozen(field, step)
        return combined(lambda low, high: (low - high) / step, *ends)

    def _lumped(self, field: Field) -> Array:
        """The integral of one of the layers' terms over the depth of each node."""
        if not self.loaded:
            return _at(field, self.depths)
        return self._elements.lumped_mass(_at(field, middles(self.depths)))

    @cached_property
    def _elements(self) -> Elements:
        return Elements.on(box_mesh([self.depths]))

    @cached_property
    def places(self) -> list[Array]:
        """Along the face, the nodes on which the defect is worked out."""
        pairs = zip(self.canvas.ends, self.canvas.counts, strict=True)
        return [np.linspace(min(ends), max(ends), 3 * count // 2 + 2) for ends, count in pairs]

    @cached_property
    def _nodes(self) -> Exterior:
        axes = [*self.places]
        if self.loaded:
            axes.insert(self.loaded.axis, self.depths)
        return Exterior(self.problem.grid, tuple(axes))

    def _on_nodes(self, modes: Array) -> Array:
        field = self.canvas.at(self.places, modes.astype(float))
        return np.moveaxis(field, 0, self.loaded.axis) if self.loaded else field[0]

    def _in_modes(self, field: Array) -> Array:
        turned = np.moveaxis(field, self.loaded.axis, 0) if self.loaded else field[None]
        return self.canvas.in_modes(self.places, turned)


def _at(field: Field, depths: Array) -> Array:
    """One that varies with the depth alone."""
    return np.array(field([depths] * 3))


def _phis(decays: Array) -> tuple[Array, Array]:
    """Over a step of 1: what a mode keeps of a load of 1, and of one that rises from 0 to 1."""
    decays = np.maximum(decays, 1e-6)
    return exprel(-decays), (1 - exprel(-decays)) / decays
