"""How to read an uploaded file, and the account of what was read."""

from typing import Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from heatback.schema.film import FilmReport
from heatback.schema.model import Input, Name, Output
from heatback.schema.places import Position

Direction = Literal["outward", "inward"]
NameOrNumber = Name | PositiveInt
"""A column by its name, or by its number from 1."""
Quantity = Literal["values", "normal_derivatives", "heat_fluxes"]
TimeUnit = Literal["ms", "s", "min", "h", "d"]
DateOrder = Literal["dmy", "mdy", "ymd"]


class Sensor(Input):
    """Where a sensor is, and what it records."""

    position: Position
    quantity: Quantity | None = None
    """Default: values, unless the column's name or unit says otherwise."""
    times: NameOrNumber | None = None
    """In a wide table with several columns of times, the one that is this sensor's."""


class Columns(Input):
    """Which column, or which variable of an array file, holds what. Usual names are found."""

    times: NameOrNumber | None = None
    names: NameOrNumber | None = None
    """The sensor that a row of a long table belongs to."""
    groups: NameOrNumber | None = None
    """In a long table, what tells sensors of one name or position apart: a site, or a run."""
    x: NameOrNumber | None = None
    y: NameOrNumber | None = None
    z: NameOrNumber | None = None
    points: NameOrNumber | None = None
    """In an array file, in place of x, y and z."""
    values: NameOrNumber | None = None
    normal_derivatives: NameOrNumber | None = None
    heat_fluxes: NameOrNumber | None = None


class FileData(Input):
    """Readings in the file that comes with the request. What is left out is found from the file."""

    kind: Literal["file"] = "file"
    sensors: dict[Name, Position | Sensor] | None = Field(None, min_length=1)
    """The position of each sensor to use, by its name or column number. Default: the file's own."""
    start: float | Name | None = None
    """Skip what comes before this time: a number, or a date such as "2025-03-01 14:00"."""
    duration: PositiveFloat | None = None
    """Skip what comes later than this after the start."""
    average: PositiveFloat | None = None
    """Replace the rows within each stretch of this length by their mean."""
    time_unit: TimeUnit | None = None
    """The equation's unit of time, for the file's times. Default: `units.time`, or seconds."""
    time_zone: Name | None = None
    """Where the logger's clock followed summer time, such as "Europe/Berlin"; or "UTC" if not."""
    flux_direction: Direction | dict[Name, Direction] | list[Direction] | None = None
    """Which way heat flows where a heat flux is positive: for all, by column, or by sensor."""
    columns: Columns = Columns()
    missing: list[float | Name] = Field([], max_length=100)
    """Marks of a missing reading, besides the usual ones such as NAN and -9999."""
    date_order: DateOrder | None = None
    """The order of day, month and year, where the dates leave it open."""
    time_format: Name | None = None
    """How the times are written: a `strptime` pattern, or the unit of plain numbers."""
    decimal: Literal[".", ","] | None = None
    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    encoding: Name | None = None
    """The code page of a text file, such as "cp1251"."""
    sheet: Name | None = None
    """The sheet of a workbook."""
    header_line: NonNegativeInt | None = None
    """The line that names the columns, counted from 1. With 0, they go by their numbers."""
    rows: Literal["times", "sensors"] | None = None
    """What the rows of a square array stand for."""


class SensorReport(Output):
    """One series of readings in a file."""

    name: str
    quantity: Quantity
    unit: str | None
    position: list[float] | str | None
    """Or the name of a lump. Null where neither the file nor the request gives one."""
    readings: int
    missing: int
    first: float | None
    """The reading at the first time, or its own first where the sensors share no times."""
    lowest: float | None
    highest: float | None


class Curve(Output):
    sensor: int
    """An index into the report's `sensors`."""
    values: list[float | None]


class Plot(Output):
    """The readings, thinned to some hundred times in a way that keeps every peak."""

    times: list[float]
    """In the equation's unit. Dates and clock times count from the earliest in the file."""
    starts: list[float | str]
    """For each time, the `data.start` that selects it."""
    curves: list[Curve]


class FileReport(Output):
    """What was read from a file."""

    name: str
    format: str
    """text, xlsx, toa5, lvm, comsol, npz or mat; or a film's: tiff, flir, npy, hdf5, netcdf."""
    layout: str
    """One of wide, long, arrays and film."""
    settings: dict[str, str | int]
    """How it was read: the encoding, delimiter, sheet and so on, under their keys in `data`."""
    columns: list[str]
    """Every column, or every variable of an array file."""
    roles: dict[str, str]
    """Which of them holds what, under the keys of `data.columns` and as `signals.NAME`."""
    samples: int
    """The number of times."""
    start: str
    """The first time, as the file writes it."""
    end: str
    duration: float
    sensors: list[SensorReport]
    notes: list[str]
    """Whatever was skipped, assumed or taken for a missing reading."""
    plot: Plot | None = Field(None, repr=False)
    """In a preview only."""
    film: FilmReport | None = None
