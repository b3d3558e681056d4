"""What a result holds. Figures, writers and the summary work on this, and `Result` on them."""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import model_validator

from heatback.schema.arrays import Array, Indices, Knots
from heatback.schema.model import Output
from heatback.schema.units import ResultUnits

CORRELATED = 0.5
"""A stronger correlation of two constants is shown in the summary and the figure."""


class Step(Output):
    """One line of the convergence history."""

    iteration: int
    change: float | None
    """‖p⁽ᵏ⁾ − p⁽ᵏ⁻¹⁾‖∞; null for k = 0."""
    residual: float
    """The misfit, relative to the size of the data."""
    objective: float | None = None
    """J after this step of `refined`, for the noise and the prior that it was taken with."""
    decrease: float | None = None
    """How far that J fell in this step."""


class Caveat(Output):
    """A reason to trust the result less."""

    code: str
    message: str
    sensors: list[int] = []
    """The sensors concerned, counted from 0."""
    remedy: str | None = None
    """What the `patch` does, in a few words."""
    patch: list[dict[str, Any]] | None = None
    """A JSON Patch (RFC 6902) on the request as it was sent, which clears the warning."""


class FilmFit(Output):
    """The fit of a film, as pictures. Each is [row][column], with null for no reading."""

    time: float
    """The time of the frame shown, which has the most contrast."""
    measured: Array
    predicted: Array
    misfit: Array
    """The misfit of each pixel, over all frames."""
    axes: list[int]
    """The body's axes along the columns and the rows, counted from 0."""
    view: list[tuple[float, float]]
    """Where the pixels begin and end on those axes."""
    face: str | None
    top_down: bool = False
    """Whether pictures have the first row at the top: a camera's film that came with no view."""


class Fit(Output):
    """The full equation, run forward from p, beside the data."""

    misfit: float
    """The RMS difference over the noise level: about 1 or less where the model fits."""
    by_sensor: Array
    """The misfit for each sensor, (S)."""
    noise: dict[str, float]
    """The noise level of "values" and of "normal_derivatives", where there are any."""
    numerical_error: dict[str, float] = {}
    """The RMS difference between the model's readings and a stricter model's, by the same keys."""
    times: Array
    """Up to 200 of the measured times, (F)."""
    measured: dict[str, Array]
    """The readings at those times, (F × S), under the same keys as `noise`."""
    predicted: dict[str, Array]
    """The model's readings, likewise."""
    film: FilmFit | None = None
    """For a film. The sensors above are then a few of its pixels."""
    band: Array | None = None
    """For a forecast, one deviation of the predicted values, (F × S). The misfit allows for it."""


class Inclusion(Output):
    """One connected part of the true source, and its extreme value there and in p."""

    centre: list[float]
    true_peak: float
    peak: float
    error: float
    """|peak − true_peak| over the true height above the background."""


class Truth(Output):
    """The source of a synthetic request, and the errors of p against it."""

    p: Array
    l2_error: float
    """‖p − p_true‖ / ‖p_true − background‖."""
    inclusions: list[Inclusion]


class Estimate(Output):
    """A value, and one standard deviation of its error."""

    value: float | Array
    uncertainty: float | Array
    times: Array | None = None
    """The same as `at`, for a curve over time."""
    at: Knots | None = None
    """The knots of a curve, which is linear between them and level beyond. A map has a list of
    knots for each of its variables."""
    over: str | list[str] | None = None
    """The variable of a curve: t, u, x, y or z. For a map, those along the axes of its value."""
    true: float | Array | None = None
    """What a synthetic request was simulated with."""
    budget: dict[str, float] | None = None
    """A constant's uncertainty from "noise", "slow_errors", "other_unknowns", "numerics" and,
    in a study, "scatter"."""
    scatter: float | None = None
    """How far a shared unknown differs from run to run, beyond the runs' error bars."""
    band: Array | None = None
    """A curve one deviation lower and higher, (2 × knots). It keeps a sign that the curve keeps."""

    @property
    def is_map(self) -> bool:
        return isinstance(self.over, list)

    @property
    def knots(self) -> dict[str, Array]:
        """Along each axis of the value, by its variable."""
        if self.is_map:
            return dict(zip(self.over or (), self.at or (), strict=True))
        return {} if self.at is None else {str(self.over): self.at}

    @model_validator(mode="after")
    def _history_is_a_curve(self) -> Self:
        """Results of earlier releases have `times` alone."""
        if self.times is not None and self.at is None:
            self.__dict__.update(at=self.times, over="t")
        return self


