"""q on the grid, with its cut-off and its derivatives."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.fields import GRADIENT_NAMES, Field
from solver.grid import Grid
from solver.model.channels import Channels
from solver.model.stencils import stencil
from solver.problem import Problem

FASTEST = 1e6
"""A q that would change u by its own size this many times in a unit of time has left its domain."""


@dataclass(frozen=True, eq=False)
class Reaction:
    """q(P(u)). The cut-off P keeps a rough iterate out of where q is undefined or singular."""

    q: Field
    grid: Grid
    limits: tuple[float, float]
    slopes: tuple[Array, ...]
    """The derivative along each axis, (nₐ, nₐ)."""
    size: float
    """A typical variation of u."""

    @classmethod
    def of(cls, problem: Problem, channels: Channels) -> "Reaction":
        slopes = tuple(stencil(axis, axis, slope=True) for axis in problem.grid.axes)
        return cls(problem.q, problem.grid, _limits(problem, channels), slopes, channels.size)

    def __call__(self, t: float, u: Array) -> Array:
        return self._q(t, u, self._gradient(u))

    def derivatives(self, t: float, u: Array) -> tuple[Array, dict[int, Array]]:
        """∂q/∂u, and ∂q/∂(∂ₐu) for each axis a whose slope q uses."""
        gradient, step = self._gradient(u), 1e-3 * self.size
        by_slope = {}
        for a, name in enumerate(GRADIENT_NAMES):
            if name in self.q.variables:
                nudge = step * np.eye(self.grid.ndim)[a]
                up, down = (
                    [g + e for g, e in zip(gradient, n, strict=True)] for n in (nudge, -nudge)
                )
                by_slope[a] = (self._q(t, u, up) - self._q(t, u, down)) / (2 * step)
        by_value = (self._q(t, u + step, gradient) - self._q(t, u - step, gradient)) / (2 * step)
        return by_value, by_slope

    def _q(self, t: float, u: Array, gradient: list[Array]) -> Array:
        cut = u if self.limits == (-np.inf, np.inf) else np.clip(u, *self.limits)
        return self.q(self.grid.mesh, t, cut, gradient)

    def _gradient(self, u: Array) -> list[Array]:
        if not self.q.uses_gradient:
            return []
        return [np.moveaxis(np.tensordot(d, u, (1, a)), 0, a) for a, d in enumerate(self.slopes)]


def q_at_centre(problem: Problem, t: float, values: Array) -> Array:
    """q for each of `values` (V,) of u, in the middle of the box and with no gradient."""
    centre = [np.array([np.mean(pair)]) for pair in problem.grid.bounds]
    flat = [np.zeros(1)] * problem.grid.ndim
    return problem.q(centre, t, values, flat)


def _limits(problem: Problem, channels: Channels) -> tuple[float, float]:
    """How far u can move each way from the recorded values before q breaks down."""
    values = channels.readings[:: max(len(channels.times) // 50, 1), ~channels.is_flux]
    values = values[~np.isnan(values)]
    middle = float(np.mean(values)) if values.size else channels.baseline
    distances = channels.size * np.sinh(np.linspace(0, 10, 4000))

    def reach(direction: int) -> float:
        q = q_at_centre(problem, 0.0, middle + direction * distances)
        broken = ~(abs(q) <= FASTEST * problem.capacity.max() * (channels.size + distances))
        first = broken.argmax()
        return middle + direction * (distances[first - 1] if first else np.inf)

    return reach(-1), reach(1)
