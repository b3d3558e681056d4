"""A table with one row for each reading: the time, the sensor or its position, and the value."""

from collections.abc import Hashable, Iterable

import numpy as np

from heatback.files import Quantity
from heatback.readers.cells.column import Column
from heatback.readers.cells.kinds import is_blank
from heatback.readers.cells.numbers import Numbers, with_cells_unit, without_sentinels
from heatback.readers.cells.units import known_unit, quantity_in
from heatback.readers.context import listed, quoted, refusal
from heatback.readers.record import Record, Series, complete_points
from heatback.readers.tables.labels import Point, key, locate
from heatback.readers.tables.roles import AXES, QUANTITIES, time_column
from heatback.readers.tables.table import Table
from heatback.readers.timeline import read_timeline
from solver.arrays import Array


def read_long(table: Table, roles: dict[str, int], numbers: Numbers) -> Record:
    context, asked = numbers.context, numbers.context.options.sensors or {}
    columns = {role: table.columns[i] for role, i in roles.items()}
    axes = [] if asked and "names" in roles else [columns[a] for a in AXES if a in columns]
    names, positions, sensors = _sensors(columns.get("names"), axes, numbers)
    time = time_column(table, context)[0]
    timeline = read_timeline(time, numbers, sensors)
    times, first, instants = np.unique(timeline.times, return_index=True, return_inverse=True)
    context.limits.enforce_record(len(times), len(names), "data.duration")

    named = dict(zip(locate(asked, names, "sensor", "sensors"), asked.items(), strict=True))
    chosen = list(named if named and not context.previewing else range(len(names)))
    if left_out := [name for i, name in enumerate(names) if named and i not in named]:
        context.notes.append(f"Sensors not in data.sensors were left out: {listed(left_out)}.")
    used = np.isin(sensors[timeline.rows], chosen)
    rows, instants = timeline.rows[used], instants[used]
    units = _units(columns.get("units"), sensors, names)

    series = []
    for quantity in (each for each in QUANTITIES if each in columns):
        column = with_cells_unit(columns[quantity][rows])
        readings = without_sentinels(numbers(column), column.label, context)
        grid = _pivot(readings, instants, sensors[rows], (len(times), len(names)), column)
        for i in chosen:
            unit = (units[i] if quantity == "values" else None) or column.unit
            kind: Quantity = (quantity_in(unit) if quantity == "values" else None) or quantity
            found = Series(names[i], kind, unit, positions[i], grid[:, i])
            if quantity == "values" or not np.isnan(found.readings).all():
                series.append(found.placed(*named[i]) if i in named else found)

    if unused := [label for i, label in enumerate(table.labels) if i not in roles.values()]:
        context.notes.append(f"Columns that were not used: {listed(unused)}.")
    shown = {role: columns[role].label for role in ("names", *AXES, *QUANTITIES) if role in roles}
    span = timeline.column.cells[first[0]], timeline.column.cells[first[-1]]
    return Record("long", table.labels, {"times": time.label, **shown}, times, span, series)


def _numbered(keys: Iterable[Hashable]) -> tuple[Array, Array]:
    """The first row of each distinct key (S,), and each row's number among them (R,)."""
    seen: dict[Hashable, int] = {}
    numbers = np.array([seen.setdefault(each, len(seen)) for each in keys])
    return np.unique(numbers, return_index=True)[1], numbers


def _sensors(
    names: Column | None, axes: list[Column], numbers: Numbers
) -> tuple[list[str], list[Point | None], Array]:
    """Each sensor's name and position, and the sensor of each row."""
    coordinates = [numbers(axis) for axis in axes]
    if names is None:
        for axis, values in zip(axes, coordinates, strict=True):
            for row in np.flatnonzero(~np.isfinite(values)):
                raise refusal(f"{axis.place(row)}, where a position should be.", "Fill it in.")
        first, sensors = _numbered(zip(*(each.tolist() for each in coordinates), strict=True))
        labels = [f"({', '.join(f'{each[row]:.10g}' for each in coordinates)})" for row in first]
    else:
        cells = names.cells.tolist()
        keys = {cell: key(cell) for cell in set(cells)}
        first, sensors = _numbered(keys[cell] for cell in cells)
        labels = [cells[row][:200] for row in first]
        for row in first[[is_blank(label) for label in labels]]:
            raise refusal(f"{names.place(row)}, where a sensor's name should be.", "Fill it in.")
    numbers.context.limits.enforce_record(1, len(labels), "file")

    points = np.empty((len(labels), len(axes)))
    for i, (axis, values) in enumerate(zip(axes, coordinates, strict=True)):
        points[:, i], clash = _scatter(values, sensors, len(labels))
        for row in clash:
            raise refusal(
                f"{axis.place(row)}, but {quoted(labels[sensors[row]])} also lies elsewhere.",
                "Give each sensor one position, or each position its own name.",
            )
    return labels, complete_points(points), sensors


def _units(column: Column | None, sensors: Array, names: list[str]) -> list[str | None]:
    units: list[str | None] = [None] * len(names)
    pairs = zip(sensors.tolist(), column.cells.tolist(), strict=True) if column else ()
    for sensor, cell in dict.fromkeys(pairs):
        if (unit := known_unit(cell)) and units[sensor] not in (None, unit):
            raise refusal(
                f"{quoted(names[sensor])} has readings in {units[sensor]} and in {unit}.",
                "Convert them to one unit, or give each quantity a column of its own.",
            )
        units[sensor] = unit or units[sensor]
    return units


def _pivot(
    readings: Array, instants: Array, sensors: Array, shape: tuple[int, int], column: Column
) -> Array:
    grid, clash = _scatter(readings, instants * shape[1] + sensors, shape[0] * shape[1])
    for row in clash:
        raise refusal(
            f"{column.place(row)}, but that sensor has another reading at that time.",
            "Delete one of them. If the clock was set back, keep the part before or after.",
        )
    return grid.reshape(shape)


def _scatter(values: Array, slots: Array, count: int) -> tuple[Array, Array]:
    """Each slot's value (count,), and the rows that disagree with their slot."""
    filled, present = np.full(count, np.nan), ~np.isnan(values)
    filled[slots[present][::-1]] = values[present][::-1]
    return filled, np.flatnonzero(present & (filled[slots] != values))