class Mean(Output):
    """p's mean over the body: its heat."""

    value: float
    uncertainty: float | None
    """One standard deviation. A stored result may have none."""


class Peak(Mean):
    """The hottest feature of p."""

    position: list[float]
    """On a plateau, its middle."""


class FeatureUncertainty(Output):
    """One standard deviation of each of a feature's numbers."""

    position: list[float]
    value: float
    size: float
    integral: float


class Feature(Output):
    """A hot or a cold spot of p."""

    position: list[float]
    """The centroid of the part that has over half its height."""
    value: float
    """p at its top, or at its bottom."""
    rise: float
    """`value` less p's background; negative for a cold spot."""
    size: float
    """The diameter of a ball, a disc or a segment as large as that part."""
    integral: float
    """The integral of p less its background. Times the heat capacity, it is the spot's heat."""
    uncertainty: FeatureUncertainty | None
    """A stored result may have none."""
    pixel: list[int] | None = None
    """The column and then the row of the film's pixel over it, counted from 0, if there is one."""


class Alternative(Output):
    """Another p that explains the data about as well, and differs much."""

    prior: str
    """Whether it is sharp or smooth."""
    p: Array
    probability: float
    """This account's weight in the average that gave p."""
    peak: Peak


class ResultMesh(Output):
    points: Array
    """(n × d)."""
    cells: Indices
    """Triangles or tetrahedra by their corners, counted from 0."""


class ResultFields(Output):
    """The initial state, how it was reached and how far to trust it."""

    p: Array
    """`p[i][j]` is the state at (xᵢ, yⱼ). On a mesh, `p[i]` is that at its i-th point."""
    axes: list[Array]
    """Empty on a mesh."""
    mesh: ResultMesh | None = None
    symmetry: str | None = None
    """cylinder or sphere, where x is the radius."""
    peak: Peak | None = None
    mean: Mean | None = None
    features: list[Feature] = []
    """The separate hot and cold spots, the strongest first."""
    alternative: Alternative | None = None
    p_is_stated: bool = False
    """Whether the request gave the start, so that it was not sought."""
    unknowns: dict[str, Estimate] = {}
    outputs: dict[str, Estimate] = {}
    correlation: dict[str, dict[str, float]] = {}
    """The correlation of the errors of each two constants."""
    runs: Sequence["ResultFields"] = []
    instrument: dict[str, Estimate] = {}
    """Each sensor's "offset", "gain", "lag", "delay" (S) and "position" (S × d), if allowed for."""
    history: list[Step]
    converged: bool
    warnings: list[Caveat]
    notes: list[str] = []
    """What was converted or decided in the data and the mesh, and which readings were left out."""
    settings: dict[str, Any]
    """The method's name and every parameter as used."""
    timings: dict[str, float]
    """Seconds, by stage, and their "total"."""
    points: Array
    """The sensors, (S × d), with null for one in a lump. Of a film, the few pixels in the `fit`."""
    names: list[str] | None = None
    fit: Fit | None = None
    """Null for a forecast with no readings, or with a warning that p could not be run forward."""
    uncertainty: Array | None = None
    """The expected size of p's error at each node."""
    truth: Truth | None = None
    truncation: Array
    """e_N for N = 1, 2, …: the data's relative error when cut to N terms."""
    span: tuple[float, float]
    """The times between which the result describes u."""
    iterates: Array | None = None
    """p⁽⁰⁾ to p⁽ᴷ⁾. In JSON only on request."""
    coefficients: Array | None = None
    """uₙ(x), (N × nodes), with u(x, t) ≈ Σ uₙ(x) Ψₙ(t). In JSON only on request; not for a film."""
    state_times: Array | None = None
    """The ends of the model's steps, (K), for `refined`."""
    states: Array | None = None
    """u at those times, (K × nodes). In JSON only on request."""
    units: ResultUnits = ResultUnits()
    label: str | None = None
    """The request's."""

    @property
    def film(self) -> FilmFit | None:
        """The fit's pictures, if the data were a film."""
        return self.fit.film if self.fit else None

    @property
    def is_forecast(self) -> bool:
        """Whether this is a run that was predicted, and not fitted."""
        return self.settings.get("name") == "forecast"

    @property
    def named_runs(self) -> list[tuple[str, "ResultFields"]]:
        """Each run after its label, or else its number."""
        return [(run.label or f"run {number}", run) for number, run in enumerate(self.runs)]

    @property
    def dimension(self) -> int:
        """The dimension of the whole body, of which p may be a section."""
        return self.points.shape[1] + {"cylinder": 1, "sphere": 2}.get(self.symmetry or "", 0)
