"""A request: the equation, the domain, the data and the method."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from heatback.schema.arrays import Array
from heatback.schema.domain import MOST_FIELDS, Domain
from heatback.schema.experiment import Course, Initial, Instrument, Lump, Signal, Unknown
from heatback.schema.files import Direction, FileData
from heatback.schema.film import FilmData, FilmedFace, View
from heatback.schema.methods import Carleman, Refined
from heatback.schema.model import Input, Name
from heatback.schema.notes import Sentences
from heatback.schema.places import Places
from heatback.schema.runs import MOST_RUNS, OF_THE_STUDY, written_out
from heatback.schema.units import Units

Coefficient = float | str | Array
"""A number, an expression or a value for each node."""
ByRegion = Annotated[dict[Name, float | str], Field(min_length=1, max_length=1000)]
"""A number or an expression for each region of a mesh."""


_MATERIAL = {"c", "diffusivity", "heat_capacity"}


class Along(Input):
    """An anisotropic material, whose principal directions are the axes."""

    along: list[PositiveFloat | str] = Field(min_length=1, max_length=3)
    """One number or expression for each axis."""


class Equation(Input):
    """In one of three forms, and any consistent units.

    c u_t = Δu + q; u_t = diffusivity Δu + reaction; or heat_capacity u_t = ∇·(conductivity ∇u) +
    heating.
    """

    c: Coefficient | None = None
    """In x, y, z and u. Default 1."""
    q: Coefficient | None = None
    """In u, x, y, z, t, u_x, u_y, u_z. Default 0."""
    diffusivity: float | str | Along | Array | None = None
    """1/c, in place of c."""
    reaction: Coefficient | None = None
    """q/c, in place of q."""
    conductivity: PositiveFloat | str | Along | ByRegion | Array | None = None
    """k. Without a `heat_capacity` it is one number, for heat fluxes and for a face's h."""
    heat_capacity: PositiveFloat | str | ByRegion | Array | None = None
    """ρ cₚ, per volume."""
    heating: float | str | ByRegion | Array | None = None
    """The power per volume. Default 0."""

    @model_validator(mode="after")
    def _null_is_no_material(self) -> Self:
        """A null is mostly a look-up that failed, and must not become the default of 1."""
        for key in self.model_fields_set & _MATERIAL if self._has_no_material else ():
            raise self._fault(key, "null_material", "It is null or NaN. Give a value.")
        return self

    @model_serializer(mode="wrap")
    def _without_null_material(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # With a return type, that would stand for the model in the JSON Schema.
        omitted = _MATERIAL if self._has_no_material else ()
        return {key: value for key, value in serialize(self).items() if key not in omitted}

    @property
    def _has_no_material(self) -> bool:
        return all(getattr(self, key) is None for key in _MATERIAL)


class MeasuredData(Input):
    """Readings of S sensors at T times; null is a missing one."""

    kind: Literal["measured"] = "measured"
    times: Array
    """(T), increasing."""
    points: Places
    """(S × d), on the boundary or inside. A lump's name may stand for a row."""
    values: Array | None = None
    """u, (T × S)."""
    normal_derivatives: Array | None = None
    """∂u/∂ν along the outward normal, (T × S)."""
    heat_fluxes: Array | None = None
    """In place of `normal_derivatives`, (T × S); needs `conductivity` and `flux_direction`."""
    flux_direction: Direction | list[Direction] | None = None
    """Which way heat flows where a heat flux is positive: for all sensors, or for each."""
    names: list[Name] | None = None
    """A name for each sensor, for messages and figures."""
    doubts: Sentences = []
    """Reasons to doubt the readings, such as a file's short lines. The result repeats them."""
    notes: Sentences = []
    """What was converted or averaged. The result repeats it."""
    units: Units = Units()
    """The units that came with the readings. They are converted to the request's `units`."""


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
    source: Coefficient | None = None
    """The true p, in x, y, z. Default: the request's `initial`."""
    duration: float = Field(1.5, gt=1e-30, lt=1e30)
    samples: int = Field(1501, ge=4)
    """The number of evenly spaced times."""
    points: Places | None = None
    """The sensors, (S × d), or lumps by name. Default: the boundary nodes."""
    pixels: list[PositiveInt] | None = Field(None, min_length=1, max_length=2)
    """In place of `points`, a film of so many columns, and then rows."""
    face: FilmedFace | None = None
    """The face that the film sees."""
    view: View | None = None
    """The part of it that the film sees, as in a measured film."""
    noise: Noise = Noise()


class PlannedData(Input):
    """The times of a forecast that has no readings. u at any `points` is among its outputs."""

    kind: Literal["planned"] = "planned"
    times: Array | None = None
    duration: float | None = Field(None, gt=1e-30, lt=1e30)
    """In place of `times`: so many `samples` from 0 to this."""
    samples: int = Field(501, ge=4, le=5000)
    points: Places | None = None
    names: list[Name] | None = None

    @property
    def clock(self) -> Array:
        return (
            np.linspace(0, self.duration or 0, self.samples) if self.times is None else self.times
        )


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


def _as_film(given: Any) -> Any:
    """Data of the kind "measured" or "file" become a "film" if they have a film's keys."""
    if not isinstance(given, dict):
        return given
    if "pixels" in given and given.keys() <= SyntheticData.model_fields.keys():
        return {"kind": "synthetic"} | given  # Beside a file, they have their kind already.
    is_film = given.keys() & {"frames", "face", "frame_rate"}
    return (
        given | {"kind": "film"} if is_film and given.get("kind") in ("measured", "file") else given
    )


def _as_object(given: Any) -> Any:
    is_object = isinstance(given, Initial) or (isinstance(given, dict) and "base64" not in given)
    return given if is_object else {"value": given}


Readings = MeasuredData | FilmData
Data = Annotated[
    MeasuredData | SyntheticData | FileData | FilmData | PlannedData,
    Field(discriminator="kind"),
    _inferred("kind", FileData, MeasuredData, FilmData, SyntheticData),
    BeforeValidator(_as_film),
]


class Request(Input):
    """Everything that a job needs."""

    equation: Equation = Equation()
    domain: Domain = Domain()
    data: Data
    method: Annotated[
        Refined | Carleman, Field(discriminator="name"), _inferred("name", Refined, Carleman)
    ] = Refined()
    initial: Annotated[
        Initial, BeforeValidator(_as_object, json_schema_input_type=Initial | Coefficient)
    ] = Initial()
    fields: dict[Name, Array] = Field({}, max_length=MOST_FIELDS)
    """Known values at each node, by the names that expressions use."""
    unknowns: dict[Name, Unknown] = Field({}, max_length=20)
    """Constants and curves to find together with p, by the names that expressions use."""
    signals: dict[Name, Signal] = Field({}, max_length=20)
    """Known histories, likewise."""
    lumps: dict[Name, Lump] = Field({}, max_length=20)
    """Well-mixed masses, by the names that faces and sensors use."""
    outputs: dict[Name, str | Course] = Field({}, max_length=50)
    """What to report besides: an expression of the unknowns, or something over time."""
    runs: list["Run"] = Field([], max_length=MOST_RUNS)
    """Experiments that share the `unknowns`. Each is a JSON Merge Patch on the rest."""
    instrument: Instrument = Instrument()
    units: Units = Units()
    label: str | None = Field(None, max_length=200)
    """Your own name for the job."""
    choices: dict[Name, float | Name] = Field({}, max_length=100)
    """The answers that the web page made this request from. Only the page reads them."""

    @model_validator(mode="before")
    @classmethod
    def _write_out_runs(cls, given: Any) -> Any:
        return written_out(given)

    @model_serializer(mode="wrap")
    def _only_what_is_shared(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """Any other key at the top of a study would be merged into its runs again."""
        return {k: v for k, v in serialize(self).items() if k in OF_THE_STUDY or not self.runs}

    @property
    def experiments(self) -> Sequence["Request"]:
        """The request's runs, or else itself."""
        return self.runs or (self,)

    @property
    def first_fitted(self) -> int:
        """The number of the run whose p and fit stand at the top of the result, or else 0."""
        return next((number for number, run in enumerate(self.runs) if run.fit), 0)

    @property
    def all_fields(self) -> dict[str, Array]:
        """The request's `fields`, and those of its mesh."""
        return (self.domain.mesh.fields if self.domain.mesh else {}) | self.fields


class Run(Request):
    """One experiment of a study. What it leaves out is taken from the rest of the request."""

    data: Data = FileData()
    runs: list["Run"] = Field([], max_length=0, exclude=True)
    fit: bool = True
    """If false, it is predicted, and any readings only score that. `data.times` will then do."""
    file: Name | None = None
    """The name of its data file, where several come. Default: the next in order."""


Request.model_rebuild()
