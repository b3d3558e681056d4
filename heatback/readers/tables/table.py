"""A sheet as named columns with their units, and with what it says of the sensors' positions."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heatback.readers.cells.column import Column
from heatback.readers.cells.units import SECONDS, known_unit, length_unit, of_readings
from heatback.readers.context import Context, spans
from heatback.readers.tables.header import axis_of
from heatback.readers.tables.labels import key, positions_in, spellings, stem, units_by_letter
from heatback.readers.tables.naming import explain_header, names_and_units, unknown_units
from heatback.readers.tables.outline import outline_of
from heatback.readers.tables.settings import LENGTH_UNIT_SETTING, TIME_UNIT_SETTING, UNIT_SETTING
from heatback.readers.tables.sheet import Sheet, heading
from solver.arrays import Array

_LEADS_TO_A_POSITION = re.compile(r"\W*\b(?:at|pos|position|location)?\W*$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    """Columns that the header does not name are called by their numbers: 1, 2, 3, …"""
    places: list[str]
    """For each column, the text that may state its position."""
    coordinates: list[Column]
    """The rows x, y and z of the header, if it has any, each with a cell for every column."""
    widths: Array
    """The number of cells in each row."""
    titles: list[str]
    """The text of the lines above it that were not used."""
    sample: list[str]
    """Cells from all over the body."""

    @property
    def labels(self) -> list[str]:
        return [column.label for column in self.columns]

    @cached_property
    def unit(self) -> str | None:
        """The unit of the readings, where a line above the table gives one for them all."""
        return of_readings(self._stated(UNIT_SETTING, known_unit))

    @cached_property
    def length_unit(self) -> str | None:
        """The unit of the positions, where a line above the table gives one for them all."""
        return self._stated(LENGTH_UNIT_SETTING, length_unit)

    @cached_property
    def time_unit(self) -> str | None:
        """The unit of the times, where a line above the table gives one."""
        return unit if (unit := self._stated(TIME_UNIT_SETTING, known_unit)) in SECONDS else None

    def _stated(self, line: re.Pattern[str], unit_of: Callable[[str], str | None]) -> str | None:
        units = {unit_of(found[1]) for found in map(line.fullmatch, self.titles) if found} - {None}
        return units.pop() if len(units) == 1 else None

    @cached_property
    def names(self) -> list[str]:
        """The labels, with equal ones told apart."""
        counts, numbered = Counter(self.labels), enumerate(self.labels, 1)
        return [
            f"{label[:180]} (column {i})" if counts[label] > 1 else label for i, label in numbered
        ]

    def is_named(self, index: int) -> bool:
        return self.columns[index].label != str(index + 1)

    def doubt_short_lines(self, used: Collection[int], rows: Array, context: Context) -> None:
        """Short lines among the `rows` matter only if they end before a column that is `used`."""
        lines, widths = self.columns[0].lines[rows], self.widths[rows]
        if short := spans(lines[widths <= min(max(used), self.widths.max() - 1)].tolist(), 8):
            context.doubt(f"The last cells of short lines count as missing: {short}.")

    def unused(self, used: Collection[int]) -> list[str]:
        """The names of the other columns."""
        return [
            name
            for i, name in enumerate(self.names)
            if i not in used and (self.is_named(i) or (self.columns[i].cells != "").any())
        ]


def find_table(sheet: Sheet, context: Context) -> Table:
    outline = outline_of(sheet, context)
    body = sheet[outline.body]
    names, units, used = names_and_units(outline, context)
    unknown = unknown_units(outline, used, names, units)
    places, coordinates = list(names), {}
    named = {each: i for i, name in enumerate(names) if name for each in spellings(name)}
    for row in range(outline.body[0] if named else 0):
        cells = sheet.headings(row)
        if (axis := axis_of(cells)) is not None:
            label, lines = next(filter(None, cells)), np.full(len(cells), sheet.lines[row])
            numbers = np.where(np.equal(cells, label), "", sheet.cells[row])
            coordinates[axis] = Column(label, None, numbers, lines)
            used.add(row)
        elif row in used:
            continue
        elif (placed := _placed_by(text := " ".join(filter(None, cells)), named)) is not None:
            places[placed] = text
            used.add(row)
    titles = [row for row in range(outline.body[0]) if row not in used]
    context.skipped("Lines above the table", sheet.lines[titles].tolist())
    explain_header(outline, names, context)
    if outline.header is not None and sheet.cells[outline.header, 0] and not names[0]:
        tell = context.notes.append if outline.headings.columns[0].holds_moments else context.doubt
        tell("The header has too few names, and they were given to the last columns.")

    width = 1 + np.flatnonzero((body.cells != "").any(axis=0) | np.not_equal(names, ""))[-1]
    texts = [text for row in titles for text in _texts_of(sheet, row) if text]
    if not any(map(UNIT_SETTING.fullmatch, texts)):
        lettered = enumerate(zip(units, units_by_letter(names), strict=True))
        units = [unit or (None if i in unknown else letter) for i, (unit, letter) in lettered]
    columns = [
        Column(names[i] or str(i + 1), units[i], body.cells[:, i], body.lines, unknown.get(i))
        for i in range(width)
    ]
    sample = body.cells[body.sampled_rows()][:, outline.headings.numeric]
    return Table(
        columns=[*map(_with_unit_beside, columns, columns[1:]), columns[-1]],
        places=places,
        coordinates=[coordinates[axis] for axis in sorted(coordinates)],
        widths=body.widths,
        titles=texts,
        sample=sample.ravel().tolist(),
    )


def _texts_of(sheet: Sheet, row: int) -> list[str]:
    """Each cell of a row, and the row as a whole."""
    cells = sheet.headings(row)
    return [*cells, (sheet.line(row) or " ".join(cells))[:200]]


def _placed_by(line: str, named: dict[str, int]) -> int | None:
    """The column whose position a line such as `Probe 1 (0.2 0 0)` or `TC1: x=0.2` states."""
    name = _LEADS_TO_A_POSITION.sub("", stem(heading(line)))
    ends = (key(name), key(name.partition(" ")[2]))
    index = next((named[each] for each in ends if each and each in named), None)
    return index if index is not None and any(positions_in([line], False)) else None


def _with_unit_beside(column: Column, following: Column) -> Column:
    """`column`, with the unit that the next one repeats after each of its numbers."""
    unit = known_unit(following.cells[0][:20])
    if not unit or column.unit or column.holds_moments or len({*following.cells.tolist(), ""}) > 2:
        return column
    return replace(column, unit=unit)
