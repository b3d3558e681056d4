"""Readings, positions, times and signals in the units that the request states.

Where the request states none, the file's own unit stands, and labels the result.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from heatback.readers.cells.conversion import SAME, Conversion, conversion, spelled
from heatback.readers.cells.numbers import with_cells_unit
from heatback.readers.cells.units import SECONDS, TEMPERATURES, quantity_in
from heatback.readers.context import Context, listed, quoted, refusal
from heatback.readers.record import Record, Series
from heatback.readers.tables.labels import remark_in
from heatback.schema.experiment import Signal
from heatback.schema.files import FileData
from heatback.schema.request import MeasuredData
from heatback.schema.units import Units, quotient
from solver import InvalidInput

_LIKE_A_RISE = 20
"""A record that comes within so many kelvins of zero is more likely a difference than so cold."""
_DIFFERENCE = re.compile(r"Δ|\bdT|(?i:delta[ _]?t|(?<![a-z])(rise|difference)(?![a-z]))")
"""The name of a column of temperatures whose zero is not that of their scale."""
_PLAIN_POWERS = ("W", "W/m²")


def converter(what: str, source: str, target: str, field: str, notes: list[str]) -> Conversion:
    """The conversion of `what` to the unit at the request's key `field`. A note records it."""
    if (found := conversion(source, target)) is None:
        raise InvalidInput(
            f"{what} came in {source}, which cannot be converted to {target}.",
            "Correct one of the two, or leave out what does not belong.",
            field=field,
        )
    if found != SAME:
        notes.append(f"{what} came in {source}, and were converted to {target}.")
    return found


def check_not_a_rise(what: str, unit: str | None, change: Conversion, numbers: Any) -> None:
    """Refuse to shift the zero of kelvins that may be differences."""
    if unit in ("K", "mK") and change.offset:
        lowest = np.fmin.reduce(numbers, axis=None, initial=np.inf)
        if lowest * (1e-3 if unit == "mK" else 1) < _LIKE_A_RISE:
            raise InvalidInput(
                f"{what} go down to {lowest:g} {unit}, and so may be differences or temperatures.",
                "Give their own unit here, or a signal's as its `unit`, to use them as they are.",
                field="units.value",
            )


def with_time_unit(options: FileData, stated: Units) -> FileData:
    """The options, with the equation's unit of time if only `units.time` gives it."""
    if (unit := spelled(stated.time or "")) not in SECONDS or unit == options.time_unit:
        return options
    if options.time_unit:
        cause = f"It is {options.time_unit}, and units.time is {unit}. Both are the equation's."
        raise refusal(cause, "Leave out one. The file's own unit is data.time_format.", "time_unit")
    return options.model_copy(update={"time_unit": unit})


def in_units(
    record: Record, stated: Units, signals: Mapping[str, Signal], context: Context
) -> tuple[Record, Units]:
    """The record in one system of units, and those of them that the file gave or was given."""
    timeline, options = record.timeline, context.options
    has_unit = options.time_format or with_cells_unit(timeline.column[:1]).unit in SECONDS
    time = options.time_unit or ("s" if timeline.clocked or has_unit else None)
    if (
        stated.time
        and (timeline.clocked or has_unit)
        and conversion(time or "s", stated.time) != SAME
    ):
        cause = f"The file's times cannot be converted to {stated.time}."
        raise InvalidInput(cause, f"Give one of {', '.join(SECONDS)}.", field="units.time")

    lengths = [unit for each in record.series for unit in each.position_units]
    values = [each.unit for each in record.series if each.quantity == "values"]
    length = _target("positions", lengths, stated.length, "units.length", context)
    value = _target("readings", values, stated.value, "units.value", context)
    system = Units(length=length, time=stated.time or time, value=value, power=stated.power)
    series = in_unit_of_length(list(_with_units(record.series)), length, context)
    series = [_sensor(each, system, bool(stated.value), context) for each in series]
    _doubt_unknown_units(series, context)
    histories = {
        name: _signal(each, name, signals[name].unit, system, context)
        for name, each in record.signals.items()
    }
    found = Units(
        length=length if any(lengths) else None, time=time, value=value if any(values) else None
    )
    return replace(record, series=series, signals=histories), found


