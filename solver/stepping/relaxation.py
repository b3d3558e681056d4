"""A linear body under constant loads, at all times at once, from a rational Krylov space.

With B v′ + A v = f and M = B⁻¹A, the solution is v(t) = v(0) + (1 − e^(−tM)) M⁻¹ v′(0). A few dozen
powers of (B + γA)⁻¹B span it on any mesh (van den Eshof and Hochbruck, SIAM J. Sci. Comput. 27,
2006). That takes one factorisation and a sixth of the solves that time steps would.
"""

from collections.abc import Callable, Iterator

import numpy as np

from solver.arrays import Array
from solver.discrete.equation import DiscreteEquation
from solver.discrete.time.graded import GradedGrid
from solver.stepping.implicit import Control, march

MOST_VECTORS = 60
CHECKED_EVERY = 4


def solution(
    equation: DiscreteEquation, v: Array, control: Control, callback: Callable[[], None]
) -> Iterator[tuple[float, Array]]:
    """Times after 0 that are close enough to interpolate between, and v at each."""
    problem = equation.problem
    is_constant = not (problem.is_driven or equation.measured or problem.q.uses_gradient)
    if is_constant and equation.is_linear:
        times = GradedGrid(control.first, control.longest).times[1:]
        if found := _changes(equation, v, times, control, callback):
            yield from ((t, v + each @ found[1]) for t, each in zip(times, found[0], strict=True))
            return
    for t, stages in march(equation, v, control):
        callback()
        yield t, stages[2]


def _changes(
    equation: DiscreteEquation,
    v: Array,
    times: Array,
    control: Control,
    callback: Callable[[], None],
) -> tuple[Array, Array] | None:
    """v(t) − v(0) as amplitudes (T, m) of vectors (m, n), by Arnoldi's method; None if it fails."""
    gamma = np.sqrt(control.samples[1] * times[-1]) / 3
    mass, inverse = equation.storage.at_start / gamma, equation.inverse(0.0, v, gamma)
    vectors, projection = np.zeros((MOST_VECTORS, len(v))), np.zeros((MOST_VECTORS,) * 2)
    new = inverse.once(-equation.residual(0.0, v, 0 * v), 1e-6)
    length = size = np.sqrt(abs(new @ mass @ new))
    # As in a time step, what is wrong before the first sample has died away by then.
    weights, before = np.minimum(times / control.samples[1], 1) ** 3, np.zeros((len(times), 0))
    for m in range(1, MOST_VECTORS):
        callback()
        if not 0 < length < np.inf:
            break
        vectors[m - 1], known = new / length, vectors[:m]
        new = inverse.once(mass @ known[-1], 1e-5)
        for _ in range(2):  # Once leaves it far from orthogonal.
            overlaps = known @ (mass @ new)
            projection[:m, m - 1] += overlaps
            new -= overlaps @ known
        projection[m, m - 1] = length = np.sqrt(abs(new @ mass @ new))
        if m % CHECKED_EVERY or not np.isfinite(length):
            continue
        amplitudes = size * _amplitudes(projection[:m, :m], times / gamma)
        gains = weights[:, None] * (amplitudes - np.pad(before, [(0, 0), (0, CHECKED_EVERY)]))
        if max(map(control.norm, gains[::3] @ known)) < control.tolerance * control.size / 5:
            return amplitudes, known
        before = amplitudes
    return None


def _amplitudes(projection: Array, times: Array) -> Array:
    """The amplitudes of the first vector's course, (T, m), from the `projection` of (1 + γM)⁻¹ and
    t/γ."""
    shares, shapes = np.linalg.eig(projection)
    rates = 1 / shares - 1 + 1e-300
    with np.errstate(all="ignore"):
        courses = -np.expm1(-np.outer(times, rates)) / (rates * shares)
        return (courses * np.linalg.inv(shapes)[:, 0] @ shapes.T).real
