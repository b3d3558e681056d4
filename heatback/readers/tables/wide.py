"""A table with one row for each time and one column for each sensor."""

from dataclasses import replace

import numpy as np

from heatback.readers.cells.column import Column
from heatback.readers.cells.numbers import Numbers, with_cells_unit, without_sentinels
from heatback.readers.cells.units import of_readings
from heatback.readers.context import listed, refusal
from heatback.readers.record import Record, Series, complete_points
from heatback.readers.tables.labels import TIME_WORDS, Point, locate, positions_in, words
from heatback.readers.tables.roles import quantity_of, time_column, usual_rank
from heatback.readers.tables.table import Table
from heatback.readers.timeline import in_order, read_timeline
from solver import InvalidInput


def read_wide(table: Table, numbers: Numbers) -> Record:
    context = numbers.context
    time, taken = time_column(table, context)
    _check_one_clock(table, time)
    timeline = read_timeline(time, numbers)
    chosen = _sensors(table, taken, numbers)
    context.limits.enforce_record(len(timeline.rows), len(chosen), "data.duration")

    series = []
    for i, sensor in chosen.items():
        try:
            readings = numbers(table.columns[i][timeline.rows])
        except InvalidInput as error:
            if not context.previewing or sensor.position:
                raise
            context.notes.append(error.cause)
        else:
            series.append(
                replace(sensor, readings=without_sentinels(readings, sensor.name, context))
            )

    order = in_order(timeline, np.transpose([timeline.times, *(each.readings for each in series)]))
    if repeats := len(timeline.rows) - len(order):
        context.notes.append(f"Rows that repeat the one before were skipped: {repeats} of them.")
    span = timeline.column.cells[order[0]], timeline.column.cells[order[-1]]
    series = [replace(each, readings=each.readings[order]) for each in series]
    return Record("wide", table.labels, {"times": time.label}, timeline.times[order], span, series)


def _check_one_clock(table: Table, time: Column) -> None:
    """Some loggers put a column of times, `Time 2` or just `Time` again, before each channel."""
    name = [word for word in words(time.label) if not word.isdigit()]
    for other in () if TIME_WORDS.isdisjoint(name) else table.columns:
        twin = [word for word in words(other.label) if not word.isdigit()] == name
        if twin and other.unit == time.unit and other.holds_moments == time.holds_moments:
            for row in np.flatnonzero((other.cells != time.cells) & (other.cells != "")):
                raise refusal(
                    f"{other.place(row)}, so the channels have times of their own.",
                    "Save a long table, with a time for each reading.",
                )


def _sensors(table: Table, taken: list[int], numbers: Numbers) -> dict[int, Series]:
    """The columns to read, by index, as series with no readings yet."""
    context, asked = numbers.context, numbers.context.options.sensors or {}
    others = [i for i in range(len(table.columns)) if i not in taken]

    def series(i: int, position: Point | None) -> Series:
        column = with_cells_unit(table.columns[i])
        unit = of_readings(column.unit)
        return Series(column.label, quantity_of(column), unit, position, np.empty(0))

    found = locate(asked, [table.columns[i].label for i in others], "column", "sensors")
    named = {
        others[i]: series(others[i], None).placed(*item)
        for i, item in zip(found, asked.items(), strict=True)
    }
    if named and not context.previewing:
        return named

    unplaced = [i for i in others if i not in named]
    positions = {} if named else dict(zip(others, _positions(table, others, numbers), strict=True))
    rest = {
        i: series(i, positions.get(i))
        for i in unplaced
        if positions.get(i) or _may_be_a_sensor(table, i)
    }
    placed = {i: each for i, each in rest.items() if each.position}
    if context.previewing or not placed:
        return dict(sorted((named | rest).items()))
    if unused := [each.name for each in rest.values() if not each.position]:
        context.notes.append(f"Columns with no position were left out: {listed(unused)}.")
    return placed


def _may_be_a_sensor(table: Table, index: int) -> bool:
    column = table.columns[index]
    counter = usual_rank(column.label, "counter") is not None
    return column.holds_data and not column.holds_moments and not counter


def _positions(table: Table, indices: list[int], numbers: Numbers) -> list[Point | None]:
    if not table.headed:
        return [None] * len(indices)
    if not table.coordinates:
        return positions_in([table.columns[i].label for i in indices], numbers.marks == {","})
    points = np.transpose([numbers(row[np.array(indices, int)]) for row in table.coordinates])
    return complete_points(points)
