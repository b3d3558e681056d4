"""March an equation through time, choosing each step and the mesh to take it on."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.integrate import BDF

from solver.arrays import Array
from solver.errors import BlowUp, InvalidInput
from solver.measurements import LARGEST
from solver.synthetic import chebyshev

TOLERANCE = 1e-4
"""The RMS error of one step, as a share of the state's RMS variation."""
FADED = 1e-3
"""Variations below this share of the largest so far are not followed in full detail."""
FEWEST_STEPS, FEWEST_DRIVEN_STEPS = 30, 300
"""Steps stay short enough to interpolate between, and not to skip a pulse in a q that holds t."""
MOST_STEPS = 20_000
MOST_LONGEST_STEPS = 300


class Equation(Protocol):
    """u_t on one mesh."""

    @property
    def diffusion_bound(self) -> float:
        """A bound on the eigenvalues of the conduction, on this mesh."""

    @property
    def coarsest_bound(self) -> float:
        """The same on the coarsest mesh that it may move to."""

    def rate(self, t: float, u: Array) -> Array: ...

    def push(self, t: float, u: Array) -> Array:
        """What q and the faces alone add to the rate."""

    def damping(self, t: float, u: Array, nudge: float) -> float:
        """What the eigenvalues may gain from q and the material, from a step of `nudge` in u."""

    def moved(self, u: Array, negligible: float) -> "tuple[Equation, Array] | None":
        """The equation and the state on a mesh that suits it better, if there is one."""

    def read(self, t: float, u: Array) -> Array:
        """u at the sensors, and then ∂u/∂ν there, (2 S,)."""


def march(
    equation: Equation,
    u: Array,
    size: float,
    duration: float,
    is_driven: bool,
    callback: Callable[[], None],
) -> Iterator[tuple[float, Array]]:
    """The time and the readings, at t = 0 and after each step. `size` is that of u's variation."""
    t, longest = 0.0, _longest_step(duration, is_driven)

    def rate(t: float, u: Array) -> Array:
        callback()
        return equation.rate(t, u)

    slope = rate(t, u)
    _check_defined(slope)
    _check_feasible(equation, duration)
    yield t, equation.read(t, u)

    dt = 1 / equation.diffusion_bound
    for _ in range(MOST_STEPS):
        with np.errstate(all="ignore"):
            damping = equation.damping(t, u, nudge=1e-6 * size)
            radius = equation.diffusion_bound + 1.5 * damping
            dt = min(dt, longest, chebyshev.longest_step(radius))
            end = duration if t + 1.1 * dt >= duration else t + dt
            if is_driven or t == 0:
                # What q is about to add sets the scale, where the body starts uniform.
                push = equation.push(end, u)
                size = max(size, _rms(push) / (1 / longest + damping))
            new, new_slope, error = chebyshev.step(rate, t, u, slope, end - t, radius)
            excess = _rms(error) / TOLERANCE / max(u.std(), _rms(slope) * dt, FADED * size)
        if excess <= 1:
            t, u, slope = end, new, new_slope
            yield t, equation.read(t, u)
            if t == duration:
                return
            if better := equation.moved(u, FADED * size):
                equation, u = better
                slope = rate(t, u)
        dt *= min(0.85 * (excess + 1e-9) ** (-1 / 3), 3) if excess < 500 else 0.1
        if dt <= max(1e-11 * t, 1e-60 * duration) or np.abs(u).max() > LARGEST**0.5:
            raise _blow_up(t)
    raise BlowUp(
        f"The solution changes so fast that {MOST_STEPS} steps only reach t = {t:.4g}.",
        "Simulate a shorter duration, or use a weaker or a smoother q.",
    )


def march_implicitly(
    equation: Equation,
    u: Array,
    size: float,
    duration: float,
    is_driven: bool,
    callback: Callable[[], None],
) -> Iterator[tuple[float, Array]]:
    """The same along one axis, where the Jacobian is tridiagonal and fine cells cost nothing."""
    longest = _longest_step(duration, is_driven)
    _check_defined(equation.rate(0.0, u))
    size = max(
        size, longest * max(_rms(equation.push(t, u)) for t in np.linspace(0, duration, 20)) / 100
    )
    start, bands = (
        float(u.mean()),
        sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(len(u),) * 2),
    )
    yield 0.0, equation.read(0.0, u)
    with np.errstate(all="ignore"):
        rise = BDF(
            lambda t, v: equation.rate(t, start + v),
            0.0,
            u - start,
            duration,
            max_step=longest,
            rtol=TOLERANCE / 30,
            atol=TOLERANCE / 30 * size,
            jac_sparsity=bands,
        )
    while rise.status == "running":
        callback()
        with (
            np.errstate(all="ignore"),
            suppress(RuntimeError),
        ):  # The latter from a Jacobian of NaN.
            before = rise.t
            rise.step()
        if rise.t == before or not abs(rise.y).max() < LARGEST**0.5:
            raise _blow_up(rise.t)
        yield rise.t, equation.read(rise.t, start + rise.y)


def _longest_step(duration: float, is_driven: bool) -> float:
    return duration / (FEWEST_DRIVEN_STEPS if is_driven else FEWEST_STEPS)


def _blow_up(t: float) -> BlowUp:
    return BlowUp(
        f"The solution blows up, or leaves the range where q is defined, at t = {t:.4g}.",
        "Simulate a shorter duration, or use a weaker source or a weaker q.",
    )


def _check_defined(first_slope: Array) -> None:
    if not np.isfinite(first_slope).all():
        raise InvalidInput(
            "It is not a finite number for the values of the source.",
            "Check that it is defined, and does not overflow, over their whole range.",
            field="q",
        )


def _check_feasible(equation: Equation, duration: float) -> None:
    if duration > MOST_LONGEST_STEPS * chebyshev.longest_step(equation.coarsest_bound):
        raise InvalidInput(
            "The record lasts too many diffusion times to simulate.",
            "Check that c, the bounds and the duration are in the same units, or shorten it.",
            field="duration",
        )


def _rms(values: Array) -> float:
    return float(np.linalg.norm(values) / values.size**0.5)
