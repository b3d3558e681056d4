"""Cells to numbers, with a decimal point or comma, and with marks for missing readings.

`1,234` is a thousand in London and about one in Paris. The other numbers in its column, or else
in the table, show which mark is the decimal one. Where nothing shows it, the user is asked.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from service.readers.cells import is_blank, number_parts
from service.readers.reading import Reading, listed, quoted, refusal
from service.readers.table import Column
from service.readers.units import known_unit
from solver.arrays import Array

SENTINELS = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -99999, -999999)
OVERLOAD = 1e30
"""Instruments report an open circuit as ±9.9e37."""

_SPELLINGS = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+)(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d*)?"),
}
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


@dataclass(frozen=True, eq=False)
class Numbers:
    """How one table writes its numbers."""

    reading: Reading
    marks: frozenset[str]
    """The decimal marks that it is seen to use."""

    @classmethod
    def like(cls, sample: Iterable[str], reading: Reading) -> "Numbers":
        given = reading.options.decimal
        marks = frozenset(given) if given else _marks_shown(sample)
        if len(marks) == 1 and "delimiter" in reading.settings:
            reading.settings["decimal"] = min(marks)
        return cls(reading, marks)

    def __call__(self, column: Column) -> Array:
        """The numbers, with NaN for a blank."""
        cells = np.where(column.cells == "", "nan", column.cells)
        if self.marks == {","} and not (np.strings.find(cells, ".") >= 0).any():
            cells = np.strings.replace(cells, ",", ".")
        elif self.marks != {"."}:
            return self._one_by_one(column)
        with suppress(ValueError), np.errstate(all="ignore"):
            if not (np.strings.find(cells, "_") >= 0).any():  # Python would read 1_0 as ten.
                return cells.astype(float)
        return self._one_by_one(column)

    def _one_by_one(self, column: Column) -> Array:
        cells, options = column.cells.tolist(), self.reading.options
        missing = {mark.casefold() for mark in options.missing if isinstance(mark, str)}
        distinct = dict.fromkeys(cells, np.nan)
        filled = [
            cell for cell in distinct if not is_blank(cell) and cell.casefold() not in missing
        ]
        marks = self.marks if options.decimal else self._marks_for(filled)
        units = set()
        for cell in filled:
            parts = number_parts(cell)
            allowed = marks if options.decimal or _EITHER.fullmatch(_digits(cell)) else ".,"
            values = {_value(parts, mark) for mark in allowed if parts} - {None}
            if not parts or len(values) != 1:
                raise _unreadable(column.place(cells.index(cell)), cell)
            distinct[cell] = values.pop()
            units.add(parts["unit"] and known_unit(parts["unit"]))
        if len(units - {None}) > 1:
            raise refusal(
                f"{quoted(column.label)} mixes the units {listed(sorted(units - {None}))}.",
                "Convert the column to one unit.",
            )
        return np.array([distinct[cell] for cell in cells], float)

    def _marks_for(self, cells: list[str]) -> frozenset[str]:
        """The marks that could be the decimal one in a column of these `cells`."""
        if shown := _marks_shown(cells):
            return shown
        used = {match[1] for cell in cells if (match := _EITHER.fullmatch(_digits(cell)))}
        # A logger that always prints three decimals: no reading is a whole number over 10 000.
        fixed = all(_EITHER.fullmatch(_digits(cell)) for cell in cells)
        fixed = fixed and any(len(_digits(cell)) > len("1.000") for cell in cells)
        usual = {","} if self.reading.settings.get("delimiter") == ";" else {"."}
        return frozenset((self.marks | used if fixed else self.marks) or used & usual or ".,")


def with_cells_unit(column: Column) -> Column:
    """`column`, with the unit that its cells carry, as in `20.5 °C`, if its header has none."""
    units = (parts["unit"] for cell in column.sample if (parts := number_parts(cell)))
    return replace(column, unit=column.unit or known_unit(next(filter(None, units), "")))


def without_sentinels(readings: Array, name: str, reading: Reading) -> Array:
    """`readings`, with NaN for the numbers that loggers write when they have none."""
    given = [float(mark) for mark in reading.options.missing if _is_plain_number(mark)]
    marked = np.abs(readings) > OVERLOAD
    for mark in (*SENTINELS, *given):
        marked |= np.abs(readings - mark) <= 1e-7 * abs(mark)  # Allows for single precision.
    if marked.any():
        marks = ", ".join(f"{mark:g}" for mark in np.unique(readings[marked])[:5])
        reading.notes.append(f"In {quoted(name)}, {marks} counts as a missing reading.")
    return np.where(marked, np.nan, readings)


def _is_plain_number(mark: float | str) -> bool:
    return not isinstance(mark, str) or bool(re.fullmatch(r"[-+]?\d+(\.\d+)?", mark))


def _digits(cell: str) -> str:
    """The digits and marks of a number. An exponent rules out thousands, so it stays."""
    parts = number_parts(cell)
    return "" if not parts or parts["exponent"] else parts["digits"]


def _marks_shown(cells: Iterable[str]) -> frozenset[str]:
    """The decimal marks of those cells that can be read in only one way."""
    shown = set()
    for parts in filter(None, map(number_parts, set(cells))):
        possible = [mark for mark in ".," if _value(parts, mark) is not None]
        shown.update(possible if len(possible) == 1 else ())
    return frozenset(shown)


def _value(parts: re.Match[str], mark: str) -> float | None:
    digits, exponent = parts["digits"], (parts["exponent"] or "").replace("−", "-")
    if not _SPELLINGS[mark].fullmatch(digits):
        return None
    whole, _, fraction = digits.partition(mark)
    if exponent and whole and not whole.isdigit():
        return None
    value = float(f"{re.sub(r'[^0-9]', '', whole)}.{fraction}e{exponent or 0}")
    return value if parts["sign"] in ("", "+") else -value


def _unreadable(place: str, cell: str) -> Exception:
    if not number_parts(cell):
        return refusal(
            f"{place}, which is not a number.",
            "Correct it or, if it marks a missing reading, add it to data.missing.",
            "missing",
        )
    return refusal(
        f"{place}, and it is not clear which mark is the decimal one.",
        'Correct it, or set data.decimal to "." or ",".',
        "decimal",
    )
