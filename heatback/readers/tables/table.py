"""A sheet as named columns with their units."""

from dataclasses import dataclass

import numpy as np

from heatback.readers.cells.column import Column
from heatback.readers.cells.kinds import is_datum
from heatback.readers.cells.units import known_unit
from heatback.readers.context import Context
from heatback.readers.tables.labels import unit_in, words
from heatback.readers.tables.outline import outline_of
from heatback.readers.tables.sheet import Sheet

_AXES = {"x": 0, "depth": 0, "position": 0, "y": 1, "z": 2}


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


def find_table(sheet: Sheet, context: Context) -> Table:
    outline = outline_of(sheet, context)
    header, lead, body = outline.header, outline.numeric[0], sheet[outline.body]
    width = sheet.cells.shape[1]
    names = [""] * width if header is None else sheet.headings(header)

    coordinates, unit_rows = {}, []
    for row in range(0 if header is None else outline.body[0]):
        cells = sheet.headings(row)
        axis = _AXES.get("".join(words(cells[lead])[:1]))
        if axis is not None and any(map(is_datum, cells)):
            lines = np.full(width, sheet.lines[row])
            coordinates[axis] = Column(cells[lead], None, sheet.cells[row], lines)
        elif row > (header or 0):
            unit_rows.append(cells)

    def column(i: int) -> Column:
        below = (known_unit(row[i]) or unit_in(row[i]) for row in unit_rows)
        unit = next(filter(None, below), unit_in(names[i]))
        return Column(names[i] or str(i + 1), unit, body.cells[:, i], body.lines)

    return Table(
        columns=[column(i) for i in range(width)],
        headed=header is not None,
        coordinates=[coordinates[axis] for axis in sorted(coordinates)],
        sample=[row[i] for row in body.sample() for i in outline.numeric],
    )