def in_unit_of_length(series: list[Series], unit: str | None, context: Context) -> list[Series]:
    """The series with their positions in `unit`, or with none in the one that most of them have."""
    in_file = {own for each in series for own in each.position_units if own}
    unit = unit or usual_unit_of_length(series)
    return [_placed(each, in_file, unit, context) for each in series]


def usual_unit_of_length(series: list[Series]) -> str | None:
    """The unit that the file states for most of its positions, if it states any."""
    counts = Counter(filter(None, (own for each in series for own in each.position_units)))
    return max(counts, key=counts.__getitem__, default=None)


def measured_in_units(data: MeasuredData, stated: Units) -> MeasuredData:
    """Readings that came within the request, converted from their own `units` to the request's."""
    notes, changes, units = list(data.notes), dict.fromkeys(("length", "time", "value"), SAME), {}
    for key, what in ("length", "positions"), ("time", "times"), ("value", "readings"):
        if (source := getattr(data.units, key)) and (target := getattr(stated, key)):
            changes[key] = converter(f"The {what}", source, target, f"units.{key}", notes)
            units[key] = target
    length, time, value = changes.values()
    if length == time == value == SAME:
        return data
    if data.heat_fluxes is not None and length != SAME:
        cause = "The positions are converted, and nothing gives the unit of the heat fluxes."
        raise refusal(cause, "Give all the data in the request's units.", "heat_fluxes")
    update = {"times": time(data.times)}
    if isinstance(points := data.points, list):
        update["points"] = [
            p if isinstance(p, str) else length(np.array(p)).tolist() for p in points
        ]
    else:
        update["points"] = length(points)
    if data.values is not None:
        check_not_a_rise("The readings", spelled(data.units.value or ""), value, data.values)
        update["values"] = value(data.values)
    if data.normal_derivatives is not None:
        update["normal_derivatives"] = data.normal_derivatives * value.scale / length.scale
    return data.model_copy(
        update=update | {"units": data.units.model_copy(update=units), "notes": notes}
    )


def _target(
    what: str, found: Iterable[str | None], stated: str | None, key: str, context: Context
) -> str | None:
    """The request's unit, or else the one that the file uses most."""
    counts = Counter(filter(None, found))
    if stated or not counts:
        return stated or None
    if len(counts) > 1:
        context.doubt(
            f"The file's {what} are in {listed(counts)}, and the request is taken to be in "
            f"{counts.most_common(1)[0][0]}. Set {key} to confirm or change that."
        )
    return counts.most_common(1)[0][0]


def _shared(units: Iterable[str | None], lacking: str) -> str | None:
    """The unit of something that states none, which is that of all the others."""
    if len(stated := set(filter(None, units))) > 1:
        cause = f"{lacking} has no unit, and the others are in {listed(sorted(stated))}."
        raise refusal(cause, "Give each its unit in the file.", "sensors")
    return min(stated, default=None)


def _with_units(series: list[Series]) -> Iterable[Series]:
    units = {(each.quantity, each.unit) for each in series}
    for each in series:
        if each.unit or each.unknown_unit:
            yield each
        else:
            alike = (unit for quantity, unit in units if quantity == each.quantity)
            yield replace(each, unit=_shared(alike, quoted(each.name)))


def _placed(series: Series, in_file: Iterable[str], target: str | None, context: Context) -> Series:
    if not (isinstance(series.position, tuple) and series.position_units and target):
        return series
    own = next(filter(None, series.position_units[::-1]), None)
    usual = own or _shared(in_file, f"The position of {quoted(series.name)}") or target
    units = np.resize([unit or usual for unit in series.position_units], len(series.position))
    changes = (
        converter("The positions", u, target, "units.length", context.decided)
        for u in units.tolist()
    )
    moved = (
        float(f"{change(x):.13g}") if change != SAME else x
        for change, x in zip(changes, series.position, strict=True)
    )
    return replace(series, position=tuple(moved))


