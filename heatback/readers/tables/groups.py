"""Records of two sites or runs that a table would merge into one sensor's."""

from collections.abc import Collection

import numpy as np

from heatback.readers.cells.column import Column
from heatback.readers.tables.labels import words
from heatback.readers.tables.table import Table
from solver.arrays import Array
from solver.measurements import FEWEST_TIMES

_IDENTIFIERS = frozenset(
    {"id", "site", "station", "borehole", "hole", "well", "plot", "location", "profile", "place"}
    | {"run", "trial", "specimen", "logger", "device", "serial", "lat", "latitude", "lon"}
)
_JUMP = 3
"""A step this many times any other in the record is no part of it."""


def dividing_column(
    table: Table, used: Collection[int], rows: Array, sensors: Array, times: Array, readings: Array
) -> str | None:
    """The name of an unused column that parts the `rows` of one sensor into records of their own.

    It changes within a sensor's rows. And it is named as an identifier, or else changes wherever
    the sensor has two readings at one time, or the readings jump with it and are smooth without.
    """
    order = np.lexsort((times, sensors))
    order = order[~np.isnan(readings[order])]
    within = np.diff(sensors[order]) == 0
    steps = np.abs(np.diff(readings[order]))[within]
    clashes = (np.diff(times[order]) == 0)[within] & (steps > 0)
    for i, column in enumerate(table.columns):
        if i in used or not _holds_labels(column):
            continue
        cells = column.cells[rows[order]]
        changes = ((cells[1:] != cells[:-1]) & (cells[1:] != "") & (cells[:-1] != ""))[within]
        if not changes.any() or FEWEST_TIMES * len(set(cells.tolist())) > len(cells):
            continue
        records = sensors[order] * len(cells) + np.unique(cells, return_inverse=True)[1]
        jumps = np.median(steps[changes]) > _JUMP * _largest_step(readings[order], records) > 0
        if changes[clashes].all() if clashes.any() else jumps or _is_identifier(column):
            return table.names[i]
    return None


def _largest_step(readings: Array, records: Array) -> float:
    """Between successive readings of the same record."""
    order = np.argsort(records, kind="stable")
    return np.abs(np.diff(readings[order]))[np.diff(records[order]) == 0].max(initial=0)


def _is_identifier(column: Column) -> bool:
    return not column.unit and not _IDENTIFIERS.isdisjoint(words(column.label)[-2:])


def _holds_labels(column: Column) -> bool:
    if column.holds_moments or column.unit:
        return False
    return not column.holds_data or column.is_whole or _is_identifier(column)
