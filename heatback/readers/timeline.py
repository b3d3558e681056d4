"""The time of each row in the equation's unit, and the rows that the request selects."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from heatback.readers.cells.column import OPENING, Column
from heatback.readers.cells.dates import DAY, has_date, seconds_of
from heatback.readers.cells.kinds import COMPACT, is_datum
from heatback.readers.cells.numbers import Numbers, with_cells_unit
from heatback.readers.cells.summer_time import check_no_skipped_hour, elapsed_in
from heatback.readers.cells.units import SECONDS
from heatback.readers.context import Context, listed, quoted, refusal
from heatback.readers.spacing import uneven
from heatback.readers.tables.labels import remark_in, words
from solver.arrays import Array
from solver.problem.measurements import FEWEST_TIMES

_UNIX_SECONDS = 1e9
"""From here on, what a heading adds in brackets is more likely a time zone than a unit."""
_DISGUISED_DATES = [
    ("spreadsheet dates", "d", 36_526, 60_000, 0.5),
    ("MATLAB dates", "d", 730_486, 754_000, 0.5),
    ("Julian dates", "d", 2_451_545, 2_475_000, 0.5),
    ("Unix times in milliseconds", "ms", 1e12, 4e12, np.inf),
    ("Unix times in microseconds", "us", 1e15, 4e15, np.inf),
    ("Unix times in nanoseconds", "ns", 1e18, 4e18, np.inf),
]
"""What, its unit, its range since the year 2000, and the longest step that suggests it."""
_DISGUISED_CLOCKS = {
    "%H.%M": r"\d\d?\.\d\d",
    "%Y%m": r"\d{6}",
    "%y%m%d": r"\d{6}",
    "%y%m%d%H": r"\d{8}",
    "%y%m%d%H%M": r"\d{10}",
    "%y%m%d%H%M%S": r"\d{12}",
}
"""Moments that are written as one number, and what their cells look like."""


@dataclass(frozen=True, eq=False)
class Timeline:
    rows: Array
    """The selected rows, as the file orders them, (R,)."""
    elapsed: Array
    """The rows' times, (R,). Dates and clock times count from the earliest in the file."""
    column: Column
    """The times' cells."""
    clocked: bool

    def __getitem__(self, indices: Array) -> "Timeline":
        parts = self.rows[indices], self.elapsed[indices], self.column[indices]
        return Timeline(*parts, self.clocked)

    @property
    def times(self) -> Array:
        """As the solver gets them: dates and clock times count from the first selected row."""
        return self.elapsed - (self.elapsed.min() if self.clocked else 0)

    @property
    def starts(self) -> Array:
        """For each row, the `data.start` that selects it."""
        dated = self.clocked and has_date(self.column.cells[0])
        return self.column.cells if dated else self.elapsed


def read_timeline(
    columns: Sequence[Column],
    numbers: Numbers,
    sensors: Array | None = None,
    wanted: Array | None = None,
) -> Timeline:
    """The rows of the `columns` of times, one column after the other, on one time axis.

    `sensors` says whose each row is. Rows that are not `wanted` only fix the origin of dates.
    """
    context, options = numbers.context, numbers.context.options
    column = stacked(columns)
    known = _rows_with_a_time(column, context)
    column, sensors = column[known], None if sensors is None else sensors[known]
    unit, clocked = SECONDS[options.time_unit or "s"], _is_clocked(column, options.time_format)
    start = _plain(options.start, clocked and bool(COMPACT.fullmatch(column.cells[0])))
    if clocked:
        _check_clock(column, options.time_format)
        written = start if isinstance(start, str) else None
        seconds, moment, midnight = seconds_of(column, written, context)
        if midnight and (zone := options.time_zone):
            seconds = elapsed_in(zone, midnight, seconds, sensors)
            moment = moment and elapsed_in(zone, midnight, np.array([moment]), None)[0]
        if not has_date(column.cells[0]):
            seconds = _past_midnight(seconds, sensors)
            moment = moment if moment is None or moment + DAY / 2 > seconds.min() else moment + DAY
        times = np.round(seconds - seconds.min(), 9) / unit
        start = start if moment is None else round(moment - seconds.min(), 9) / unit
    else:
        times = _numbers_in_one_unit(columns, known, numbers)
    if isinstance(start, str):
        raise refusal("The file's times are numbers, not dates.", "Give a number.", "start")
    timeline = Timeline(known, times, column, clocked)
    if wanted is not None and wanted[known].any():
        timeline = timeline[np.flatnonzero(wanted[known])]
    timeline = timeline[_selected(timeline.elapsed, start, timeline.column, context)]
    if clocked and midnight and not options.time_zone:
        check_no_skipped_hour(midnight, timeline.elapsed * unit + seconds.min(), timeline.column)
    return timeline


