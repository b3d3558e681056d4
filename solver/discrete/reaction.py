"""q at given places, with its cut-off and its derivatives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import cycle

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.mesh.quadrature import Quadrature
from solver.discrete.tabulation import telling_places
from solver.geometry.grid import AXIS_NAMES
from solver.problem import Problem
from solver.problem.fields import GRADIENT_NAMES, Field
from solver.problem.tracing import is_separable
from solver.problem.units import DURATION

FASTEST = 1e6
"""A q that would change u by its own size this many times in a unit of time has left its domain."""
FAST = 30.0
"""A flow is fast from this Péclet number of the whole body."""
PROBES = np.array([-1000, -30, -3, -0.4, 0.3, 2, 10, 100, 1000])
"""Where q must lie on one line to count as linear, in sizes of the data from the baseline."""


@dataclass(frozen=True, eq=False)
class Reaction:
    """q(P(u)). The cut-off P keeps a rough iterate out of where q is undefined or singular."""

    q: Field
    places: Quadrature
    limits: tuple[float, float]
    baseline: float
    size: float
    """A typical variation of u."""
    loss: float | None
    """λ, where q = source − λ c (u − baseline), as in Newton's cooling. It adds to the rates."""

    @classmethod
    def of(cls, problem: Problem, places: Quadrature, baseline: float, size: float) -> "Reaction":
        loss = _even_loss(problem, places.position, baseline, size)
        limits = _limits(problem, baseline, size) if loss is None else (-np.inf, np.inf)
        return cls(problem.q, places, limits, baseline, size, loss)

    def of_problem(self, problem: Problem) -> "Reaction":
        return self.of(problem, self.places, self.baseline, self.size)

    def unsplit(self, problem: Problem) -> "Reaction":
        """The reaction of another problem, within the same limits and with no loss set apart."""
        return replace(self, q=problem.q, loss=None)

    @cached_property
    def is_affine(self) -> bool:
        """Whether q is linear in u and its gradient, as a loss or a wind is, at a few probes."""
        if self.loss is not None or self.limits != (-np.inf, np.inf):
            return self.loss is not None
        rng, count = np.random.default_rng(0), 1 + len(self.places.position)
        for t, rise in zip(np.linspace(0, DURATION, len(PROBES)), PROBES, strict=True):
            ends = self.size * rise * rng.standard_normal((2, count, 1))
            a, b, middle = (self(t, self.baseline + v, g) for v, *g in (*ends, ends.mean(axis=0)))
            if not (abs(a + b - 2 * middle) <= 1e-9 * (abs(a) + abs(b))).all():
                return False
        return True

    def source(self, t: float) -> Array:
        """The part of a linear q that does not depend on u."""
        return self.places(self.q, t, self.baseline)

    def in_time(self, image: Callable[[Array], Array]) -> Callable[[float], Array]:
        """From a time to a linear `image` of the `source`.

        Most sources are one pattern with a course in time, and then that is taken only once.
        """
        whole, places = lru_cache(maxsize=4)(lambda t: image(self.source(t))), self.places
        if "t" not in self.q.variables:
            return lambda t: whole(0.0)
        known = dict(zip(AXIS_NAMES, places.position, strict=False)) | {
            "t": 0.0,
            "u": self.baseline,
        }
        if self.q.uses_gradient or not is_separable(self.q.function, known):
            return whole
        samples = [np.broadcast_arrays(*each) for each in (places.position, places.points) if each]
        points = [np.concatenate([x.ravel() for x in each]) for each in zip(*samples, strict=True)]
        pattern: list[tuple[list[Array], Array]] = []

        def scaled(t: float) -> Array:
            if pattern:
                return pattern[0][1] * float(self.q(pattern[0][0], t, self.baseline))
            values = self.q(points, t, self.baseline)
            if 1e-100 < abs(values[top := abs(values).argmax()]) < np.inf:
                pattern.append(([x[top] for x in points], whole(t) / values[top]))
            return whole(t)

        return scaled

    def __call__(self, t: float, u: Array, gradient: Sequence[Array]) -> Array:
        cut = u if self.limits == (-np.inf, np.inf) else np.clip(u, *self.limits)
        return self.places(self.q, t, cut, gradient)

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


def q_throughout(problem: Problem, t: float, values: Array) -> Array:
    """q with no gradient, for each of `values` (V,) of u at places all over the body, (V, ·)."""
    some = values[[0, len(values) // 2, -1]]
    places = telling_places(problem.q, problem.body.points, np.full(3, t), some)
    return problem.q(places, t, values[:, None], [np.zeros(1)] * len(places))


def drift(problem: Problem, position: Sequence[Array], t: float, u: float, size: float) -> Array:
    """−∂q/∂∇u, which is c times the velocity that carries the heat, (d, *places)."""
    ndim = problem.body.ndim
    nudges = size * np.eye(ndim)[..., None]
    with np.errstate(invalid="ignore"):
        parts = [
            problem.q(position, t, u, list(-nudge)) - problem.q(position, t, u, list(nudge))
            for nudge in nudges
        ]
    return np.nan_to_num(np.array(parts) / (2 * size), posinf=0, neginf=0)


def _even_loss(
    problem: Problem, position: Sequence[Array], baseline: float, size: float
) -> float | None:
    q, c = problem.q, problem.c
    if not q.uses_state:
        return 0.0
    if q.uses_gradient or c.variables & {"u", "t"}:
        return None
    capacity = c(position)

    def losses(t: float, rise: float) -> Array:
        at, above = (q(position, t, baseline + each) for each in (0, rise))
        with np.errstate(invalid="ignore"):
            return (at - above) / (rise * capacity)

    loss = float(losses(0.0, size).flat[0])
    later = np.linspace(0, DURATION, 101) if "t" in q.variables else ()
    trials = [*((0.0, rise) for rise in PROBES), *zip(later, cycle(PROBES))]
    is_even = (abs(losses(t, rise * size) - loss).max() <= 1e-6 * loss + 1e-9 for t, rise in trials)
    return loss if 0 <= loss < np.inf and all(is_even) else None


def _limits(problem: Problem, baseline: float, size: float) -> tuple[float, float]:
    """How far u can move each way from the baseline before q breaks down anywhere."""
    rises = size * np.sinh(np.linspace(-10, 10, 8001))
    capacity = problem.c(problem.body.position, 0.0, baseline).max()
    q = q_throughout(problem, 0.0, baseline + rises)
    is_sound = (abs(q) <= FASTEST * capacity * (size + abs(rises[:, None]))).all(axis=1)
    # The baseline itself may lie just outside, as noise puts it below 0 for √u.
    start = np.where(is_sound, abs(rises), np.inf).argmin()
    below, above = np.flatnonzero(~is_sound[:start]), start + np.flatnonzero(~is_sound[start:])
    low = rises[below[-1] + 1] if len(below) else -np.inf
    high = rises[above[0] - 1] if len(above) and is_sound.any() else np.inf
    return baseline + low, baseline + high