def _sensor(series: Series, system: Units, is_stated: bool, context: Context) -> Series:
    if series.quantity == "values":
        what, target, field = "The readings", system.value, "units.value"
    else:
        what, field = "The fluxes", "units.length"
        target = _unit_like(series, system) if quantity_in(series.unit) else None
    if target and series.unknown_unit and (is_stated or conversion(series.unknown_unit, target)):
        series = replace(series, unit=series.unknown_unit, unknown_unit=None)
    return _converted(series, what, target, field, context)


def _signal(series: Series, name: str, unit: str | None, system: Units, context: Context) -> Series:
    written = series.unit or series.unknown_unit or remark_in(series.name)
    target = unit or _unit_like(series, system) or _derived_unit(written or "", system)
    if target and written and (series.unknown_unit or conversion(written, target)):
        series = replace(series, unit=written, unknown_unit=None)
    return _converted(series, f"The values of {name}", target, f"signals.{name}.unit", context)


def _derived_unit(written: str, system: Units) -> str | None:
    """The `system`'s unit for a length, a speed, or a power over lengths and degrees."""
    if written == "W":  # In a name it is more likely a wall, so it is no known unit.
        return system.power or written
    if not (system.length and re.search(r"/|-\d|^mph$|^.?m$", written)):
        return None
    power, length, time = system.power or "W", spelled(system.length), spelled(system.time or "s")
    degree = "°R" if spelled(system.value or "") in ("°F", "°R") else "K"
    spaces = [length + each for each in ("", "²", "³")]
    units = [power, length, f"{length}/{time}", *(f"{power}/{each}" for each in spaces)]
    units += [f"{power}/{degree}", *(f"{power}/({each}·{degree})" for each in spaces)]
    return next((each for each in units if conversion(written, each)), None)


def _unit_like(series: Series, system: Units) -> str | None:
    """The unit that the `system` has for what the series measures, if it has one."""
    unit, power = series.unit or "", system.power or "W"
    length, value = (spelled(each) if each else None for each in (system.length, system.value))
    if unit in TEMPERATURES:
        return value if value and conversion(unit, value) else None
    if quantity_in(unit) == "normal_derivatives":
        degree = "K" if value in (None, "°C") else value
        return quotient(degree, length or "m") if length or value else None
    is_flux = quantity_in(unit) == "heat_fluxes"
    if not (is_flux or unit.endswith("W")):
        return None
    if length or (system.power and not is_flux):
        return f"{power}/{length}²" if is_flux else power
    if unit not in _PLAIN_POWERS or power != "W":
        raise InvalidInput(
            f"{quoted(series.name)} is in {unit}, and the equation's units are not stated.",
            'Set it to "m" for SI, and units.power if that is not W. The readings are converted.',
            field="units.length",
        )
    return None


def _converted(
    series: Series, what: str, target: str | None, field: str, context: Context
) -> Series:
    if not (series.unit and target):
        return series
    if conversion(series.unit, target) is None:
        what = f"The readings of {quoted(series.name)}"
    if (change := converter(what, series.unit, target, field, context.decided)) == SAME:
        return series
    if _DIFFERENCE.search(series.name):
        change = Conversion(change.scale)
    check_not_a_rise(f"The readings of {quoted(series.name)}", series.unit, change, series.readings)
    return replace(series, unit=spelled(target), readings=change(series.readings))


def _doubt_unknown_units(series: list[Series], context: Context) -> None:
    """A unit that is not known may be another spelling of the others', so it is not refused."""
    for quantity in dict.fromkeys(each.quantity for each in series if each.unknown_unit):
        units = [each.unit or each.unknown_unit for each in series if each.quantity == quantity]
        if len(stated := list(dict.fromkeys(filter(None, units)))) > 1:
            context.doubt(
                f"The sensors' units may differ, and not all are known: {listed(stated)}."
            )