def stacked(columns: Sequence[Column]) -> Column:
    """The `columns`, one after the other."""
    if len(columns) == 1:
        return columns[0]
    label = ", ".join(dict.fromkeys(each.label for each in columns))
    cells, lines = [each.cells for each in columns], [each.lines for each in columns]
    return Column(label, None, np.concatenate(cells), np.concatenate(lines))


def _numbers_in_one_unit(columns: Sequence[Column], known: Array, numbers: Numbers) -> Array:
    """The `known` rows of the stacked `columns`, each of which is converted from its own unit."""
    starts = np.cumsum([0, *(len(each.cells) for each in columns)])
    parts = [
        with_cells_unit(each[known[(known >= low) & (known < high)] - low])
        for each, low, high in zip(columns, starts, starts[1:], strict=False)
    ]
    parts = [each for each in parts if len(each.cells)]
    units = {each.unit for each in parts}
    if None in units and units - {None, "s"} and not numbers.context.options.time_format:
        raise refusal(
            f"Only some columns of times name their unit: {listed(each.label for each in parts)}.",
            "Name it in each, or set data.time_format to the unit of them all.",
            "time_format",
        )
    times = np.concatenate([_numeric_times(each, numbers) for each in parts])
    return np.round(times, 12) if len(units) > 1 else times  # 0.1 min must meet 6 s.


def in_order(timeline: Timeline, readings: Array, context: Context) -> Array:
    """Indices that put rows of `readings` (R, S) in order of time, without exact repeats.

    Rows out of order are refused and not sorted: they mostly mean that the clock was set back.
    """
    order = np.arange(len(timeline.times))
    if len(order) > 1 and np.median(np.diff(timeline.times)) < 0:
        order = order[::-1]
    steps = np.diff(timeline.times[order])
    for i in np.flatnonzero(steps <= 0):
        before, after = order[i], order[i + 1]
        if steps[i] < 0 or not np.array_equal(readings[before], readings[after], equal_nan=True):
            raise refusal(
                f"{timeline.column.place(after)}, which is not later than "
                f"{quoted(timeline.column.cells[before])} on line {timeline.column.lines[before]}.",
                "Sort the rows if only their order is wrong. If summer time ended, set time_zone. "
                "If the clock was set back otherwise or a new "
                "run began, keep one part. If another column holds the times, set columns.times. "
                "If each row is one sensor's, name that column in columns.names or columns.x.",
            )
    repeated = timeline.column.lines[order[1:][steps == 0]]
    context.left_out("Lines that repeat the one before", repeated.tolist())
    return order[np.append(True, steps > 0)]


def _rows_with_a_time(column: Column, context: Context) -> Array:
    """All but those whose time the request names as a mark of a missing one."""
    marks = {mark.casefold() for mark in context.options.missing if isinstance(mark, str)}
    lost = np.zeros(len(column.cells), bool)
    if marks := {mark for mark in marks if not is_datum(mark)}:
        lost = np.array([cell.casefold() in marks for cell in column.cells.tolist()])
    if lost.all():
        raise refusal("Every time is marked as missing.", "Name fewer marks.", "missing")
    context.left_out("Lines whose time is missing", column.lines[lost].tolist())
    return np.flatnonzero(~lost)


def _plain(start: float | str | None, compact: bool) -> float | str | None:
    """A form cannot tell text from numbers: 7200 is a number, and 20250314 may be a date."""
    if isinstance(start, float) and compact and COMPACT.fullmatch(f"{start:.0f}"):
        return f"{start:.0f}"
    if isinstance(start, str) and not COMPACT.fullmatch(start):
        return float(start) if re.fullmatch(r"-?\d+(\.\d+)?", start) else start or None
    return start


def _is_clocked(column: Column, time_format: str | None) -> bool:
    if time_format:
        return time_format not in SECONDS
    return column.holds_moments or not column.holds_data


def _check_clock(column: Column, time_format: str | None) -> None:
    """10:30 is half past ten, but a record from 0:00 or past 24:00 may count minutes."""
    leads = [re.fullmatch(r"(\d+):\d\d", cell) for cell in (column.cells[0], column.cells[-1])]
    numbers = [int(match[1][:9]) for match in leads if match]
    if time_format or len(numbers) < 2:
        return
    if not 0 < min(numbers) <= max(numbers) <= 24 or re.search("m(in)?:s", column.label.lower()):
        raise refusal(
            f"{column.place(-1)}, which may be hours and minutes, or minutes and seconds.",
            'Set data.time_format to "%H:%M" or "%M:%S", or write the times as h:mm:ss.',
            "time_format",
        )


