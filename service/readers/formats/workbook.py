"""Excel workbooks (xlsx), row by row."""

import io
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from service.readers.formats.archive import refusing_damage
from service.readers.labels import locate
from service.readers.reading import Reading, listed, refusal
from service.readers.roles import time_column
from service.readers.sheet import Row, Sheet, check_cells, gather
from service.readers.table import find_table
from solver import InvalidInput
from worker.limits import Limits

_MOST_ROWS = 2**20
"""Excel's own limit."""
_GLANCE = 200


def read_workbook(content: bytes, reading: Reading) -> Sheet:
    from openpyxl import load_workbook  # Slow to import, and seldom needed.

    with (
        refusing_damage("workbook"),
        closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book,
    ):
        worksheet = _chosen(book.worksheets, reading)
        reading.settings["sheet"] = worksheet.title
        return gather(_rows(worksheet, reading.limits), reading.limits)


def _chosen(worksheets: list[Any], reading: Reading) -> Any:
    """The sheet that was asked for, or else the only one with a table over time."""
    titles = [each.title for each in worksheets]
    if reading.options.sheet is not None:
        return worksheets[locate([reading.options.sheet], titles, "sheet", "sheet")[0]]
    if len(worksheets) == 1:
        return worksheets[0]
    timed = [each for each in worksheets[:50] if _has_times(each, reading)]
    if len(timed) != 1:
        raise refusal(
            f"It is not clear which sheet holds the readings: {listed(titles)}.",
            "Name one in data.sheet.",
            "sheet",
        )
    return timed[0]


def _has_times(worksheet: Any, reading: Reading) -> bool:
    trial = Reading(reading.options, reading.limits)
    with suppress(InvalidInput):
        top = gather(islice(_rows(worksheet, reading.limits), _GLANCE), reading.limits)
        return bool(time_column(find_table(top, trial), trial))
    return False


def _rows(worksheet: Any, limits: Limits) -> Iterator[Row]:
    worksheet.reset_dimensions()  # Some programs state the wrong ones, which would cut the table.
    count = 0
    for line, values in enumerate(islice(worksheet.values, _MOST_ROWS), 1):
        check_cells(count := count + len(values), limits)
        yield line, [_text(value) for value in values]


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float() if value.is_integer():
            return str(int(value))
        case float():
            # One more digit, where 1.234 could be taken for a thousand.
            return f"{value:.4f}" if len(repr(value).partition(".")[2]) == 3 else repr(value)
        case datetime():
            return (value.date() if value.time() == time() else value).isoformat()
        case timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)
