"""Cells to numbers, with a decimal point or comma.

`1,234` is a thousand in London and about one in Paris. The other numbers in its column, or else
in the table, show which mark is the decimal one. Where nothing shows it, the user is asked.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from heatback.readers.cells.column import Column
from heatback.readers.cells.kinds import is_blank, number_parts
from heatback.readers.cells.units import known_unit
from heatback.readers.context import Context, listed, quoted, refusal
from solver.arrays import Array

_SPELLINGS = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}([,'’\s])\d{3}(?:\1\d{3})*)(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}([.'’\s])\d{3}(?:\1\d{3})*)(?:,\d*)?"),
}
_EITHER = re.compile(r"\D*(?P<whole>[1-9]\d{0,2})(?P<mark>[.,])\d{3}\D*")


@dataclass(frozen=True, eq=False)
class Numbers:
    """How one table writes its numbers."""

    context: Context
    marks: frozenset[str]
    """The decimal marks that it is seen to use."""

    @classmethod
    def like(cls, sample: Iterable[str], context: Context) -> "Numbers":
        given = context.options.decimal
        marks = frozenset(given) if given else _marks_shown(sample)
        if len(marks) == 1 and "delimiter" in context.settings:
            context.settings["decimal"] = min(marks)
        return cls(context, marks)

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
        cells, options = column.cells.tolist(), self.context.options
        missing = {mark.casefold() for mark in options.missing if isinstance(mark, str)}
        filled = [
            c for c in dict.fromkeys(cells) if not is_blank(c) and c.casefold() not in missing
        ]
        marks = self.marks if options.decimal else self._marks_for(filled)
        values = {}
        for cell in filled:
            possible = _readings(cell)
            if options.decimal or len(set(possible.values())) > 1:
                possible = {mark: value for mark, value in possible.items() if mark in marks}
            if len(set(possible.values())) != 1:
                raise _unreadable(column.place(cells.index(cell)), cell)
            values[cell] = min(possible.values())
        if not options.decimal and (slip := _likely_slip(values)):
            raise _unreadable(column.place(cells.index(slip)), slip)
        if bracketed := next((cell for cell in filled if cell.startswith("(")), None):
            self.context.notes.append(
                f"In {quoted(column.label)}, numbers such as {bracketed} count as negative."
            )
        if len(units := set(_units(filled))) > 1:
            raise refusal(
                f"{quoted(column.label)} mixes the units {listed(sorted(units))}.",
                "Convert the column to one unit.",
            )
        return np.array([values.get(cell, np.nan) for cell in cells], float)

    def _marks_for(self, cells: list[str]) -> frozenset[str]:
        """The marks that could be the decimal one in a column of these `cells`."""
        if shown := _marks_shown(cells):
            return shown
        either = [match for cell in cells if (match := _EITHER.fullmatch(cell))]
        used = {match["mark"] for match in either}
        # A logger that always prints three decimals is likelier than readings over ten thousand.
        fixed = len(either) == len(cells) and any(len(match["whole"]) > 1 for match in either)
        usual = {","} if self.context.settings.get("delimiter") == ";" else {"."}
        return frozenset((self.marks | used if fixed else self.marks) or used & usual or ".,")


def with_cells_unit(column: Column) -> Column:
    """`column`, with the unit that its cells carry, as in `20.5 °C`, if its header has none."""
    return replace(column, unit=column.unit or next(_units(column.sample), None))


def _units(cells: Iterable[str]) -> Iterator[str]:
    numbers = filter(None, map(number_parts, cells))
    return filter(None, (parts["unit"] and known_unit(parts["unit"]) for parts in numbers))


def _marks_shown(cells: Iterable[str]) -> frozenset[str]:
    """The decimal marks of those cells that can be read in only one way."""
    return frozenset(min(found) for found in map(_readings, set(cells)) if len(found) == 1)


def _likely_slip(values: dict[str, float]) -> str | None:
    """A 20,125 among numbers like 20.5 was hardly meant as twenty thousand."""
    thousands = [cell for cell in values if _EITHER.fullmatch(cell) and abs(values[cell]) >= 1000]
    others = [abs(values[cell]) for cell in values.keys() - thousands]
    return thousands[0] if 0 < len(thousands) < len(others) and max(others) < 100 else None


def _readings(cell: str) -> dict[str, float]:
    """The value of `cell` under each decimal mark that can make a number of it."""
    if not (parts := number_parts(cell)):
        return {}
    sign = "" if parts["sign"] in ("", "+") else "-"
    exponent, found = (parts["exponent"] or "").replace("−", "-"), {}
    for mark, spelling in _SPELLINGS.items():
        grouped, _, fraction = parts["digits"].partition(mark)
        whole = re.sub(r"\D", "", grouped)
        if spelling.fullmatch(parts["digits"]) and not (exponent and whole != grouped):
            found[mark] = float(f"{sign}{whole}.{fraction}e{exponent or 0}")
    return found


def _unreadable(place: str, cell: str) -> Exception:
    if not _readings(cell):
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
