"""What a method is, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from solver.arrays import Array
from solver.problem import Problem
from solver.problem.measurements import Measurements
from solver.problem.unknowns import Estimate
from solver.progress import Observer, Step


@dataclass(frozen=True)
class Caveat:
    """A reason to trust the result less. docs/trust.md lists the codes."""

    code: str
    figures: Mapping[str, float] = field(default_factory=dict)
    """How large the fault is, and where, by name and in the problem's units."""
    sensors: tuple[int, ...] = ()
    unknowns: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class FilmFit:
    """The fit of a film, as pictures. Each is shaped like a frame, with NaN for no reading."""

    time: float
    """The time of the frame with the most contrast."""
    measured: Array
    predicted: Array
    misfit: Array
    """The misfit of each pixel, over all frames."""
    axes: tuple[int, ...]
    """The body's axes along the columns and the rows."""
    view: tuple[tuple[float, float], ...]
    """Where the pixels begin and end on those."""
    face: str | None
    points: Array
    """A few pixels, (S, d), which are the sensors of the rest of the fit."""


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
    numerical_error: Mapping[str, float] = field(default_factory=dict)
    """The RMS difference between the model's readings and a stricter model's, like `noise`."""
    film: FilmFit | None = None
    band: Array | None = None
    """For a forecast, one deviation of the predicted values, (F, S). Its misfit allows for that."""


@dataclass(frozen=True)
class Peak:
    """The hottest feature of p. On a plateau, `position` is its middle."""

    value: float
    uncertainty: float | None
    position: tuple[float, ...]


@dataclass(frozen=True)
class Mean:
    """p's mean over the body."""

    value: float
    uncertainty: float | None


@dataclass(frozen=True)
class FeatureUncertainty:
    """One standard deviation of each of a feature's numbers."""

    position: tuple[float, ...]
    value: float
    size: float
    integral: float


@dataclass(frozen=True)
class Feature:
    """A hot or a cold spot of p."""

    position: tuple[float, ...]
    """The centroid of the part that has over half its height."""
    value: float
    """p at its top, or at its bottom."""
    rise: float
    """The value less p's background; negative for a cold spot."""
    size: float
    """The diameter of a ball, a disc or a segment as large as that part."""
    integral: float
    """The integral of p less its background. Times the heat capacity, this is the spot's heat."""
    uncertainty: FeatureUncertainty | None


@dataclass(frozen=True, eq=False)
class Alternative:
    """Another p that explains the data about as well, and differs much."""

    prior: str
    """Whether it is "sharp" or "smooth"."""
    p: Array
    probability: float
    """This account's weight in the average that gave p."""
    peak: Peak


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
    coefficients: Array | None
    """uₙ(x), (N, *shape): u(x, t) ≈ Σ uₙ(x) Ψₙ(t). None for a film."""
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
    peak: Peak | None = None
    mean: Mean | None = None
    features: tuple[Feature, ...] = field(default=(), kw_only=True)
    """The strongest first."""
    alternative: Alternative | None = None
    unknowns: Mapping[str, Estimate] = field(default_factory=dict)
    outputs: Mapping[str, Estimate] = field(default_factory=dict)
    correlation: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """The correlation of the errors of each two constants."""
    instrument: Mapping[str, Estimate] = field(default_factory=dict)
    """Each sensor's "offset" (S,), "gain" (S,) and shift in "position" (S, d), if allowed for."""
    slow_errors: Mapping[str, float] = field(default_factory=dict)
    """The RMS in one value of the "drift", "wander" and "filtered" noise that the records show."""
    spikes: tuple[tuple[int, float], ...] = ()
    """The sensor and the time of each reading that was left out as a spike."""
    camera_faults: Mapping[str, int] = field(default_factory=dict)
    """How many pixels were left out as "stuck", or for a time as "saturated", and how many "steps"
    of the shutter were taken out."""
    state_times: Array | None = None
    """The ends of the model's steps, (K + 1,)."""
    states: Array | None = None
    """u at those times, (K + 1, *shape)."""
    witness: Any = field(default=None, repr=False)
    """In a study, what these data say of the shared unknowns."""


class Method(Protocol):
    """A way to recover p, with its settings."""

    def check(self, problem: Problem, data: Measurements) -> None:
        """Raise `InvalidInput` if the method cannot work with these. Takes no time."""

    def memory(self, problem: Problem, data: Measurements) -> int:
        """An upper estimate of the bytes that `solve` needs."""

    def solve(self, problem: Problem, data: Measurements, observe: Observer) -> Reconstruction:
        """Recover p. `solver.reconstruct` checks before this and judges the fit after it."""
