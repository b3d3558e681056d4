"""Dates and clock times to seconds.

The order of day and month is decided for a column as a whole. General date parsers decide cell
by cell, and so turn 12/03 into December and 13/03 into March.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import get_args

import numpy as np

from heatback.readers.cells.column import Column
from heatback.readers.cells.kinds import COMPACT, ELAPSED, MONTHS, WEEKDAYS
from heatback.readers.context import Context, quoted, refusal
from heatback.readers.spacing import uneven
from heatback.schema.files import DateOrder
from solver.arrays import Array

DAY = 86400.0
CLOCK_DIGITS = {"%H%M": "hhmm", "%H%M%S": "hhmmss", "%H": "hour"}
"""Patterns for a clock time that is written as one number, and the part of a moment that it is."""
_CLOCK = re.compile(
    r"""(?:(?<=\d)[Tt])?(?<!\d)(?P<hours>\d+):(?P<minutes>[0-5]\d|\d(?=:))
    (?::(?P<seconds>60|[0-5]?\d))? (?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))?
    \s*(?:(?P<half>[AaPp])\.?\s?[Mm]\b\.?)?
    \s*(?:(?:UTC|GMT)?(?P<offset>[-+]\d\d?(?::?\d\d)?)|(?P<zone>[Zz]|[A-Z]{2,4}[TCZ])\b)?""",
    re.VERBOSE,
)
_DOTTED_CLOCK = re.compile(r"(?<=\d )(\d\d?)\.(\d\d)\.(\d\d)$")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?", re.ASCII)
"""The usual stamp of a long record, which NumPy reads for a whole column at once."""
_FILLERS = (*WEEKDAYS, "st", "nd", "rd", "th", "at", "of")


@dataclass(frozen=True)
class _Stamp:
    date: str
    """As written; empty for a clock time alone."""
    seconds: float
    zone: float | str | None
    """Seconds east of Greenwich, or a name that is not looked up."""


def seconds_of(
    column: Column, start: str | None, context: Context
) -> tuple[Array, float | None, datetime | None]:
    """The seconds of each cell and of `start`, from the midnight before the first cell.

    That midnight comes third, if the cells have whole dates and no time zone.
    """
    pattern, cells = context.options.time_format, column.cells.tolist()
    if len(cells) > 1 and not pattern and all(map(_ISO.fullmatch, cells)):
        with suppress(ValueError):  # A day or an hour that NumPy refuses is judged below.
            moments = np.array(cells, "M8[us]")
            since = (moments - moments[0].astype("M8[D]")) / np.timedelta64(1, "s")
            return since, *seconds_of(column[:1], start, context)[1:]
    stamps, year = {}, _unwritten_year(cells, pattern)
    for cell in dict.fromkeys(cells):
        if not (stamp := _stamp(_formatted(cell, pattern, year) if pattern else cell)):
            raise _unreadable(column.place(cells.index(cell)))
        stamps[cell] = stamp
    first = stamps[cells[0]]
    for cell, stamp in stamps.items():
        if not _alike(stamp, first):
            raise refusal(
                f"{column.place(cells.index(cell))}, unlike the first time, {quoted(cells[0])}.",
                "Write all with a date or all without, and with UTC offsets or in one time zone.",
            )
    every = [*stamps.values(), *([_start_stamp(start, first, pattern, year)] if start else [])]
    clock = np.array([stamp.seconds - _offset(stamp) + _offset(first) for stamp in every])
    days = _days([stamp.date for stamp in every], column, context.options.date_order)
    readings = {order: DAY * each + clock for order, each in days.items()}
    order = _likeliest_order(readings, len(stamps), first.date, column, context)
    by_cell = dict(zip(stamps, readings[order].tolist(), strict=False))
    is_local = first.date and first.zone is None and not _lacks_a_year(pattern or "")
    midnight = datetime.fromordinal(_day(first.date, order)) if is_local else None
    moment = readings[order][-1] if start else None
    return np.array([by_cell[cell] for cell in cells]), moment, midnight


def has_date(cell: str) -> bool:
    stamp = _stamp(cell)
    return bool(stamp and stamp.date)


def has_clock(cell: str) -> bool:
    return bool(_CLOCK.search(cell))


def _lacks_a_year(pattern: str) -> bool:
    return bool(re.search("%[dj]", pattern)) and not re.search("%[yY]", pattern)


def _unwritten_year(cells: list[str], pattern: str | None) -> int:
    """A leap year only if the dates need one."""
    if pattern and _lacks_a_year(pattern):
        return 2001 if all(_formatted(cell, pattern, 2001) for cell in set(cells)) else 2000
    return 2001


def _formatted(cell: str, pattern: str, year: int) -> str:
    """`cell` in ISO form; empty if it does not follow the `strptime` pattern."""
    if pattern in CLOCK_DIGITS and ":" in cell:  # Already joined to its date.
        return cell
    if pattern in ("%H:%M", "%M:%S") and (match := re.fullmatch(r"(\d{1,9}):(\d\d)", cell)):
        lead = int(match[1])  # A stopwatch runs past the 24 hours or 60 minutes of strptime.
        return cell if pattern == "%H:%M" else f"{lead // 60}:{lead % 60:02}:{match[2]}"
    if _lacks_a_year(pattern):
        cell, pattern = f"{year} {cell}", f"%Y {pattern}"
    cell, ends_the_day = (
        re.subn(r"(?<![\d:])24(?=:00)", "00", cell) if "%H" in pattern else (cell, 0)
    )
    with suppress(ValueError, OverflowError, re.error):
        moment = datetime.strptime(cell, pattern) + timedelta(days=ends_the_day)
        return (moment if re.search("%[yYcx]", pattern) else moment.timetz()).isoformat()
    return ""


def _stamp(cell: str) -> _Stamp | None:
    if not cell or len(cell) > 64:
        return None
    if compact := COMPACT.fullmatch(cell):
        year, month, day, *clock, zone = compact.groups("")
        cell = f"{year}-{month}-{day} {':'.join(part or '00' for part in clock)}{zone}"
    if elapsed := ELAPSED.fullmatch(cell):
        cell = f"{24 * int(elapsed[1]) + int(elapsed[2])}{elapsed[3]}"
    cell = _DOTTED_CLOCK.sub(r"\1:\2:\3", cell)
    if not (match := _CLOCK.search(cell)):
        return _Stamp(cell, 0.0, None)
    day = f"{cell[: match.start()]} {cell[match.end() :]}".strip(" ,_")
    hours, minutes, seconds = (int(match[part] or 0) for part in ("hours", "minutes", "seconds"))
    if match["fraction"] and not match["seconds"]:  # A stopwatch's 12:30.5.
        hours, minutes, seconds = 0, hours, minutes
    if hours > (12 if match["half"] else 24 if day else hours):
        return None
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] in "Pp")
    fraction = float(f"0.{match['fraction'] or 0}")
    return _Stamp(day, 3600 * hours + 60 * minutes + seconds + fraction, _zone(match))


def _zone(match: re.Match[str]) -> float | str | None:
    if not match["offset"]:
        return 0.0 if match["zone"] in ("Z", "z", "UTC", "GMT") else match["zone"]
    sign, digits = match["offset"][0], match["offset"][1:].replace(":", "")
    hours, minutes = divmod(int(digits), 100) if len(digits) > 2 else (int(digits), 0)
    return float(f"{sign}{3600 * hours + 60 * minutes}")


def _offset(stamp: _Stamp) -> float:
    return stamp.zone if isinstance(stamp.zone, float) else 0.0


def _alike(stamp: _Stamp, first: _Stamp) -> bool:
    offsets = isinstance(stamp.zone, float) and isinstance(first.zone, float)
    return bool(stamp.date) == bool(first.date) and (offsets or stamp.zone == first.zone)


def _start_stamp(start: str, first: _Stamp, pattern: str | None, year: int) -> _Stamp:
    """`start`, on the first cell's date and in its time zone unless it has its own."""
    stamp = _stamp((pattern and _formatted(start, pattern, year)) or start.strip())
    if stamp and (not stamp.date or any(_day(stamp.date, o) for o in get_args(DateOrder))):
        zone = first.zone if stamp.zone is None else stamp.zone
        if _alike(stamp := replace(stamp, date=stamp.date or first.date, zone=zone), first):
            return stamp
    raise refusal(
        f"The start, {quoted(start)}, cannot be placed among the file's times.",
        "Write it as the file does.",
        "start",
    )


