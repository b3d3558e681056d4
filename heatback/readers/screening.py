"""Numbers that are no readings: marks of a missing one, and values far outside the record.

A mark that is known or named is always missing. A number that only looks like a mark, such as
−11111 or 3276.7, is missing where it lies outside all that its sensor otherwise recorded. Any other
value far outside is kept, and the result carries a warning.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from heatback.readers.context import Context, listed, quoted
from heatback.readers.record import Record, Series
from heatback.readers.stuck import FAR, USUAL, without_absent_channels
from solver.arrays import Array
from solver.problem.measurements import FEWEST_TIMES

_MARKS = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -99999, -999999)
_OVERLOAD = 1e30
"""Instruments report an open circuit as ±9.9e37."""
_LIKE_A_MARK = re.compile(
    r"(\d)\1+|\d999|9{3,}0|1e\+\d\d|127|273(15)?|3276[678]|6553[56]|2147484e.*"
)
"""A mark's digits: one that repeats, the end of an integer's range, or absolute zero."""
_SLIGHT = 0.01
"""A share of the record's level. However flat the record is, so small a difference is not far."""
_MOST_CUTS = 6
_MOST_SHOWN = 3

_Rest = tuple[Array, float, float]
"""A part of a record, its width, and how far from it the other readings lie."""


def screened(record: Record, context: Context) -> Record:
    named = [float(mark) for mark in context.options.missing if _is_plain_number(mark)]
    found: dict[bool, dict[str, list[float]]] = {True: defaultdict(list), False: defaultdict(list)}
    far: list[str] = []

    def screen(series: Series, may_be_off: bool = False) -> Series:
        readings = series.readings
        for known in (True, False):
            marked = _known_marks(readings, named) if known else _likely_marks(readings)
            if marked.any():
                found[known][series.name] += np.unique(readings[marked])[:5].tolist()
                readings = np.where(marked, np.nan, readings)
        while_on = np.where(may_be_off & (readings == 0), np.nan, readings)
        if (row := _farthest_outside(while_on)) is not None:
            time = quoted(record.timeline.column.cells[row])
            far.append(f"{quoted(series.name)} reads {readings[row]:.8g} at {time}")
        return replace(series, readings=readings)

    series = without_absent_channels(list(map(screen, record.series)), context)
    signals = {name: screen(each, may_be_off=True) for name, each in record.signals.items()}
    if found[True]:
        context.decided.append(f"{_marks_in(found[True])} counts as a missing reading.")
    if found[False]:
        context.doubt(
            f"{_marks_in(found[False])} lies far outside the record and counts as a missing "
            "reading. To confirm that, add it to data.missing."
        )
    if far:
        rest = f", and likewise {len(far) - _MOST_SHOWN} more" if far[_MOST_SHOWN:] else ""
        context.doubt(
            f"Values far outside a sensor's own record are used: {'; '.join(far[:_MOST_SHOWN])}"
            f"{rest}. If they are no readings, add them to data.missing."
        )
    return replace(record, series=series, signals=signals)


def _marks_in(marks: dict[str, list[float]]) -> str:
    numbers = sorted({mark for each in marks.values() for mark in each})[:5]
    return f"In {listed(marks, 4)}, {' or '.join(f'{mark:.8g}' for mark in numbers)}"


def _is_plain_number(mark: float | str) -> bool:
    return not isinstance(mark, str) or bool(re.fullmatch(r"[-+]?\d+(\.\d+)?", mark))


def _known_marks(readings: Array, named: list[float]) -> Array:
    marks = np.array([*_MARKS, *named])[:, None]
    close = np.abs(readings - marks) <= 1e-7 * np.abs(marks)  # Allows for single precision.
    return close.any(axis=0) | (np.abs(readings) > _OVERLOAD)


def _likely_marks(readings: Array) -> Array:
    if not (marked := (readings <= USUAL[0]) | (readings >= USUAL[1])).any():
        return marked
    unusual = np.unique(readings[marked]).tolist()
    marks = [
        value
        for value in {*unusual[:3], *unusual[-3:]}
        if _LIKE_A_MARK.fullmatch(f"{abs(value):.7g}".replace(".", ""))
    ]
    marked = np.isin(readings, marks)
    rest = readings[~marked & ~np.isnan(readings)]
    if not marks or not len(rest):
        return marked
    width = max(np.ptp(rest), np.abs(rest).max() / 2)
    return marked & ((readings < rest.min() - width) | (readings > rest.max() + width))


def _farthest_outside(readings: Array) -> int | None:
    """The row of a value that lies far from the record without its spikes, or from most of it."""
    present = readings[~np.isnan(readings)]
    if len(present) < FEWEST_TIMES or np.ptp(present) == 0:
        return None
    for rest, width, distance in chain(_without_spikes(present), _within_gaps(present)):
        low, high = rest.min(), rest.max()
        if distance > max(FAR * width, _SLIGHT * max(high, -low)):
            return int(np.nanargmax(np.abs(readings - (low + high) / 2)))
    return None


def _without_spikes(present: Array) -> Iterator[_Rest]:
    before, after = present[:-2], present[2:]
    rest = present[1:-1].clip(np.minimum(before, after), np.maximum(before, after))
    if len(rest) >= FEWEST_TIMES:
        usual_step = np.sort(np.abs(np.diff(present)))[len(present) // 2 - 1]
        distance = max(present.max() - rest.max(), rest.min() - present.min())
        yield rest, max(np.ptp(rest), usual_step), distance


def _within_gaps(present: Array) -> Iterator[_Rest]:
    """Cut at the widest gap again and again, while three quarters of the distinct values remain."""
    rest = distinct = np.unique(present)
    for _ in range(_MOST_CUTS):
        gaps = np.diff(rest)
        rest = max(np.split(rest, [1 + gaps.argmax()]), key=len)
        if 4 * len(rest) < 3 * len(distinct):
            return
        yield rest, np.ptp(rest), gaps.max()
