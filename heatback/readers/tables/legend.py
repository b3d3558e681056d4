"""Names that stand one to a line above the table, as in `# Column 1: time in hours`."""

import re
from dataclasses import dataclass

from heatback.readers.cells.kinds import is_comment, uncommented
from heatback.readers.tables.sheet import Sheet

_ENTRY = re.compile(r"(col(?:umn)?\.? ?)?[(\[]?(\d{1,3})(?: ?[-:=.)\]]+ ?| )([^\W\d].*)", re.I)
_MOST_LINES = 1000


@dataclass(frozen=True)
class Legend:
    names: list[str]
    """One for each column of the sheet."""
    rows: set[int]


def legend_of(sheet: Sheet, above: int, numeric: list[int]) -> Legend | None:
    """The legend in the rows `above` the readings, if it names each of the `numeric` columns."""
    entries = {}
    for row in range(min(above, _MOST_LINES)):
        line = " ".join(sheet.line(row)[:200].split())
        if (entry := _ENTRY.fullmatch(uncommented(line))) and (entry[1] or is_comment(line)):
            entries[int(entry[2]) - 1] = row, entry[3]
    columns = range(sheet.cells.shape[1])
    if not {*numeric} <= entries.keys() <= {*columns}:
        return None
    names = [entries[i][1] if i in entries else "" for i in columns]
    return Legend(names, {row for row, _ in entries.values()})