def _days(dates: list[str], column: Column, given: DateOrder | None) -> dict[str, Array]:
    """Days since the first of `dates`, under each order of day, month and year that fits."""
    if not dates[0]:
        return {"": np.zeros(len(dates))}
    orders = [given] if given else get_args(DateOrder)
    tried = {order: {text: _day(text, order) for text in dict.fromkeys(dates)} for order in orders}
    if fitting := {order: days for order, days in tried.items() if all(days.values())}:
        return {o: np.array([d[text] - d[dates[0]] for text in dates]) for o, d in fitting.items()}
    bad = dates[max([days[text] for text in dates].index(0) for days in tried.values())]
    rows = np.flatnonzero(np.strings.find(column.cells, bad) >= 0)
    raise _unreadable(column.place(rows[0]) if len(rows) else f"A time has {quoted(bad)}")


def _likeliest_order(
    readings: dict[str, Array], count: int, first: str, column: Column, context: Context
) -> str:
    """The order of day, month and year that fits, and spaces the file's `count` times most
    evenly."""
    two_digits, dotted = not re.search(r"\d{4}", first), "." in first

    def objections(order: str) -> tuple[bool, int, bool]:
        steps = np.diff(np.unique(readings[order][:count]))
        longest = steps.max(initial=0) / DAY
        # Points go with the day first, though loggers that shorten the year write any order.
        unusual = dotted and order == "mdy" and (not two_digits or longest > 27)
        # Times that are uneven either way decide nothing.
        unevenness = min(uneven(steps), len(steps) // 10 + 1)
        return bool(two_digits and longest >= 360), unevenness, bool(unusual)

    def agree(orders: list[str]) -> bool:
        return all(np.array_equal(readings[order], readings[orders[0]]) for order in orders)

    fewest = min(map(objections, readings))
    best = [order for order in readings if objections(order) == fewest]
    if not agree(best):
        raise refusal(
            f"{column.place(0)}, and the dates do not show the order of day, month and year.",
            f"Set data.date_order to {' or '.join(map(json.dumps, best))}.",
            "date_order",
        )
    if not agree(list(readings)):
        context.notes.append(
            f'Dates such as {quoted(first)} were read in the order "{best[0]}", which gives the '
            "likeliest times. If that is wrong, set date_order."
        )
    if len(best) == 1 and first and not context.options.date_order:
        context.settings["date_order"] = best[0]
    return best[0]


def _day(text: str, order: str) -> int:
    """The date's ordinal, or 0 if it is no date. A full year in front means year, month, day."""
    if re.fullmatch(r"[12]\d{3}-\d{3}", text):  # The day of the year.
        return date(int(text[:4]), 1, 1).toordinal() + int(text[5:]) - 1
    compact = COMPACT.fullmatch(text)
    parts = [*compact.groups()[:3]] if compact else re.findall(r"\d+|[^\W\d_]+", text.casefold())
    parts = [part for part in parts if part not in _FILLERS and part[:3] not in WEEKDAYS]
    if len(parts) != 3:
        return 0
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0][:3] in MONTHS:
        order = "mdy"
    elif parts[1][:3] in MONTHS and (order == "mdy" or len(parts[2]) == 4):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    with suppress(ValueError, OverflowError):
        number = MONTHS.index(month[:3]) + 1 if month[:3] in MONTHS else int(month)
        century = {2: 1900 if year >= "70" else 2000, 4: 0}.get(len(year))
        return 0 if century is None else date(century + int(year), number, int(day)).toordinal()
    return 0


def _unreadable(place: str) -> Exception:
    return refusal(
        f"{place}, which is not a date or time in the same form as the others.",
        'Correct it, or describe the form in data.time_format, such as "%d/%m/%Y %H:%M".',
        "time_format",
    )
