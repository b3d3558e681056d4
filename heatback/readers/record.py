"""What a file of any layout comes to: series of readings on common times."""

import json
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from heatback.readers.context import Context, listed, refusal
from heatback.readers.tables.labels import Point
from heatback.readers.timeline import Timeline
from heatback.schema.files import Direction, Quantity, Sensor, SensorReport
from heatback.schema.notes import kept
from heatback.schema.places import Position
from heatback.schema.request import MeasuredData
from solver.arrays import Array


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    quantity: Quantity
    unit: str | None
    position: Point | str | None
    """Or the name of a lump."""
    readings: Array
    """(T,), with NaN for a missing one."""
    unknown_unit: str | None = None
    position_units: tuple[str | None, ...] = ()
    """The unit that the file states for each coordinate, or one for them all."""

    def placed(self, name: str, given: Position | Sensor) -> "Series":
        """As the request names and places it."""
        sensor = given if isinstance(given, Sensor) else Sensor(position=given)
        at = sensor.position
        position = at if isinstance(at, str) else tuple(np.atleast_1d(at).tolist())
        quantity = sensor.quantity or self.quantity
        return replace(self, name=name, position=position, quantity=quantity, position_units=())

    def report(self, own_times: bool) -> SensorReport:
        present = self.readings[~np.isnan(self.readings)]
        first = present[0] if own_times and len(present) else self.readings[0]
        return SensorReport(
            name=self.name,
            quantity=self.quantity,
            unit=self.unit,
            position=list(self.position) if isinstance(self.position, tuple) else self.position,
            readings=len(present),
            missing=len(self.readings) - len(present),
            first=None if np.isnan(first) else first,
            lowest=present.min() if len(present) else None,
            highest=present.max() if len(present) else None,
        )


@dataclass(frozen=True, eq=False)
class Record:
    layout: str
    columns: list[str]
    roles: dict[str, str]
    timeline: Timeline
    """T rows, in order of time."""
    series: list[Series]
    signals: dict[str, Series]
    unused: list[str]
    """The columns or variables that nothing was read from."""
    own_times: bool = False
    """Whether each sensor has its own times, and so no reading at most of the others'."""

    @property
    def first_reading(self) -> int | None:
        """The first row in which any sensor that is in use has a reading."""
        in_use = [series for series in self.series if series.position] or self.series
        present = (~np.isnan(series.readings) for series in in_use)
        return min((int(each.argmax()) for each in present if each.any()), default=None)


def complete_points(points: Array) -> list[Point | None]:
    """The rows of `points` (S, d), with None for any that lacks a coordinate."""
    return [tuple(row) if row and np.isfinite(row).all() else None for row in points.tolist()]


def as_measured(record: Record, context: Context) -> MeasuredData:
    """A value and a flux at the same position become one sensor."""
    _check_positions(record.series)
    seen: Counter[tuple[Point | str | None, Quantity]] = Counter()
    sensors: dict[tuple[Point | str | None, int], list[Series]] = {}
    for series in record.series:
        sensors.setdefault((series.position, seen[series.position, series.quantity]), []).append(
            series
        )
        seen[series.position, series.quantity] += 1
    for (position, rank), together in sensors.items():
        if rank:
            names = listed([sensors[position, 0][0].name, together[0].name])
            context.notes.append(f"Two sensors have the same position, and both are used: {names}.")
    if len(sensors) > 1 and not context.options.sensors and len({at for at, _ in sensors}) == 1:
        context.doubt("The file puts every sensor at one position. Place them in data.sensors.")

    shape = len(record.timeline.rows), len(sensors)
    readings = {quantity: np.full(shape, np.nan) for _, quantity in seen}
    for i, together in enumerate(sensors.values()):
        for series in together:
            readings[series.quantity][:, i] = series.readings
    return MeasuredData(
        times=record.timeline.times,
        points=[position for position, _ in sensors],
        values=readings.get("values"),
        normal_derivatives=readings.get("normal_derivatives"),
        heat_fluxes=readings.get("heat_fluxes"),
        flux_direction=_directions(context, list(sensors.values())),
        names=[together[0].name[:200] for together in sensors.values()],
        doubts=kept(context.doubts),
    )


def _check_positions(series: list[Series]) -> None:
    if unplaced := [each.name for each in series if each.position is None]:
        raise refusal(
            f"The file does not say where these sensors are: {listed(unplaced, 12)}.",
            f"Give the position of each one to use, as in {json.dumps({unplaced[0]: [0.1]})}, "
            "with one coordinate for each axis of the domain.",
            "sensors",
        )
    if not series:
        raise refusal("The file holds times but no readings.", "A preview tells what was left out.")
    sizes = {len(each.position): each.name for each in series if isinstance(each.position, tuple)}
    if len(sizes) > 1:
        raise refusal(
            f"The positions of {listed(sizes.values())} differ in their number of coordinates.",
            "Give every sensor one coordinate for each axis of the domain.",
            "sensors",
        )


def note_unknown_units(record: Record, context: Context) -> None:
    every = [*record.series, *record.signals.values()]
    if unknown := dict.fromkeys(filter(None, (each.unknown_unit for each in every))):
        context.notes.append(f"Units that are not known were passed over: {listed(unknown)}.")


def _directions(
    context: Context, sensors: list[list[Series]]
) -> Direction | list[Direction] | None:
    """The directions of the heat fluxes. Those given by column are put in the order of sensors."""
    if not isinstance(given := context.options.flux_direction, dict):
        return given
    fluxes = [[s.name for s in each if s.quantity == "heat_fluxes"] for each in sensors]
    if odd := given.keys() ^ {name for names in fluxes for name in names}:
        raise refusal(
            f"{min(odd)!r} is a heat flux with no direction, or a name that no heat flux has.",
            "Give a direction for each column of heat fluxes, by its name.",
            "flux_direction",
        )
    return [given[names[0]] if names else "outward" for names in fluxes]
