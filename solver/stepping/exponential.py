"""a′ = −μ a + d(t) + N(t, a), by Cox and Matthews' third-order exponential Runge–Kutta scheme.

The decay is integrated exactly, so diffusion sets no limit on the step. A step over which N changes
too much is split, which takes care of a stiff q and of a source that switches.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.discrete.time.grid import TimeGrid
from solver.errors import BlowUp

MOST_PIECES = 256


class State(NamedTuple):
    time: float
    a: Array
    reaction: Array
    """N(t, a)."""


@dataclass(frozen=True)
class System:
    rates: Array
    drive: Callable[[float], Array]
    reaction: Callable[[float, Array], Array]
    tolerance: float
    size: float
    """A step's error may be the `tolerance` times this size, plus ‖a‖."""

    def state(self, t: float, a: Array) -> State:
        return State(t, a, self.reaction(t, a))


def march(
    system: System, a: Array, grid: TimeGrid, fixed: Sequence[int] = ()
) -> Iterator[tuple[Array, int]]:
    """a at the end of each of the grid's steps, and into how many pieces that was split.

    A finite difference needs the same pieces in both runs, so they can be `fixed`.
    """
    state, pieces = system.state(0.0, a), 1
    bound = 1e4 * (system.size + np.linalg.norm(a))
    for k, (end, is_jump) in enumerate(zip(grid.times[1:], grid.is_jump, strict=True)):
        reached, error, pieces = state, 0.0, fixed[k] if len(fixed) else pieces
        while not is_jump:
            with np.errstate(over="ignore", invalid="ignore"):
                reached, error = _cross(system, state, end, pieces, is_last=bool(len(fixed)))
            if error <= 1 or pieces == MOST_PIECES or len(fixed):
                break
            pieces *= 2
        if not (error <= 100 and np.linalg.norm(reached.a) < bound):
            raise BlowUp(
                "The solution of the equation blows up, or q is undefined along it.",
                "Check the sign and the size of q, or use a shorter window.",
            )
        state = system.state(end, state.a) if is_jump else reached
        yield state.a, pieces
        pieces = max(pieces // 2, 1) if error < 0.1 else pieces


def relaxation(system: System, a: Array, grid: TimeGrid) -> Iterator[tuple[Array, int]]:
    """The amplitudes at the end of each step in closed form, where d and N are constant."""
    rates = np.maximum(system.rates, 1e-30)
    way = (system.drive(0.0) + system.reaction(0.0, a)) / rates - a
    return ((a - way * np.expm1(np.maximum(-t * rates, -40)), 1) for t in grid.times[1:])


def _cross(
    system: System, state: State, end: float, pieces: int, *, is_last: bool
) -> tuple[State, float]:
    """Go to `end` in even pieces. Also gives the largest error, in units of the tolerance.

    Unless this try `is_last`, it stops at the first piece that is in error.
    """
    length = (end - state.time) / pieces
    z = np.minimum(-length * system.rates, -1e-30)
    half, inverse, is_slow = np.expm1(np.maximum(z / 2, -40)), 1 / z, z > -1e-3
    phi1 = half * (half + 2) * inverse  # φₖ₊₁(z) = (φₖ(z) − 1/k!)/z, from φ₀ = e^z
    phi2 = (phi1 - 1) * inverse
    phi3 = (phi2 - 1 / 2) * inverse
    phi2[is_slow], phi3[is_slow] = 1 / 2 + z[is_slow] / 6, 1 / 6 + z[is_slow] / 24
    gain, half_gain, bend_gain = length * phi1, length * half * inverse, length * (4 * phi3 - phi2)
    rise_gain, half_decay = 2 * length * phi2, 1 + half

    allowed, worst = system.tolerance * (system.size + np.linalg.norm(state.a)), 0.0
    drive = system.drive(state.time)
    for t_next in [state.time + length * i for i in range(1, pieces)] + [end]:
        t_half = (state.time + t_next) / 2
        first = drive + state.reaction
        halved = half_decay * state.a
        middle = system.state(t_half, halved + half_gain * first)
        rise = system.drive(t_half) + middle.reaction - first
        steady, drive = half_decay * halved + gain * first, system.drive(t_next)
        guess = system.state(t_next, steady + 2 * gain * rise)
        bend = drive + guess.reaction - first - 2 * rise
        reached = system.state(t_next, steady + rise_gain * rise + bend_gain * bend)

        stiffness = bend_gain * (reached.reaction - guess.reaction)
        roughness = gain * (state.reaction - 2 * middle.reaction + reached.reaction)
        error = (np.linalg.norm(stiffness) + 0.02 * np.linalg.norm(roughness)) / allowed
        state, worst = reached, max(worst, float(error)) if np.isfinite(error) else np.inf
        if worst > (100 if is_last or pieces == MOST_PIECES else 1):
            break
    return state, worst
