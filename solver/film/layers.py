"""The layered body that is nearest to the user's: linear, steady, and varying only with depth."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.balance import Balance, conductivities
from solver.discrete.mesh.exterior import Exterior
from solver.film.layout import Layout
from solver.film.narrow import Followed
from solver.geometry.grid import AXIS_NAMES, Face
from solver.problem import Problem
from solver.problem.boundary import Condition, Convective, Held, Insulated
from solver.problem.fields import GRADIENT_NAMES, ONE, Field, U, combined
from solver.problem.initial import Initial


@dataclass(frozen=True, eq=False)
class Layers:
    """c(z) u_t = ∇·(k(z) ∇u) − loss(z) (u − rest), with z the depth and one coefficient a face.

    Each term is the user's own on one typical line into the depth, at the start and at the `level`.
    """

    followed: Followed
    nudge: float
    """A step of u over which a term's slope is taken."""

    @property
    def problem(self) -> Problem:
        """The user's, with values for the unknowns and the signals."""
        return self.followed.problem

    @property
    def layout(self) -> Layout:
        return self.followed.layout

    @property
    def level(self) -> float:
        return self.followed.level

    def profile(self, field: Field, depths: Array) -> Array:
        """One of the layers' terms at these coordinates along the depth."""
        return np.array(field([depths] * self.layout.box.ndim))

    @cached_property
    def capacity(self) -> Field:
        return self._frozen(self.problem.c)

    @cached_property
    def conductivities(self) -> list[Field]:
        """Along each axis of the box. Those along the face keep one ratio at all depths."""
        along = [self._frozen(k) for k in conductivities(self.problem)]
        for axis, ratio in zip(self.layout.axes, self.ratios, strict=True):
            along[axis] = combined(lambda k, r=ratio: r * k, along[self.layout.axes[-1]])
        return along

    @cached_property
    def ratios(self) -> list[float]:
        """The conductivity along a frame's rows and columns, over that along its columns."""
        k = [self._frozen(conductivities(self.problem)[axis]) for axis in self.layout.axes]
        return [self._typical(combined(np.divide, each, k[-1])) for each in k]

    @cached_property
    def loss(self) -> Field:
        return self._fall(self.problem.q)

    def exchange(self, face: Face) -> float:
        """The α in ∂u/∂ν = −α (u − rest) on a face. It is infinite on one that is held."""
        box = self.layout.box
        law = self.problem.laws[box.faces.index(face)]
        if law.is_held or law.is_passive:
            return np.inf if law.is_held else 0.0
        there = {AXIS_NAMES[face.axis]: box.bounds[face.axis][face.side]}
        k = self.conductivities[face.axis].given(there)
        return max(self._typical(combined(np.divide, self._fall(law.inflow.given(there)), k)), 0.0)

    @cached_property
    def rest(self) -> float:
        """The even u that the user's faces and q disturb the least."""
        box, balance = self.layout.box, self._balance(self.problem)
        if not (any(map(self.exchange, box.faces)) or self.problem.q.uses_state):
            return self.level
        low, high = (balance.rate(0.0, np.full(box.shape, self.level + s)) for s in (0, self.nudge))
        # A steady load is the remainder's, where it would put the rest far from the readings.
        shift = -self.nudge * np.vdot(low, high - low) / (np.sum((high - low) ** 2) or np.inf)
        return self.level + float(shift if abs(shift) < 1e6 * self.nudge else 0)

    @cached_property
    def as_problem(self) -> Problem:
        rest, k = self.rest, self.conductivities

        def condition(face: Face) -> Condition:
            if not 0 < (alpha := self.exchange(face)) < np.inf:
                return Held(rest) if alpha else Insulated()
            return Convective(combined(lambda k: alpha * k, k[face.axis]), rest)

        return self.problem.replaced(
            c=self.capacity,
            q=combined(lambda loss, u: loss * (rest - u), self.loss, U),
            conductivity=ONE,
            anisotropy=tuple(k),
            initial=Initial(),
            boundary={face: condition(face) for face in self.layout.box.faces},
        )

    @cached_property
    def are_exact(self) -> bool:
        """Whether they are the user's equation itself, by the two's rates at random states."""
        if self.problem.is_driven or self.followed.has_hidden_terms:
            return False
        box, rng = self.layout.box, np.random.default_rng(0)
        balances = self._balance(self.problem), self._balance(self.as_problem)
        for spread in 0, 1e3 * self.nudge, 1e5 * self.nudge:
            u = self.level + spread * rng.standard_normal(box.shape)
            with np.errstate(all="ignore"):
                own, layered = (each.rate(0.0, u) for each in balances)
            if not abs(own - layered).max() <= 1e-6 * abs(own).max():
                return False
        return True

    def _balance(self, problem: Problem) -> Balance:
        return Balance(problem, Exterior(self.layout.box, self.layout.box.axes), self.level)

    def _frozen(self, field: Field, rise: float = 0.0) -> Field:
        state = {"t": 0.0, "u": self.level + rise, **dict.fromkeys(GRADIENT_NAMES, 0.0)}
        return field.given(self._line | state)

    def _fall(self, field: Field) -> Field:
        """Minus the slope by u."""
        ends = self._frozen(field), self._frozen(field, self.nudge)
        return combined(lambda low, high: (low - high) / self.nudge, *ends)

    def _typical(self, field: Field) -> float:
        face = self.layout.face
        return float(np.median(self.profile(field, self.layout.box.axes[face.axis if face else 0])))

    @cached_property
    def _line(self) -> dict[str, float]:
        """Where on the face the diffusivity beneath is at its median, nearest the middle."""
        layout, problem, box = self.layout, self.problem, self.layout.box
        place = [box.shape[axis] // 2 for axis in layout.axes]
        diffusivity = combined(np.divide, problem.conductivity, problem.c)
        if any(AXIS_NAMES[axis] in diffusivity.variables for axis in layout.axes):
            means = np.log(layout.turned(diffusivity(box.position, 0.0, self.level))).mean(axis=0)
            if (off := abs(means - np.median(means)))[tuple(place)] > off.min():
                place = [int(i) for i in np.unravel_index(off.argmin(), off.shape)]
        return {AXIS_NAMES[a]: box.axes[a][i] for a, i in zip(layout.axes, place, strict=True)}
