"""Find the table in a sheet: its header among titles and units, its body among comments."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from service.readers.cells import is_blank, is_datum, is_moment
from service.readers.labels import is_time_like, key, stem, unit_in, words
from service.readers.reading import Reading, listed, quoted, refusal
from service.readers.sheet import Sheet, spread
from service.readers.units import known_unit
from solver.arrays import Array

_AXES = {"x": 0, "depth": 0, "position": 0, "y": 1, "z": 2}
_SAMPLED_CELLS = 20_000
_COMMENTS = ("#", "%", "//")
_REMARKS = re.compile("comment|remark|note|event", re.IGNORECASE)
"""Columns that a logger names and then leaves out of its rows."""


@dataclass(frozen=True, eq=False)
class Column:
    label: str
    unit: str | None
    cells: Array
    lines: Array

    def __getitem__(self, rows: Array) -> "Column":
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def place(self, row: int) -> str:
        """The start of a sentence about one cell."""
        return f"Line {self.lines[row]} has {quoted(self.cells[row])} under {quoted(self.label)}"

    @property
    def sample(self) -> list[str]:
        """Some of the cells that are not blank."""
        return [cell for cell in spread(self.cells, 40).tolist() if not is_blank(cell)]

    @property
    def holds_data(self) -> bool:
        """Whether it holds numbers or moments, as opposed to text or nothing."""
        return 2 * sum(map(is_datum, sample := self.sample)) > len(sample)

    @property
    def holds_moments(self) -> bool:
        return 2 * sum(map(is_moment, sample := self.sample)) > len(sample)


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    headed: bool
    """Without a header the columns are named 1, 2, 3, …"""
    coordinates: list[Column]
    """The rows x, y and z of the header, if it has any, each with a cell for every column."""
    sample: list[str]
    """Cells from all over the body."""

    @property
    def labels(self) -> list[str]:
        return [column.label for column in self.columns]


def find_table(sheet: Sheet, reading: Reading) -> Table:
    numeric = _numeric_columns(sheet)
    lead = numeric[0]
    given = _given_header(sheet, reading)
    first = _first_readings(sheet, numeric, 0 if given is None else given + 1)
    header = _likeliest_header(sheet, first, numeric, reading) if given is None else given
    # Rows just above may belong to the body too, with their readings or their time missing.
    while first - 1 > (header or 0) - (header is None) and _is_faulty_row(
        sheet, first - 1, numeric
    ):
        first -= 1
    body = _body(sheet, first, lead, reading)
    cells, lines = sheet.cells[body], sheet.lines[body]

    labels = [str(i + 1) for i in range(cells.shape[1])]
    above = [[cell.lstrip("#% ")[:200] for cell in row] for row in sheet.cells[:first].tolist()]
    if header is not None:
        reading.settings["header_line"] = int(sheet.lines[header])
        _check_widths(sheet, header, body, reading)
        labels = [name or number for name, number in zip(above[header], labels, strict=True)]
    below = above[header + 1 :] if header is not None else []
    below = [row for row in below if _axis_of(row, lead) is None]
    columns = [
        Column(label, _unit_below(below, i) or unit_in(label), cells[:, i], lines)
        for i, label in enumerate(labels)
    ]
    sample = spread(cells, _SAMPLED_CELLS // cells.shape[1] + 4)[:, numeric].ravel().tolist()
    coordinates = _coordinate_rows(sheet, above, lead) if header is not None else []
    return Table(columns, header is not None, coordinates, sample)


def _numeric_columns(sheet: Sheet) -> list[int]:
    """The columns that mostly hold data, judged by the rows that hold any."""
    rows = spread(sheet.cells, _SAMPLED_CELLS // sheet.cells.shape[1] + 20).tolist()
    found = [[i for i, cell in enumerate(row) if is_datum(cell)] for row in rows]
    found = [row for row in found if len(row) >= 2]
    counts = Counter(i for row in found for i in row)
    if not (numeric := sorted(i for i, count in counts.items() if 2 * count > len(found))):
        raise refusal(
            "No table of times and readings was found in the file.",
            "Give one column of times and at least one of readings. If it has them, set delimiter.",
        )
    return numeric


def _given_header(sheet: Sheet, reading: Reading) -> int | None:
    if (line := reading.options.header_line) is None:
        return None
    if line not in sheet.lines.tolist():
        raise refusal(f"Line {line} is empty.", "Count the lines from 1.", "header_line")
    return sheet.lines.tolist().index(line)


def _first_readings(sheet: Sheet, numeric: list[int], top: int) -> int:
    for row in range(top, len(sheet.cells)):
        cells = sheet.cells[row].tolist()
        filled = [cells[i] for i in numeric if not is_blank(cells[i])]
        if is_datum(cells[numeric[0]]) and not cells[0].startswith(_COMMENTS):
            data = sum(map(is_datum, filled))
            if data >= min(2, len(numeric)) and 2 * data > len(filled):
                return row
    raise refusal("No readings follow the header.", "Check the line's number.", "header_line")


def _likeliest_header(sheet: Sheet, first: int, numeric: list[int], reading: Reading) -> int | None:
    """The row that has the names asked for, or else the most names; of equals, the lowest."""
    options = reading.options
    asked = {
        key(name) for name in (*(options.sensors or ()), *dict(options.columns).values()) if name
    }
    merits = []
    for row in range(max(first - 500, 0), first):
        cells = [cell.lstrip("#% ")[:200] for cell in sheet.cells[row, numeric].tolist()]
        if is_datum(cells[0]) or 2 * sum(map(bool, cells)) < len(cells) + (len(cells) > 2):
            continue
        hits = sum(key(cell) in asked or key(stem(cell)) in asked for cell in cells)
        names = {cell for cell in cells if cell and not known_unit(cell)}
        worded = sum(not is_datum(name) for name in names)
        merits.append((hits, any(map(is_time_like, cells)), worded, len(names), row))
    return max(merits)[-1] if merits else None


def _is_faulty_row(sheet: Sheet, row: int, numeric: list[int]) -> bool:
    lead, *rest = sheet.cells[row, numeric].tolist()
    if sheet.cells[row, 0].startswith(_COMMENTS) and not is_blank(sheet.cells[row, 0]):
        return False
    garbled = is_blank(lead) or any(map(str.isdigit, lead))
    return is_datum(lead) or (garbled and any(map(is_datum, rest)))


def _body(sheet: Sheet, first: int, lead: int, reading: Reading) -> Array:
    """The rows from `first` on, without comments, repeated headers and the footer."""
    kept = np.arange(len(sheet.cells)) >= first
    above = {tuple(row) for row in sheet.cells[:first].tolist()}
    footer = True
    leads, fronts = sheet.cells[:, lead].tolist(), sheet.cells[:, 0].tolist()
    for row in reversed(range(first, len(kept))):
        comment = fronts[row].startswith(_COMMENTS) and not is_blank(fronts[row])
        if not comment and (leads[row].replace(".", "", 1).isdigit() or is_datum(leads[row])):
            footer = False
        else:
            cells = tuple(sheet.cells[row].tolist())
            kept[row] = not (footer or comment or cells in above) and any(map(is_datum, cells))
    if skipped := sheet.lines[first:][~kept[first:]].tolist():
        reading.notes.append(f"Lines that are not readings were skipped: {listed(skipped)}.")
    return np.flatnonzero(kept)


def _check_widths(sheet: Sheet, header: int, body: Array, reading: Reading) -> None:
    """Refuse rows whose cells may stand under the wrong names."""
    named = int(np.flatnonzero(sheet.cells[header] != "")[-1]) + 1
    widths = sheet.widths[body]
    odd: Iterable[int]
    if reading.settings.get("delimiter") == " ":
        odd = body[widths != named]
    else:
        long = body[widths > named]
        odd = [row for row in long if any(map(is_datum, sheet.cells[row, named:].tolist()))]
        unfilled = sheet.cells[header, widths.max() : named].tolist()
        if "delimiter" in reading.settings and not all(map(_REMARKS.match, unfilled)):
            odd = body
    for row in odd:
        raise refusal(
            f"Line {sheet.lines[row]} has {sheet.widths[row]} cells, and the header on line "
            f"{sheet.lines[header]} names {named}.",
            "Give each column one name and each row one cell for it, and put quotes around cells "
            "that hold the delimiter. If the header is on another line, set header_line.",
        )
    if short := sheet.lines[body[widths < min(named, widths.max())]].tolist():
        reading.notes.append(f"The last cells of short lines count as missing: {listed(short)}.")


def _unit_below(rows: list[list[str]], column: int) -> str | None:
    units = (known_unit(row[column]) or unit_in(row[column]) for row in rows)
    return next(filter(None, units), None)


def _axis_of(row: list[str], lead: int) -> int | None:
    """The axis along which a row of the header gives each sensor's position, if it does."""
    return _AXES.get("".join(words(row[lead])[:1])) if any(map(is_datum, row)) else None


def _coordinate_rows(sheet: Sheet, above: list[list[str]], lead: int) -> list[Column]:
    rows = {
        axis: Column(row[lead], None, sheet.cells[i], np.full(len(row), sheet.lines[i]))
        for i, row in enumerate(above)
        if (axis := _axis_of(row, lead)) is not None
    }
    return [rows[axis] for axis in sorted(rows)]
