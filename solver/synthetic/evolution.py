"""March the equation through time, choosing each step and the mesh to take it on."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from solver.arrays import Array
from solver.errors import BlowUp, InvalidInput
from solver.fields import Field
from solver.measurements import LARGEST
from solver.problem import Problem
from solver.synthetic import chebyshev
from solver.synthetic.equation import Equation
from solver.synthetic.mesh import Mesh, meshes
from solver.synthetic.start import initial_state, kept_defined, value_range

TOLERANCE = 1e-4
"""The RMS error of one step, as a share of the state's RMS variation."""
ROUGHEST = 0.01
"""A mesh resolves a state whose fourth differences are below this share of its range."""
FADED = 1e-3
"""Variations below this share of the largest so far are not followed in full detail."""
FEWEST_STEPS, FEWEST_DRIVEN_STEPS = 30, 300
"""Steps stay short enough to interpolate between, and not to skip a pulse in a q that holds t."""
MOST_STEPS = 20_000
MOST_LONGEST_STEPS = 300


def evolve(
    problem: Problem, source: Field, duration: float, callback: Callable[[], None]
) -> Iterator[tuple[float, Mesh, Array]]:
    """The time, the mesh and the state, at t = 0 and after each step. Calls `callback` often."""
    levels = meshes(problem, duration)
    t, level, u = 0.0, 0, initial_state(levels[0], source)
    q, size = kept_defined(problem, u), value_range(problem, u)
    equation = cache(lambda level: Equation.on(levels[level], problem, q))
    driven = "t" in q.variables
    longest = duration / (FEWEST_DRIVEN_STEPS if driven else FEWEST_STEPS)

    def rate(t: float, u: Array) -> Array:
        callback()
        return equation(level).rate(t, u)

    slope = rate(t, u)
    _check_feasible(slope, equation(len(levels) - 1), duration)
    yield t, levels[level], u

    dt = 1 / equation(0).diffusion_bound
    for _ in range(MOST_STEPS):
        with np.errstate(all="ignore"):
            damping = equation(level).damping(t, u, nudge=1e-6 * size)
            radius = equation(level).diffusion_bound + 1.5 * damping
            dt = min(dt, longest, chebyshev.longest_step(radius))
            end = duration if t + 1.1 * dt >= duration else t + dt
            if driven or t == 0:
                # What q is about to add sets the scale, where the body starts uniform.
                push = equation(level).diffusivity * equation(level).reaction(end, u)
                size = max(size, _rms(push) / (1 / longest + damping))
            new, new_slope, error = chebyshev.step(rate, t, u, slope, end - t, radius)
            excess = _rms(error) / TOLERANCE / max(u.std(), _rms(slope) * dt, FADED * size)
        if excess <= 1:
            t, u, slope = end, new, new_slope
            yield t, levels[level], u
            if t == duration:
                return
            if (better := _suitable_level(levels, level, u, FADED * size)) != level:
                u, level = levels[better].adopt(u, levels[level]), better
                slope = rate(t, u)
        dt *= min(0.85 * (excess + 1e-9) ** (-1 / 3), 3) if excess < 500 else 0.1
        if dt <= max(1e-11 * t, 1e-60 * duration) or np.abs(u).max() > LARGEST**0.5:
            raise BlowUp(
                f"The solution blows up, or leaves the range where q is defined, at t = {t:.4g}.",
                "Simulate a shorter duration, or use a weaker source or a weaker q.",
            )
    raise BlowUp(
        f"The solution changes so fast that {MOST_STEPS} steps only reach t = {t:.4g}.",
        "Simulate a shorter duration, or use a weaker or a smoother q.",
    )


def _suitable_level(levels: list[Mesh], level: int, u: Array, negligible: float) -> int:
    """One level finer if the mesh no longer resolves `u`, one coarser if that would too."""
    allowed = ROUGHEST * max(np.ptp(u), negligible)
    if level > 0 and levels[level].roughness(u) > 2 * allowed:
        return level - 1
    if level + 1 < len(levels) and levels[level].roughness(u, stride=2) < allowed:
        return level + 1
    return level


def _check_feasible(first_slope: Array, coarsest: Equation, duration: float) -> None:
    if not np.isfinite(first_slope).all():
        raise InvalidInput(
            "It is not a finite number for the values of the source.",
            "Check that it is defined, and does not overflow, over their whole range.",
            field="q",
        )
    if duration > MOST_LONGEST_STEPS * chebyshev.longest_step(coarsest.diffusion_bound):
        raise InvalidInput(
            "The record lasts too many diffusion times to simulate.",
            "Check that c, the bounds and the duration are in the same units, or shorten it.",
            field="duration",
        )


def _rms(values: Array) -> float:
    return float(np.linalg.norm(values) / values.size**0.5)
