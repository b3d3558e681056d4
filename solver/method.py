"""What a method is, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from solver.arrays import Array
from solver.measurements import Measurements
from solver.problem import Problem
from solver.progress import Observer, Step


@dataclass(frozen=True)
class Caveat:
    """A reason to trust the result less, in plain words."""

    code: str
    message: str
    sensors: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Fit:
    """The full equation, run forward from p, beside the data.

    A misfit is the RMS difference over the noise level: about 1 or less where the model explains
    the data.
    """

    misfit: float
    by_sensor: Array
    """(S,); NaN for a sensor with no readings."""
    noise: Mapping[str, float]
    """The RMS noise level of "values" and of "normal_derivatives", where there are any."""
    times: Array
    """(F,): up to 200 of the measured times, for plotting."""
    measured: Mapping[str, Array]
    """The readings at those times, (F, S), under the same keys as `noise`."""
    predicted: Mapping[str, Array]
    """The model's readings, likewise."""


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """The initial state, how it was reached and how far to trust it, in the problem's units."""

    p: Array
    """`p[i, j]` is the state at (xᵢ, yⱼ)."""
    iterates: Array
    """p⁽⁰⁾ to p⁽ᴷ⁾, (K + 1, *shape)."""
    history: tuple[Step, ...]
    converged: bool
    settings: Mapping[str, Any]
    """The method's name and every parameter as used, as plain values."""
    coefficients: Array
    """uₙ(x), (N, *shape): u(x, t) ≈ Σ uₙ(x) Ψₙ(t)."""
    span: tuple[float, float]
    """The times between which Ψ is defined."""
    truncation: Array
    """e_N for N = 1, 2, …: the data's relative error when cut to N terms."""
    uncertainty: Array | None = None
    """The expected size of p's error at each node."""
    stated_noise: Mapping[str, float] = field(default_factory=dict)
    """The noise levels that the user gave, by which the fit is then judged."""
    fit: Fit | None = None
    warnings: tuple[Caveat, ...] = ()


class Method(Protocol):
    """A way to recover p, with its settings."""

    def check(self, problem: Problem, data: Measurements) -> None:
        """Raise `InvalidInput` if the method cannot work with these. Takes no time."""

    def memory(self, problem: Problem, data: Measurements) -> int:
        """An upper estimate of the bytes that `solve` needs."""

    def solve(self, problem: Problem, data: Measurements, observe: Observer) -> Reconstruction:
        """Recover p. `solver.reconstruct` checks before this and judges the fit after it."""
