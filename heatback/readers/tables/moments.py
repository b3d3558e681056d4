"""A moment that is split over columns: date and clock, or year, day, HHMM and milliseconds.

A split is a chain of parts, each finer than the last. A column can be a part if it has the part's
name and its numbers lie in the part's range. A column with no name, or with one as vague as `Time`,
can be any part that follows its neighbour's, and then the most even times decide.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.dtypes import StringDType

from heatback.readers.cells.column import OPENING, Column
from heatback.readers.cells.dates import CLOCK_DIGITS, DAY, has_clock, has_date
from heatback.readers.cells.kinds import is_half_of_day
from heatback.readers.cells.numbers import Numbers
from heatback.readers.context import Context, listed, quoted, refusal
from heatback.readers.spacing import uneven
from heatback.readers.tables.labels import words
from heatback.readers.tables.table import Table
from solver.arrays import Array

Split = dict[str, int]
"""The column of each part, from the coarsest."""


@dataclass(frozen=True)
class _Part:
    finer: tuple[str, ...]
    """The parts that may follow it."""
    names: str = ""
    """A pattern. Parts without one are text, and are told by their cells."""
    low: int = 0
    high: int = 0
    """The part's numbers lie in [low, high)."""
    seconds: float = 0


_OF_DAY = ("clock", "hour", "hhmm", "hhmmss")
_OF_SECOND = ("millisecond", "microsecond", "nanosecond", "half")
_PARTS = {
    "year": _Part(("month", "yearday"), "year|yr|y|yy|yyyy|jahr|année|año", 0, 2100),
    "month": _Part(("day",), "month|mon|mo|mm?|monat|mois|mes", 1, 13),
    "day": _Part(_OF_DAY, "day(ofmonth)?|dy|dd?|tag|jour|día", 1, 32),
    "yearday": _Part((*_OF_DAY, "month"), "doy|dayofyear|(j|y|julian|year)?day|jd|tag", 0, 367),
    "date": _Part(_OF_DAY),
    "stamp": _Part(("second", *_OF_SECOND)),
    "clock": _Part(("second", *_OF_SECOND)),
    "half": _Part(()),
    "hour": _Part(("minute",), "hours?|hrs?|hh?|stunde|heure|hora", 0, 25, 3600),
    "hhmm": _Part(("second",), "hhmm|hrmi?n|hourmin(ute)?s?", 0, 2401),
    "hhmmss": _Part(_OF_SECOND, "hhmmss", 0, 240_001),
    "minute": _Part(("second",), "minutes?|mins?|mn|mi|mm?", 0, 60, 60),
    "second": _Part(_OF_SECOND, "seconds?|secs?|ss?|sekunde", 0, 61, 1),
    "millisecond": _Part(("microsecond", "half"), "ms|msecs?|milli.*", 0, 1000, 1e-3),
    "microsecond": _Part(("half",), "[uμ]s|usec|micro(sec|second)?s?", 0, 10**6, 1e-6),
    "nanosecond": _Part(("half",), "ns|nsecs?|nano(sec|second)?s?", 0, 10**9, 1e-9),
}
_FIRST = ("year", "yearday", "date", "stamp", "clock", "hour", "hhmm", "hhmmss", "minute", "second")
_MOST_PARTS = 64
_ZONE = re.compile("utc|gmt|cet|[acehlmp][sd]t|local|rtm")
_VAGUE = ("", "time", "zeit", "uhrzeit", "hour")
_CLOCK_END = re.compile(r"(?<!\d)\d+:\d\d(:\d\d)?(?![.,:]?\d)")


def likeliest_split(
    table: Table, including: int | None, barred: Collection[int], context: Context
) -> Split:
    """The split that best explains the columns, if any does. It takes in the column `including`."""
    free = {i: column for i, column in enumerate(table.columns) if i not in barred}
    stated = {i: _stated_parts(column, context) for i, column in free.items()}
    search = _Search(
        table, free, {i: stated[i] for i in [i for i in stated if stated[i]][:_MOST_PARTS]}
    )
    splits = [
        split
        for split in search.splits()
        if (including is None or including in split.values()) and _is_whole_moment(split)
    ]
    if (pattern := context.options.time_format) and pattern not in CLOCK_DIGITS:
        splits = [split for split in splits if split.keys() <= {"date", "clock", "half"}]
    for split in sorted(splits, key=search.merit, reverse=True):
        if search.is_likelier_than_numbers(split):
            if guessed := [part for part, i in split.items() if part not in stated[i]]:
                labels = listed(table.columns[split[part]].label for part in guessed)
                context.notes.append(
                    f"{labels} counts as {', '.join(guessed)}, which gives the most even times. "
                    "If that is wrong, set columns.times and time_format."
                )
            return split
    return {}


