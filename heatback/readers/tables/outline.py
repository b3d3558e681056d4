"""Where the table lies in a sheet: its header among titles, and its body among comments."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from heatback.readers.cells.kinds import is_blank, is_datum
from heatback.readers.cells.units import known_unit
from heatback.readers.context import Context, listed, refusal
from heatback.readers.tables.labels import is_time_like, key, stem
from heatback.readers.tables.sheet import Sheet
from solver.arrays import Array

_TALLEST_HEADER = 500
_REMARKS = re.compile("comment|remark|note|event", re.IGNORECASE)
"""Columns that a logger names and then leaves out of its rows."""


@dataclass(frozen=True, eq=False)
class Outline:
    """Indices into the sheet."""

    numeric: list[int]
    """The columns that mostly hold numbers or moments. The first is called the lead."""
    header: int | None
    """The row of names."""
    body: Array
    """The rows of readings."""


def outline_of(sheet: Sheet, context: Context) -> Outline:
    numeric = _numeric_columns(sheet)
    given = _given_header(sheet, context)
    first = _first_readings(sheet, numeric, 0 if given is None else given + 1)
    header = _likeliest_header(sheet, first, numeric, context) if given is None else given
    top = 0 if header is None else header + 1
    while first > top and _is_flawed_reading(sheet.cells[first - 1].tolist(), numeric):
        first -= 1
    body = _body(sheet, first, numeric, context)
    if header is not None:
        context.settings["header_line"] = int(sheet.lines[header])
        _check_widths(sheet, header, body, context)
    return Outline(numeric, header, body)


def _numeric_columns(sheet: Sheet) -> list[int]:
    found = [[i for i, cell in enumerate(row) if is_datum(cell)] for row in sheet.sample()]
    found = [row for row in found if len(row) >= 2]
    counts = Counter(i for row in found for i in row)
    if not (numeric := sorted(i for i, count in counts.items() if 2 * count > len(found))):
        raise refusal(
            "No table of times and readings was found in the file.",
            "Give one column of times and at least one of readings. If it has them, set delimiter.",
        )
    return numeric


def _given_header(sheet: Sheet, context: Context) -> int | None:
    if (line := context.options.header_line) is None:
        return None
    if line not in sheet.lines.tolist():
        raise refusal(f"Line {line} is empty.", "Count the lines from 1.", "header_line")
    return sheet.lines.tolist().index(line)


def _is_comment(front: str) -> bool:
    return front.startswith(("#", "%", "//")) and not is_blank(front)


def _first_readings(sheet: Sheet, numeric: list[int], top: int) -> int:
    """The first row from `top` on that has data in the lead and in most of its other cells."""
    for row in range(top, len(sheet.cells)):
        cells = sheet.cells[row].tolist()
        if is_datum(cells[numeric[0]]) and not _is_comment(cells[0]):
            data = [is_datum(cells[i]) for i in numeric if not is_blank(cells[i])]
            if sum(data) >= min(2, len(numeric)) and 2 * sum(data) > len(data):
                return row
    raise refusal("No readings follow the header.", "Check the line's number.", "header_line")


def _likeliest_header(sheet: Sheet, first: int, numeric: list[int], context: Context) -> int | None:
    """The row with the names asked for, or a time, or the most names; of equals, the lowest."""
    asked, merits = set(map(key, context.names_asked_for)), []
    for row in range(max(first - _TALLEST_HEADER, 0), first):
        headings = sheet.headings(row)
        cells = [headings[i] for i in numeric]
        if is_datum(cells[0]) or 2 * sum(map(bool, cells)) < len(cells) + (len(cells) > 2):
            continue
        hits = sum(key(cell) in asked or key(stem(cell)) in asked for cell in cells)
        names = {cell for cell in cells if cell and not known_unit(cell)}
        worded = sum(not is_datum(name) for name in names)
        merits.append((hits, any(map(is_time_like, cells)), worded, len(names), row))
    return max(merits)[-1] if merits else None


def _is_flawed_reading(cells: list[str], numeric: list[int]) -> bool:
    """Whether a row lacks its readings or its time, and yet is no part of the header.

    To pass over it would quietly move the first time, which is the time of p.
    """
    lead, *rest = (cells[i] for i in numeric)
    garbled = (is_blank(lead) or any(map(str.isdigit, lead))) and any(map(is_datum, rest))
    return (is_datum(lead) or garbled) and not _is_comment(cells[0])


def _body(sheet: Sheet, first: int, numeric: list[int], context: Context) -> Array:
    """The rows from `first` on, without comments, repeated headers and the footer."""
    kept, footer = np.arange(len(sheet.cells)) >= first, True
    above = {tuple(row) for row in sheet.cells[:first].tolist()}
    leads, fronts = sheet.cells[:, numeric[0]].tolist(), sheet.cells[:, 0].tolist()
    for row in reversed(range(first, len(kept))):
        if _is_comment(fronts[row]):
            kept[row] = False
        elif leads[row].replace(".", "", 1).isdigit() or is_datum(leads[row]):
            footer = False
        elif footer or (cells := tuple(sheet.cells[row].tolist())) in above:
            kept[row] = False
        elif not any(map(is_datum, cells)):
            kept[row] = False
            if not any(is_blank(cells[i]) or set(cells[i]) <= {*"-=*_"} for i in numeric):
                raise refusal(
                    f"Line {sheet.lines[row]} looks like a new header, with other names.",
                    "Send one table. If the first header is the wrong one, set header_line.",
                )
    if skipped := sheet.lines[first:][~kept[first:]].tolist():
        context.notes.append(f"Lines that are not readings were skipped: {listed(skipped)}.")
    return np.flatnonzero(kept)


def _check_widths(sheet: Sheet, header: int, body: Array, context: Context) -> None:
    """Refuse rows whose cells may stand under the wrong names."""
    named = int(np.flatnonzero(sheet.cells[header] != "")[-1]) + 1
    widths = sheet.widths[body]
    odd: Iterable[int]
    if context.settings.get("delimiter") == " ":
        odd = body[widths != named]
    else:
        long = body[widths > named]
        odd = [row for row in long if any(map(is_datum, sheet.cells[row, named:].tolist()))]
        unfilled = sheet.cells[header, widths.max() : named].tolist()
        if "delimiter" in context.settings and not all(map(_REMARKS.match, unfilled)):
            odd = body
    for row in odd:
        raise refusal(
            f"Line {sheet.lines[row]} has {sheet.widths[row]} cells, and the header on line "
            f"{sheet.lines[header]} names {named}.",
            "Give each column one name and each row one cell for it, and put quotes around cells "
            "that hold the delimiter. If the header is on another line, set header_line.",
        )
    if short := sheet.lines[body[widths < min(named, widths.max())]].tolist():
        context.doubt(f"The last cells of short lines count as missing: {listed(short)}.")
