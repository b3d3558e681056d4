"""q at given places, with its cut-off and its derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.fields import GRADIENT_NAMES, Field
from solver.model.channels import Channels
from solver.problem import Problem
from solver.units import DURATION

FASTEST = 1e6
"""A q that would change u by its own size this many times in a unit of time has left its domain."""
PROBES = np.array([-1000, -30, -3, -0.4, 0.3, 2, 10, 100, 1000])
"""Where q must lie on one line to count as linear, in sizes of the data from the baseline."""


@dataclass(frozen=True, eq=False)
class Reaction:
    """q(P(u)). The cut-off P keeps a rough iterate out of where q is undefined or singular."""

    q: Field
    position: tuple[Array, ...]
    limits: tuple[float, float]
    baseline: float
    size: float
    """A typical variation of u."""
    loss: float | None
    """λ, where q = source − λ c (u − baseline), as in Newton's cooling. It adds to the rates."""

    @classmethod
    def of(cls, problem: Problem, channels: Channels, position: Sequence[Array]) -> "Reaction":
        loss = _even_loss(problem, channels, position)
        limits = _limits(problem, channels) if loss is None else (-np.inf, np.inf)
        return cls(problem.q, tuple(position), limits, channels.baseline, channels.size, loss)

    def source(self, t: float) -> Array:
        """Of a linear q."""
        return self.q(self.position, t, self.baseline)

    def __call__(self, t: float, u: Array, gradient: Sequence[Array]) -> Array:
        cut = u if self.limits == (-np.inf, np.inf) else np.clip(u, *self.limits)
        return self.q(self.position, t, cut, gradient)

    def derivatives(
        self, t: float, u: Array, gradient: Sequence[Array]
    ) -> tuple[Array, dict[int, Array]]:
        """∂q/∂u, and ∂q/∂(∂ₐu) for each axis a whose slope q uses."""
        step, by_slope = 1e-3 * self.size, {}
        for a, name in enumerate(GRADIENT_NAMES):
            if name in self.q.variables:
                nudge = step * np.eye(len(gradient))[a]
                up, down = (
                    [g + e for g, e in zip(gradient, n, strict=True)] for n in (nudge, -nudge)
                )
                by_slope[a] = (self(t, u, up) - self(t, u, down)) / (2 * step)
        by_value = (self(t, u + step, gradient) - self(t, u - step, gradient)) / (2 * step)
        return by_value, by_slope


def q_at_centre(problem: Problem, t: float, values: Array, slopes: Array | None = None) -> Array:
    """q for each of `values` (V,) of u, in the middle of the body, by default with no gradient."""
    centre = [np.array([np.mean(pair)]) for pair in problem.body.bounds]
    gradient = np.zeros((problem.body.ndim, 1)) if slopes is None else slopes
    return problem.q(centre, t, values, list(gradient))


def _even_loss(problem: Problem, channels: Channels, position: Sequence[Array]) -> float | None:
    q, c = problem.q, problem.c
    if not q.uses_state:
        return 0.0
    if q.uses_gradient or c.variables & {"u", "t"}:
        return None
    capacity = c(position)

    def losses(t: float, rise: float) -> Array:
        at, above = (q(position, t, channels.baseline + each) for each in (0, rise))
        with np.errstate(invalid="ignore"):
            return (at - above) / (rise * capacity)

    loss = float(losses(0.0, channels.size).flat[0])
    later = np.linspace(0, DURATION, 101) if "t" in q.variables else ()
    trials = [(0.0, rise) for rise in PROBES] + list(
        zip(later, np.resize(PROBES, len(later)), strict=True)
    )
    is_even = (
        abs(losses(t, rise * channels.size) - loss).max() <= 1e-6 * loss + 1e-9
        for t, rise in trials
    )
    return loss if 0 <= loss < np.inf and all(is_even) else None


def _limits(problem: Problem, channels: Channels) -> tuple[float, float]:
    """How far u can move each way from the recorded values before q breaks down."""
    values = channels.readings[:: max(len(channels.times) // 50, 1), ~channels.is_flux]
    values = values[~np.isnan(values)]
    middle = float(np.mean(values)) if values.size else channels.baseline
    distances = channels.size * np.sinh(np.linspace(0, 10, 4000))
    capacity = problem.c(problem.body.position, 0.0, channels.baseline).max()

    def reach(direction: int) -> float:
        q = q_at_centre(problem, 0.0, middle + direction * distances)
        broken = ~(abs(q) <= FASTEST * capacity * (channels.size + distances))
        first = broken.argmax()
        return middle + direction * (distances[first - 1] if first else np.inf)

    return reach(-1), reach(1)