def _past_midnight(seconds: Array, sensors: Array | None) -> Array:
    """Clock times with a day added wherever a sensor's record passes midnight."""
    if np.ptp(seconds) < DAY / 2 or seconds.max() > DAY:
        return seconds
    sensors = np.zeros(len(seconds), int) if sensors is None else sensors
    order = np.argsort(sensors, kind="stable")
    records = np.split(seconds[order], np.flatnonzero(np.diff(sensors[order])) + 1)
    if all(map(_is_monotonic, records)):
        return seconds
    records = [np.unwrap(record, period=DAY) for record in records]
    if not all(map(_is_monotonic, records)) or np.ptp([each[0] for each in records]) > DAY / 2:
        raise refusal(
            "The clock times are out of order, and may lie on different days.",
            "Add the date to each time.",
        )
    return np.concatenate(records)[np.argsort(order)]


def _is_monotonic(times: Array) -> bool:
    return bool((np.diff(times) >= 0).all() or (np.diff(times) <= 0).all())


def _numeric_times(column: Column, numbers: Numbers) -> Array:
    options, times = numbers.context.options, numbers(column)
    for row in np.flatnonzero(~(np.abs(times) < 1e30)):
        raise refusal(
            f"{column.place(row)}, where a time should be.", "Fill it in or delete the row."
        )
    unit = options.time_format or (column.unit if column.unit in SECONDS else None)
    if unit is None:
        _check_not_dates(times, column)
        _check_not_digits_of_a_clock(times, column)
        _doubt_unknown_unit(times, column, numbers.context)
        return times
    if unit != "s" and not (options.time_unit or options.time_format):
        raise refusal(
            f"The times are in {unit}, and the equation's unit of time is not stated.",
            'Set data.time_unit: "s" for a diffusivity per second. The times are converted.',
            "time_unit",
        )
    if unit != (target := options.time_unit or "s"):
        numbers.context.decided.append(f"The times came in {unit}, and were converted to {target}.")
    return times * (SECONDS[unit] / SECONDS[target])


def _check_not_dates(times: Array, column: Column) -> None:
    steps = np.diff(np.unique(times))
    for what, unit, low, high, step in _DISGUISED_DATES:
        if low < times.min() < times.max() < high and np.median(steps) < step:
            raise refusal(
                f"{column.place(0)}, and the column may hold {what}.",
                f'Set data.time_format to "{unit}" if it does, or to "s" for seconds.',
                "time_format",
            )


def _check_not_digits_of_a_clock(times: Array, column: Column) -> None:
    """9.50 followed by 10.00 is uneven as a number, and even as a time of day."""
    cells = column.cells[:OPENING].tolist()
    for pattern, form in _DISGUISED_CLOCKS.items():
        if not all(re.fullmatch(form, cell) for cell in cells):
            continue
        try:
            moments = np.array([datetime.strptime(cell, pattern) for cell in cells], "M8[s]")
        except ValueError:
            continue
        as_moments = uneven(np.diff(moments).astype(float))
        if as_moments < min(uneven(np.diff(times[:OPENING])), len(cells) / 10):
            raise refusal(
                f"{column.place(0)}, and the column is evenly spaced only as dates or clock times.",
                f'Set data.time_format to "{pattern}" if it holds such, or to "s" for seconds.',
                "time_format",
            )


def _doubt_unknown_unit(times: Array, column: Column, context: Context) -> None:
    """Plain numbers under `Time (uur)` or under `Date` are hardly seconds."""
    label = f"{column.label} ({column.unknown_unit})" if column.unknown_unit else column.label
    if (remark_in(label) or words(label)[-1:] == ["date"]) and times.min() < _UNIX_SECONDS:
        context.doubt(
            f"{quoted(label)} names no known unit of time, and its numbers are used as they "
            f"are. To convert them, set data.time_format to one of {', '.join(SECONDS)}."
        )


def _selected(times: Array, start: float | None, column: Column, context: Context) -> Array:
    options = context.options
    first = times.min() if start is None else start
    slack = 1e-12 * np.abs(times).max()
    last = first + (options.duration or np.inf)
    rows = np.flatnonzero((times >= first - slack) & (times <= last + slack))
    if (count := len(np.unique(times[rows]))) < FEWEST_TIMES:
        span = f"{quoted(column.cells[times.argmin()])} to {quoted(column.cells[times.argmax()])}"
        whole = len(rows) == len(times)
        raise refusal(
            f"{'The file has' if whole else 'The start and duration select'} {count} times, and "
            f"at least {FEWEST_TIMES} are needed. {quoted(column.label)} runs from {span}.",
            "If another column holds the times, set columns.times."
            if whole
            else f"Choose a part of that record; a duration is in {options.time_unit or 's'}.",
            None if whole else "duration" if count and options.duration else "start",
        )
    context.enforce_record(count, 1)
    context.left_out("Lines outside the start and duration", np.delete(column.lines, rows).tolist())
    if times[rows].min() > first + slack:
        found = quoted(column.cells[rows[times[rows].argmin()]])
        context.doubt(f"No row is at the start itself, so p is the state at {found}.")
    return rows
