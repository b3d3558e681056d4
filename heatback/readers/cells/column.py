"""One column of a table, still as text."""

from dataclasses import dataclass, replace

import numpy as np

from heatback.readers.cells.kinds import is_blank, is_datum, is_moment
from heatback.readers.context import quoted
from heatback.readers.tables.sheet import spread
from solver.arrays import Array


@dataclass(frozen=True, eq=False)
class Column:
    label: str
    unit: str | None
    cells: Array
    lines: Array

    def __getitem__(self, rows: Array) -> "Column":
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def place(self, row: int | np.integer) -> str:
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
