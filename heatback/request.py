"""A request: the equation, the domain, the data and the method."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat

from heatback.arrays import Array
from heatback.files import FileData, Name
from heatback.methods import Carleman, Refined
from heatback.model import Input

Coefficient = float | str | Array
"""A number, an expression or a value for each node."""


class Equation(Input):
    """c u_t = Δu + q, or u_t = diffusivity Δu + reaction. Any consistent units."""

    c: Coefficient | None = None
    """In x, y, z. Default 1."""
    q: Coefficient | None = None
    """In u, x, y, z, t, u_x, u_y, u_z. Default 0."""
    diffusivity: Coefficient | None = None
    """1/c, in place of c."""
    reaction: Coefficient | None = None
    """q/c, in place of q."""
    conductivity: PositiveFloat | None = None
    """k, needed for `heat_fluxes` and for a face's `heat_transfer_coefficient`."""


class Held(Input):
    """A face held at a value."""

    kind: Literal["held"] = "held"
    value: float


class Convective(Input):
    """A face that loses heat to its surroundings: −k ∂u/∂ν = h (u − ambient)."""

    kind: Literal["convective"] = "convective"
    ambient: float
    heat_transfer_coefficient: NonNegativeFloat | None = None
    """h; needs the equation's `conductivity`."""
    coefficient: NonNegativeFloat | None = None
    """h/k, in place of h."""


Condition = Literal["measured", "insulated"] | Held | Convective
FaceName = Literal["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"]


class Domain(Input):
    """A box in 1, 2 or 3 dimensions."""

    bounds: list[tuple[float, float]] = Field([(-1, 1), (-1, 1)], min_length=1, max_length=3)
    """[low, high] for each axis."""
    shape: list[int] | None = None
    """Nodes along each axis. Default: 201, 80 or 32 along the longest, and cells near square."""
    boundary: Condition | dict[FaceName, Condition] = "measured"
    """One condition for every face, or conditions by face; a face not named is measured."""


class MeasuredData(Input):
    """Readings of S sensors at T times; null is a missing one. p is the state at the first time."""

    kind: Literal["measured"] = "measured"
    times: Array
    """(T), increasing."""
    points: Array
    """(S × d), on the boundary or inside."""
    values: Array | None = None
    """u, (T × S)."""
    normal_derivatives: Array | None = None
    """∂u/∂ν along the outward normal, (T × S)."""
    heat_fluxes: Array | None = None
    """In place of `normal_derivatives`, (T × S); needs `conductivity` and `flux_direction`."""
    flux_direction: Literal["outward", "inward"] | None = None
    """Which way heat flows where a heat flux is positive."""
    names: list[Name] | None = None
    """A name for each sensor, for messages and figures."""
    doubts: list[Annotated[str, Field(max_length=500)]] = Field([], max_length=30)
    """Reasons to doubt the readings, such as a file's short lines. The result repeats them."""


class Noise(Input):
    """Seeded noise on simulated data."""

    model: Literal["coefficient", "multiplicative", "gaussian"] = "gaussian"
    """Uniform on each time coefficient (the paper's), uniform on each sample, or additive."""
    level: float = Field(0.0, ge=0, le=1)
    """δ: the largest relative error, or for `gaussian` a share of the signal's RMS."""
    seed: int = Field(0, ge=0, lt=2**63)


class SyntheticData(Input):
    """Data simulated from a known source, which the reconstruction never sees."""

    kind: Literal["synthetic"] = "synthetic"
    source: Coefficient
    """The true p, in x, y, z."""
    duration: float = Field(1.5, gt=1e-30, lt=1e30)
    samples: int = Field(1501, ge=4)
    """The number of evenly spaced times."""
    points: Array | None = None
    """The sensors, (S × d). Default: the boundary nodes."""
    noise: Noise = Noise()


def _inferred(tag: str, *models: type[Input]) -> BeforeValidator:
    """Where `tag` is left out, take the first of `models` that knows the most of the keys."""

    def complete(given: Any) -> Any:
        if not isinstance(given, dict) or tag in given:
            return given

        def keys_known(model: type[Input]) -> int:
            fields = model.model_fields.items()
            return sum(name in given or field.alias in given for name, field in fields)

        return {tag: max(models, key=keys_known).model_fields[tag].default, **given}

    return BeforeValidator(complete)


class Request(Input):
    """Everything that a job needs."""

    equation: Equation = Equation()
    domain: Domain = Domain()
    data: Annotated[
        MeasuredData | SyntheticData | FileData,
        Field(discriminator="kind"),
        _inferred("kind", FileData, MeasuredData, SyntheticData),
    ]
    method: Annotated[
        Refined | Carleman, Field(discriminator="name"), _inferred("name", Refined, Carleman)
    ] = Refined()
    label: str | None = Field(None, max_length=200)
    """Your own name for the job."""