def joined(table: Table, split: Split, numbers: Numbers) -> Column:
    """One column of dates and clock times."""
    columns = {part: table.columns[i] for part, i in split.items()}
    values = {part: numbers(each) for part, each in columns.items() if _PARTS[part].names}
    empty = np.all([each.cells == "" for each in columns.values()], axis=0)
    for part, each in values.items():
        for row in np.flatnonzero(~(_in_range(each, part, part == next(iter(split))) | empty)):
            raise refusal(f"{columns[part].place(row)}, which is no {part}.", "Correct it.")
        each[empty] = _PARTS[part].low
    cells = [columns[part].cells.tolist() for part in ("date", "stamp", "clock") if part in split]
    seconds = _seconds(values) if values else np.zeros(0)
    if "year" in split:
        cells.insert(0, _dates(values))
    elif "yearday" in split:  # With no year, the hours run on.
        seconds = seconds + DAY * np.floor(values["yearday"])
    if split.keys().isdisjoint(("stamp", "clock")):
        cells += [list(map(_clock, seconds.tolist()))] if seconds.any() else []
    elif seconds.any():
        cells[-1] = list(map(_with_seconds, cells[-1], seconds.tolist()))
    cells += [columns["half"].cells.tolist()] if "half" in split else []
    text = [" ".join(row) if all(row) else "" for row in zip(*cells, strict=True)]
    label = " + ".join(column.label for column in columns.values())
    whole = np.where(empty, "", np.array(text, StringDType()))
    return Column(label, None, whole, table.columns[0].lines)


@dataclass(frozen=True)
class _Search:
    table: Table
    free: dict[int, Column]
    stated: dict[int, list[str]]
    """The parts that a column is by its name or its text."""

    def splits(self) -> Iterator[Split]:
        for i, parts in self.stated.items():
            if len(self.free[i].label) > 1 or self.free[i].holds_moments:
                for part in (
                    part for part in parts if part in _FIRST and self._holds(i, part, True)
                ):
                    yield from self._extended({part: i})
        for i in self.free:
            if self._is_vague(i) and self.table.is_named(i):
                yield from ({part: i} for part in ("hhmm", "hhmmss") if self._holds(i, part))
        for i, column in self.free.items():  # With no header, a year may follow a station's number.
            if self._is_vague(i) and (column.opening > 1900).all() and self._holds(i, "year"):
                yield from self._extended({"year": i}) if column.repeats else ()
            if np.ptp(column.opening) != 0:
                break

    def merit(self, split: Split) -> tuple[int, int, int, int]:
        stated = sum(part in self.stated.get(i, ()) for part, i in split.items())
        return stated, self._distinct(split), -self._uneven(split), len(split)

    def is_likelier_than_numbers(self, split: Split) -> bool:
        """Whether 930 under `Time` is half past nine. If both readings are as good, refuse."""
        part, i = list(split.items())[-1]
        column = self.free[i]
        if part in self.stated.get(i, ()) or not self.table.is_named(i):
            return len(split) > 1 or part in ("hhmm", "hhmmss")
        as_clock, as_numbers = self._uneven(split), uneven(np.diff(column.opening))
        if len(split) == 1:
            return as_clock < as_numbers and 10 * as_clock < len(column.opening)
        padded = any(len(cell) > 2 and cell.startswith("0") for cell in column.sample)
        if as_clock < as_numbers or padded or any(map(_ZONE.fullmatch, words(column.label))):
            return True
        if as_clock == as_numbers:
            pattern = next(key for key, each in CLOCK_DIGITS.items() if each == part)
            raise refusal(
                f"{quoted(column.label)} may hold the time of day, as {part}, or a time elapsed.",
                f'Set data.time_format to "{pattern}", or to the numbers\' unit, such as "s".',
                "time_format",
            )
        return False

    def _extended(self, split: Split) -> Iterator[Split]:
        yield split
        last, at = list(split.items())[-1]
        taken = split.values()
        if _PARTS[last].names and not self.free[at].is_whole:
            return
        for part in _PARTS[last].finer:
            named = [i for i, parts in self.stated.items() if part in parts and i not in taken]
            options = sorted(named, key=lambda i: abs(i - at - 0.5))[:1]
            following = max(taken) + 1
            if (
                not options
                and _PARTS[part].names
                and part not in _OF_SECOND
                and self._is_vague(following)
            ):
                # Only times that repeat need a finer part, unless nothing at all has a name.
                unnamed = "year" in split and not self.table.is_named(following)
                needed = self._distinct(split) < len(self.free[at].opening)
                suits = part in _OF_DAY or not self.table.is_named(following)
                options = [following] if (unnamed or needed) and suits else []
            for i in options:
                if self._holds(i, part) and _follows(self.free[i], part, self.free[at], last):
                    yield from self._extended(split | {part: i})

    def _is_vague(self, i: int) -> bool:
        if i not in self.free or i in self.stated:
            return False
        name, unit = _name(self.free[i]), self.free[i].unit
        return name == "hour" or (not unit and (name in _VAGUE or not self.table.is_named(i)))

    def _holds(self, i: int, part: str, first: bool = False) -> bool:
        column = self.free[i]
        if not _PARTS[part].names:
            return True
        digits = len(str(_PARTS[part].high))
        # Only the finest parts have fractions, and only by name.
        exact = column.is_whole or (i in self.stated and part in ("yearday", "hour", "second"))
        narrow = first or all(len(cell) <= digits for cell in column.sample if cell.isdigit())
        return exact and narrow and bool(_in_range(column.opening, part, first).all())

    def _distinct(self, split: Split) -> int:
        return len(set(zip(*(self.free[i].cells[:OPENING] for i in split.values()), strict=True)))

    def _uneven(self, split: Split) -> int:
        """Among the times of day."""
        values = {part: self.free[i].opening for part, i in split.items() if _PARTS[part].names}
        return uneven(np.diff(_seconds(values)) % DAY) if values else 0


