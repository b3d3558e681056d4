"""March the equation through time, choosing each step and the mesh to take it on."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache

import numpy as np

from solver.arrays import Array
from solver.boundary import Convective, Held
from solver.errors import BlowUp, InvalidInput
from solver.fields import Field
from solver.problem import Problem
from solver.synthetic import chebyshev
from solver.synthetic.equation import Equation
from solver.synthetic.mesh import Mesh, meshes

TOLERANCE = 1e-4
"""The RMS error of one step, as a share of the state's RMS variation."""
ROUGHEST = 0.01
"""A mesh resolves a state whose fourth differences are below this share of its range."""
SOURCE_SAMPLES = 2_500_000
FEWEST_STEPS, FEWEST_DRIVEN_STEPS = 30, 300
"""Steps stay short enough to interpolate between, and not to skip a pulse in a q that holds t."""
MOST_STEPS = 20_000
LARGEST_GROWTH = 1e8


def evolve(
    problem: Problem, source: Field, duration: float, pulse: Callable[[], None]
) -> Iterator[tuple[float, Mesh, Array]]:
    """Yield the time, the mesh and the state, at t = 0 and after each step. Call `pulse` often."""
    levels = meshes(problem, duration)
    t, level, u = 0.0, 0, _initial_state(levels[0], source)
    q = _kept_defined(problem, u)
    equation = cache(lambda level: Equation.on(levels[level], problem, q))
    _check_stiffness(equation(len(levels) - 1), duration)
    size = _expected_variation(problem, equation(0), u, duration)
    bound = LARGEST_GROWTH * (size + np.abs(u).max())
    longest = duration / (FEWEST_DRIVEN_STEPS if "t" in q.variables else FEWEST_STEPS)

    def rate(t: float, u: Array) -> Array:
        pulse()
        return equation(level).rate(t, u)

    yield t, levels[level], u
    slope = rate(t, u)
    dt = min(1 / equation(0).diffusion_bound, 0.1 * size / (np.abs(slope).max() or 1e-300))
    for _ in range(MOST_STEPS):
        with np.errstate(all="ignore"):
            damping = np.nan_to_num(equation(level).damping(t, u, 1e-6 * size).max(), posinf=0)
            radius = equation(level).diffusion_bound + 1.5 * damping
            dt = min(dt, longest, chebyshev.longest_step(radius))
            last = t + 1.1 * dt >= duration
            dt = duration - t if last else dt
            new, new_slope, error = chebyshev.step(rate, t, u, slope, dt, radius)
            variation = max(u.std(), 1e-3 * size)
            excess = np.nan_to_num(np.sqrt(np.mean(error**2)) / variation / TOLERANCE, nan=np.inf)
        if excess <= 1:
            t, u, slope = duration if last else t + dt, new, new_slope
            yield t, levels[level], u
            if last:
                return
            if (better := _suitable_level(levels, level, u, 1e-3 * size)) != level:
                u, level = levels[better].adopt(u, levels[level]), better
                slope = rate(t, u)
        dt *= np.clip(0.85 * (excess + 1e-9) ** (-1 / 3), 0.1, 3)
        if dt <= 1e-13 * t or dt < 1e-60 * duration or np.abs(u).max() > bound:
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


def _initial_state(mesh: Mesh, source: Field) -> Array:
    with np.errstate(invalid="ignore"):
        u = mesh.averages(source, SOURCE_SAMPLES)
    if not (np.abs(u) < 1e100).all():
        raise InvalidInput(
            "It is not a finite number everywhere in the domain.",
            "Look for a division by zero, or a root or logarithm of a negative number.",
            field="source",
        )
    return u


def _kept_defined(problem: Problem, u: Array) -> Field:
    """q, shielded from the scheme's slight overshoots if it ends where the source does, as √u."""
    q, ends = problem.q, np.array([u.min(), u.max()])
    centre = [np.full(2, np.mean(pair)) for pair in problem.grid.bounds]
    past = ends + np.array([-1e-6, 1e-6]) * (np.ptp(ends) or 1)
    defined = np.isfinite(q(centre, 0.0, past, [np.zeros(2)] * len(centre)))
    if "u" not in q.variables or defined.all():
        return q
    low, high = np.where(defined, [-np.inf, np.inf], ends)

    def shielded(known: Mapping[str, Array | float]) -> Array | float:
        return q.function({**known, "u": np.clip(known["u"], low, high)})

    return Field(shielded, q.variables)


def _expected_variation(problem: Problem, equation: Equation, u: Array, duration: float) -> float:
    """Roughly how much u will vary, because of the source, the faces or q."""
    if not np.isfinite(equation.reaction(0.0, u)).all():
        raise InvalidInput(
            "It is not a finite number for the values of the source.",
            "Look for a division by zero, or a root or logarithm of a negative number.",
            field="q",
        )
    values = [u.min(), u.max()]
    values += [end.value for end in problem.boundary.values() if isinstance(end, Held)]
    values += [end.ambient for end in problem.boundary.values() if isinstance(end, Convective)]
    least = 1e-6 * np.abs(values).max() or 1e-30
    with np.errstate(all="ignore"):
        relaxation = 1 / duration + equation.diffusivity * (np.pi / problem.grid.lengths.max()) ** 2
        relaxation = relaxation + equation.damping(0.0, u, least)
        times = np.linspace(0, duration, 12 if "t" in equation.q.variables else 1)
        driven = [
            np.max(np.abs(equation.diffusivity * equation.reaction(t, u)) / relaxation)
            for t in times
        ]
    return float(max(np.ptp(values), least, *filter(np.isfinite, driven)))


def _check_stiffness(coarsest: Equation, duration: float) -> None:
    if duration > 300 * chebyshev.longest_step(coarsest.diffusion_bound):
        raise InvalidInput(
            "The record lasts so many diffusion times that it would take hours to simulate.",
            "Check that c, the bounds and the duration are in the same units, or shorten it.",
            field="duration",
        )
