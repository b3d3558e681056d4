"""The numbers of one frame, from its text."""

import re

import numpy as np

from heatback.readers.context import quoted, refusal
from solver.arrays import Array
from solver.problem.film import FEWEST_PIXELS

_LABEL = re.compile(r'^"?(?:(?:frame|row|line|r|y)[ _]?\d+:?|\d+:)"?(?=[,;\t ])')
_NO_NUMBER = str.maketrans("", "", '0123456789+-.,;e \t"')
_BRACKETS = re.compile(r"^[\[ ]+|\][\], ]*$")
"""The brackets around a row that was printed as a list."""
_QUOTED = re.compile(r'"([^"]*)"')
_IN_PAIRS = re.compile(r"(\d+),(\d+)")
_EITHER = re.compile(r"-?[1-9],\d{3}")
"""A number in which the comma may well part the thousands. As in tables, 21,500 is a decimal."""
_ROUGHER = 3
"""Neighbours in a picture differ less than next neighbours do, and never so many times more."""


def is_row(line: str) -> bool:
    """Whether a line holds numbers and nothing else, and enough of them for a row of pixels."""
    line = _bare(line)
    cells = re.split(r"[,;\s]+", line.strip(',;\t "'), maxsplit=FEWEST_PIXELS)
    return len(cells) >= FEWEST_PIXELS and _is_plain(line)


def marks_in(row: str) -> str:
    """A pattern for what roughly parts the row's cells."""
    return "[;\t]" if re.search("[;\t]", row) else "[, ]+"


def matrix_of(text: str, name: str, decimal: str | None) -> Array:
    """A frame, with NaN for an empty cell. A delimiter at either end of every line makes none."""
    rows = _rows(text, name)
    sample = _QUOTED.sub("0", max(rows[len(rows) // 2], rows[-1], key=len))
    is_spaced = "," not in sample or re.search(r"[\dn] +[-\dn]", sample)
    delimiter = next((each for each in ";\t" if each in sample), None if is_spaced else ",")
    if delimiter == "," and any('"' in row for row in rows):
        rows, delimiter = [_parted_by_semicolons(row) for row in rows], ";"
    elif delimiter == decimal == ",":
        rows = [_IN_PAIRS.sub(r"\1.\2", row) for row in rows]
    if delimiter != ",":
        rows = _with_points([row.replace('"', "") for row in rows], name, decimal)
    if delimiter:
        start = int(all(row.startswith(delimiter) for row in rows))
        end = -1 if all(row.endswith(delimiter) for row in rows) else None
        pair, filled = 2 * delimiter, f"{delimiter}nan{delimiter}"
        closed = (f"{delimiter}{row[start:end].replace(' ', '')}{delimiter}" for row in rows)
        rows = [row.replace(pair, filled).replace(pair, filled)[1:-1] for row in closed]
    try:
        matrix = np.loadtxt(rows, delimiter=delimiter, ndmin=2, comments=None)
    except ValueError as error:
        cause = f"{quoted(name)} is no table of numbers: {str(error).partition(';')[0][:120]}"
        raise refusal(f"{cause.rstrip('.')}.", "Export it again.") from None
    if delimiter == "," and not decimal and "." not in sample and _alternates(matrix):
        raise _which_mark(f"The columns of {quoted(name)} may be the two halves of numbers")
    return matrix


def _bare(line: str) -> str:
    return _LABEL.sub("", _BRACKETS.sub("", line).strip(" ").lower()).strip(" ")


def _is_plain(line: str) -> bool:
    return not re.sub("nan|inf", "", line.translate(_NO_NUMBER))


def _rows(text: str, name: str) -> list[str]:
    """The lines from the first row of numbers to the last. Any other line among them is a fault."""
    lines = [*map(_bare, text.splitlines())]
    if not (full := [number for number, line in enumerate(lines) if is_row(line)]):
        raise refusal(f"{quoted(name)} has no rows of numbers.", "Export each frame as CSV.")
    first, last = full[0], full[-1]
    # Rows that are all or nearly all masked may stand at either end, and are as wide as the rest.
    delimiter = next((each for each in ";\t," if each in lines[last]), "\n")

    def width(line: str) -> int:
        return _QUOTED.sub("", line).count(delimiter)

    def belongs(line: str) -> bool:
        return width(line) == width(lines[full[-1]]) > 0 and _is_plain(line)

    while last + 1 < len(lines) and belongs(lines[last + 1]):
        last += 1
    while first and belongs(lines[first - 1]):
        first -= 1
    if first and not lines[first].strip(",;\t "):  # After remarks, empty cells are a blank line.
        first += next(i for i, line in enumerate(lines[first:]) if line.strip(",;\t "))
    beside = [i for i in (first - 1, last + 1) if 0 <= i < len(lines)]
    spoiled = [i for i in beside if _is_spoiled_row(lines[i], lines[full[-1]])]
    for number in sorted({*range(first, last), *spoiled} - set(full)):
        if not _is_plain(lines[number]):
            cause = (
                f"Line {number + 1} of {quoted(name)} is among the rows, and is not all numbers."
            )
            raise refusal(cause, "Give one frame a file, with an empty cell for no reading.")
    return [line for line in lines[first : last + 1] if line]


def _is_spoiled_row(line: str, row: str) -> bool:
    """Whether a line is like the `row` but for a word or two, and does not number the columns."""
    cells, width = re.split(marks_in(row), line), len(re.split(marks_in(row), row))
    numbers = [float(c.replace(",", ".")) for c in cells if re.fullmatch(r"-?\d+([.,]\d+)?", c)]
    if len(cells) != width or len(numbers) < max(width * 3 / 4, FEWEST_PIXELS):
        return False
    steps = np.diff(numbers)
    return not (steps[0] and np.allclose(steps, steps[0], 0.05, 0))


def _parted_by_semicolons(row: str) -> str:
    """A row whose commas part the cells only outside quotes."""
    pieces = row.split('"')
    pieces[::2] = (piece.replace(",", ";") for piece in pieces[::2])
    return "".join(pieces)


def _with_points(rows: list[str], name: str, decimal: str | None) -> list[str]:
    """Rows whose commas are all within numbers, with decimal points in their place."""
    sample = " ".join(rows[:: -(-len(rows) // 20)])
    with_commas = re.findall(r"-?[\d.]*,[\d.,]*", sample)
    if not decimal and with_commas and all(map(_EITHER.fullmatch, with_commas)):
        raise _which_mark(f"{quoted(name)} has numbers such as {with_commas[0]}")
    if decimal == "." or (not decimal and re.search(r",\d{3}\.", sample)):
        return [row.replace(",", "") for row in rows]
    if re.search(r"\.\d{3},", sample):
        rows = [row.replace(".", "") for row in rows]
    return [row.replace(",", ".") for row in rows]


def _alternates(matrix: Array) -> bool:
    """Whether every other column looks like the digits after a decimal comma."""
    if matrix.shape[1] % 2 or not (matrix[:, 1::2] >= 0).all():
        return False
    return bool(abs(np.diff(matrix)).mean() > _ROUGHER * abs(np.diff(matrix[:, ::2])).mean())


def _which_mark(finding: str) -> Exception:
    cause = f"{finding}, so it is not clear whether the comma is a decimal mark."
    return refusal(cause, 'Set data.decimal to "," if it is, or else to ".".', "decimal")