def zones_in(label: str) -> set[str]:
    """The time zones that a heading names, such as `utc` or `local`."""
    return set(filter(_ZONE.fullmatch, re.findall(r"[a-z]+", label.casefold())))


def _name(column: Column) -> str:
    return "".join(word for word in words(column.label) if not _ZONE.fullmatch(word))


def _stated_parts(column: Column, context: Context) -> list[str]:
    if column.holds_moments:
        dated, clocked = (any(map(has, column.sample)) for has in (has_date, has_clock))
        timed = clocked or any(cell.isdigit() and len(cell) > 8 for cell in column.sample)
        return ["stamp" if dated and timed else "date" if dated else "clock"]
    if column.sample and all(map(is_half_of_day, column.sample)):
        return ["half"]
    name = _name(column)
    if name in _VAGUE and (digits := CLOCK_DIGITS.get(context.options.time_format or "")):
        return [digits] if words(column.label) else []
    if form := re.search("hhmm(ss)?", column.label.lower()):
        return [form[0]]
    if name == "hour" and (column.opening >= 100).any():
        return []
    return [part for part, each in _PARTS.items() if name and re.fullmatch(each.names, name)]


def _is_whole_moment(split: Split) -> bool:
    """A year alone is a plain number, and a day of the year needs its year to go with a clock."""
    if "year" in split:
        return len(split) > 1
    return "yearday" not in split or (
        len(split) > 1 and split.keys().isdisjoint(("clock", "month"))
    )


def _follows(column: Column, part: str, previous: Column, kind: str) -> bool:
    """Whether it goes on where `previous` ends. Hours that run on into the next day do not."""
    if part == "hour" and (np.diff(column.opening) > 0).all():
        return bool((previous.cells[:OPENING] == previous.cells[0]).all())
    if kind not in ("stamp", "clock") or part == "half":
        return True
    ends = [_CLOCK_END.search(cell) for cell in previous.sample]
    return all(end and bool(end[1]) == (part != "second") for end in ends)


def _in_range(values: Array, part: str, first: bool) -> Array:
    """Hours, minutes and seconds that nothing precedes run on."""
    each = _PARTS[part]
    within = (values >= each.low) & (values < (1e11 if first and each.seconds else each.high))
    if part in ("hhmm", "hhmmss"):
        within &= (values % 100 < 60) & (values // 100 % 100 < 60)
    return within


def _seconds(values: dict[str, Array]) -> Array:
    """Since midnight."""
    total = sum(_PARTS[part].seconds * each for part, each in values.items())
    digits = values.get("hhmmss", 0) + 100 * values.get("hhmm", 0)
    clock = 3600 * (digits // 10_000) + 60 * (digits // 100 % 100) + digits % 100
    return np.round(total + clock + DAY * (values.get("yearday", 0) % 1), 6)


def _dates(values: dict[str, Array]) -> list[str]:
    whole = {part: each.astype(int).tolist() for part, each in values.items()}
    years = [year if year > 99 else 1970 + (year - 70) % 100 for year in whole["year"]]
    if "yearday" in whole:
        return [f"{year}-{day:03}" for year, day in zip(years, whole["yearday"], strict=True)]
    parts = zip(years, whole["month"], whole.get("day", [1] * len(years)), strict=True)
    return [f"{year}-{month:02}-{day:02}" for year, month, day in parts]


def _clock(seconds: float) -> str:
    minutes = int(seconds // 60)
    return _with_seconds(f"{minutes // 60:02}:{minutes % 60:02}", seconds % 60)


def _with_seconds(clock: str, seconds: float) -> str:
    """`clock`, which ends in minutes or in whole seconds, made later by `seconds`."""
    text = f"{seconds:09.6f}".rstrip("0").removesuffix(".")
    return _CLOCK_END.sub(lambda end: end[0] + (text[2:] if end[1] else f":{text}"), clock, 1)
