"""Alexander's three-stage diagonally implicit Runge–Kutta scheme, with error control.

It is of third order and L-stable, and its last stage is the step's result (SIAM J. Numer. Anal. 14,
1977). No stage lies at the start of a step, so a load may jump there. The stages are combined in
the enthalpy, which conserves heat whatever the step.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil, floor, log

import numpy as np

from solver.arrays import Array
from solver.discrete.equation import DiscreteEquation
from solver.discrete.factorisation import WIDEST_BAND, Inverse
from solver.discrete.time.grid import TimeGrid
from solver.errors import BlowUp, Unresolved

GAMMA = 0.435866521508459
"""The tableau's diagonal: the root of γ³ − 3γ² + 3γ/2 − 1/6 that makes the scheme L-stable."""
NODES = np.array([GAMMA, (1 + GAMMA) / 2, 1])
WEIGHTS = np.array([-6 * GAMMA**2 + 16 * GAMMA - 1, 6 * GAMMA**2 - 20 * GAMMA + 5, 4 * GAMMA]) / 4
EARLIER = np.zeros(0), np.array([(1 - GAMMA) / 2]) / GAMMA, WEIGHTS[:2] / GAMMA
"""For each stage, the multiples of the earlier stages' rises in H that it starts from."""
ERROR = (WEIGHTS - np.array([GAMMA, 1 - 2 * GAMMA, 0]) / (1 - GAMMA)) / GAMMA
"""The weights for the difference from a result of second order."""

NEWTON_SHARE = 0.02
"""Newton's method stops at this share of the error that a step may have."""
MOST_ITERATIONS = 12
MOST_STEPS, MOST_STEPS_PER_STOP = 4000, 12
"""Tried steps, in all and besides for each stop."""


@dataclass(frozen=True, eq=False)
class Control:
    """How closely to follow the solution."""

    stops: TimeGrid
    samples: Array
    """The times that are read."""
    first: float
    longest: float
    """The first step to try, and the longest to take."""
    tolerance: float
    size: float
    """A step's error may be the `tolerance` times this size, plus the RMS of v."""
    watched: Array
    """The nodes beside the sensors, each of which is held to that. The rest are in RMS."""

    def norm(self, v: Array) -> float:
        return max(_rms(v), float(abs(v[self.watched]).max()))

    @property
    def is_opening(self) -> Array:
        """Which of the stops, but for the last, begin a transient of their own."""
        return np.isin(self.stops.times[:-1], self.stops.breakpoints)

    @property
    def budget(self) -> int:
        """The most steps to try."""
        return MOST_STEPS + MOST_STEPS_PER_STOP * int(
            len(self.stops.times) + 4 * self.stops.times[-1] / self.longest
        )


def march(equation: DiscreteEquation, v: Array, control: Control) -> Iterator[tuple[float, Array]]:
    """The end of each step and its three stages (3, n), of which the last is v there."""
    stops, newton = control.stops, _Newton(equation, control)
    t, budget, bound = 0.0, control.budget, 1e30 * (control.size + abs(v).max())
    length = opening = control.first
    for stop, is_jump, is_opening in zip(
        stops.times[1:], stops.is_jump, control.is_opening, strict=True
    ):
        if is_jump:
            yield (t := stop), np.array([v] * 3)
        if is_opening:
            trend, length = np.zeros_like(v), min(length, opening)
            read = control.samples[np.searchsorted(control.samples[:-1], t + 1e-9, "right")]
        while t < stop:
            left = stop - t
            step = length if left > 2 * length else left / max(ceil(left / length - 0.1), 1)
            # What a short step gets wrong has died away before the first sample is read.
            allowed = control.tolerance * (control.size + _rms(v))
            stages, error = _step(newton, t, v, trend, step, allowed)
            error /= min(max((read - t) / step, 1), 100)
            if error <= 1:
                t, v = stop if step == left else t + step, stages[2]
                trend = (stages[2] - stages[1]) / ((1 - NODES[1]) * step)
                yield t, stages
            length = newton.rounded(step * min(0.9 * (error + 1e-9) ** (-1 / 3), 8), length, error)
            if is_opening and error <= 1:
                opening, is_opening = length, False
            if (budget := budget - 1) < 0:
                raise too_many_steps(t / stops.times[-1])
            if length < 1e-13 * (t + control.first) or not abs(v).max() < bound:
                raise blow_up(t / stops.times[-1])


def rates(equation: DiscreteEquation, v: Array, stages: Array, step: Array | float) -> list[Array]:
    """dH/dt at the sites in each of the `stages` of a step from v."""
    start = equation.storage.potential(v)[0]
    rises: list[Array] = []
    for stage, earlier in zip(stages, EARLIER, strict=True):
        rises.append(equation.storage.potential(stage)[0] - known_part(start, earlier, rises))
    return [rise / (GAMMA * step) for rise in rises]


def known_part(start: Array, multiples: Array, rises: list[Array]) -> Array:
    """What a stage's enthalpy is before its own rise."""
    return sum((each * rise for each, rise in zip(multiples, rises, strict=True)), start)


def _step(
    newton: "_Newton", t: float, v: Array, trend: Array, step: float, allowed: float
) -> tuple[Array, float]:
    """The stages, and the error over the `allowed` one: infinite if a stage was not found."""
    storage, stages = newton.equation.storage, np.empty((3, len(v)))
    rises: list[Array] = []
    start, last, reached = storage.potential(v)[0], v, 0.0
    with np.errstate(all="ignore"):
        for i, (node, earlier) in enumerate(zip(NODES, EARLIER, strict=True)):
            known = known_part(start, earlier, rises)
            guess = last + newton.equation.limited(last, (node - reached) * step * trend)
            stage = newton.solve(t + node * step, guess, known, GAMMA * step, allowed)
            if stage is None:
                return stages, np.inf
            trend = (stage - last) / ((node - reached) * step)
            stages[i], last, reached = stage, stage, node
            rises.append(storage.potential(stage)[0] - known)
        # Through the inverse, which damps the estimate's stiff parts as the scheme damps them.
        heat = storage.matrix(t + step, last) @ known_part(0 * start, ERROR, rises)
        error = newton.inverse.once(heat / (GAMMA * step), 0.1)
    return stages, float(np.nan_to_num(newton.control.norm(error) / allowed, nan=np.inf))


@dataclass(eq=False)
class _Newton:
    """Newton's method for a stage. It keeps a factorisation for as long as that converges fast."""

    equation: DiscreteEquation
    control: Control
    inverse: Inverse = field(init=False)
    """The latest."""
    _capacity: Array | float = 1.0
    """The dH/dv that is in it."""
    _kept: dict[float, tuple[Inverse, Array | float]] = field(default_factory=dict)
    """Earlier ones of these, by their steps."""
    _contraction: float = 1.0

    def solve(self, t: float, v: Array, known: Array, step: float, allowed: float) -> Array | None:
        """The v at which the residual vanishes, from a guess; None if it is not found."""
        equation, before = self.equation, np.inf
        mismatch = self._take_up(t, v, step)
        # A linear material leaves only q to surprise a first iteration, and q changes slowly.
        self._contraction = self._contraction**0.8 if equation.has_linear_material else 1.0
        contraction = max(mismatch, 0 if equation.has_fixed_jacobian else self._contraction)
        heat = equation.storage.potential(v)[0]
        for _ in range(MOST_ITERATIONS):
            change = self.inverse.once(-equation.residual(t, v, (heat - known) / step), 1e-3)
            size = self.control.norm(change)
            if not size < np.inf:
                break
            expected = heat + self._capacity * change[equation.storage.nodes]
            v = v + equation.limited(v, change)
            heat = equation.storage.potential(v)[0]
            if before < np.inf:
                contraction = self._contraction = min(max(size / before, 1e-6), 1)
            # Inside a peak of c much heat moves u little, so the heat must be as expected too.
            left = max(size * contraction / max(1 - contraction, 0.1), _rms(heat - expected))
            if left <= NEWTON_SHARE * allowed:
                return v
            is_slow = before < np.inf and contraction > max(0.2, 1.5 * mismatch)
            if is_slow or _rms(heat - expected) > 0.2 * size:
                self._kept.clear()
                mismatch = self._take_up(t, v, step)
            before = size
        self._kept.clear()
        return None

    def rounded(self, wanted: float, current: float, error: float) -> float:
        """The next step's length: `wanted`, or where factorising is dear one of a few."""
        wanted = min(max(wanted, current / 8), self.control.longest)
        if not self._is_dear:
            return max(wanted, current) if error < 0.5 else wanted
        rounded = self.control.longest * 3.0 ** floor(log(1.1 * wanted / self.control.longest, 3))
        return max(rounded, current) if error <= 1 else min(rounded, current / 3)

    def _take_up(self, t: float, v: Array, step: float) -> float:
        """Make `inverse` one for about this `step`, and give the share by which it is off."""
        nearest = min(self._kept, key=lambda each: abs(log(each / step)), default=np.inf)
        if (mismatch := abs(1 - step / nearest)) < (0.25 if self._kept and self._is_dear else 1e-9):
            self.inverse, self._capacity = self._kept[nearest]
            return mismatch
        if len(self._kept) >= (6 if self._kept and self._is_dear else 1):
            del self._kept[next(iter(self._kept))]
        self._kept[step] = self.equation.inverse(t, v, step), self.equation.storage.potential(v)[1]
        self.inverse, self._capacity = self._kept[step]
        return 0.0

    @property
    def _is_dear(self) -> bool:
        return not self.inverse.is_solid and self.inverse.sparsity.band[1] > WIDEST_BAND / 2


def blow_up(share: float) -> BlowUp:
    """The error for a solution that ends at this `share` of the record."""
    return BlowUp(
        "The solution blows up, or leaves the range where the equation is defined, "
        f"{share:.1%} of the way through the record.",
        "Check the sign and the size of q, or use a shorter duration.",
    )


def too_many_steps(share: float) -> Unresolved:
    """The error for steps that ran out at this `share` of the record."""
    return Unresolved(
        f"The solution changes so abruptly that thousands of steps only reach {share:.1%} of the "
        "way through the record.",
        "Round off a term that jumps with u, widen a narrow peak, or shorten the record.",
    )


def _rms(v: Array) -> float:
    return float(np.sqrt(v @ v / len(v)))
