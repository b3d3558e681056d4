"""From an uploaded file to a measured request, and to an account of what was read."""

from dataclasses import dataclass

import numpy as np

from heatback.files import FileData, FileReport
from heatback.request import Request
from service.readers import formats
from service.readers.arrays import read_arrays
from service.readers.long import long_roles, read_long
from service.readers.numbers import Numbers
from service.readers.reading import Reading, refusal
from service.readers.record import Record, as_measured
from service.readers.sheet import Sheet
from service.readers.table import find_table
from service.readers.wide import read_wide
from solver import InvalidInput
from worker import translate
from worker.limits import Limits
from worker.wording import in_terms_of

_MOST_NOTES = 30
_GAP = 20
"""A step this many times the usual one is worth a note."""


@dataclass(frozen=True)
class Upload:
    request: Request
    """With measured data in place of the file's options."""
    report: FileReport


def read_upload(request: Request, content: bytes, filename: str, limits: Limits) -> Upload:
    """Read the file that came with `request`. Its format is told from `content`, not its name."""
    if not isinstance(request.data, FileData):
        raise refusal(
            f"A file came with a request whose data are {request.data.kind}.",
            'Set data.kind to "file", or send the request alone.',
            "kind",
        )
    reading = Reading(request.data, limits)
    record, report = _read(content, filename, reading)
    data = as_measured(record, reading)
    measured = request.model_copy(update={"data": data})
    try:
        with in_terms_of(measured):
            grid = translate.grid_of(measured, limits)
            translate.measurements_of(data, request.equation).check_within(grid)
    except InvalidInput as error:
        # The user wrote no such keys: the arrays came from the file.
        if (error.field or "").removeprefix("data.") in dict(data).keys() - dict(
            request.data
        ).keys():
            error.field = "data.sensors"
        raise
    return Upload(measured, report)


def preview(options: FileData, content: bytes, filename: str, limits: Limits) -> FileReport:
    """What the file holds, with every sensor in it, whether or not its position is known."""
    return _read(content, filename, Reading(options, limits, previewing=True))[1]


def _read(content: bytes, filename: str, reading: Reading) -> tuple[Record, FileReport]:
    remedy = "Send a part of the record, or save it as npz."
    reading.limits.enforce("upload_bytes", len(content), "bytes in a file", remedy, field="file")
    name, contents = formats.unpack(content, reading)
    record = (
        _read_sheet(contents, reading)
        if isinstance(contents, Sheet)
        else read_arrays(contents, reading)
    )

    steps = np.diff(record.times)
    if steps.max() > _GAP * np.median(steps):
        after = record.times[steps.argmax()]
        reading.notes.append(f"The times have a gap of {steps.max():g} after t = {after:g}.")
    return record, FileReport(
        name=filename[:200],
        format=name,
        layout=record.layout,
        settings=reading.settings,
        columns=record.columns,
        roles=record.roles,
        samples=len(record.times),
        start=record.span[0],
        end=record.span[1],
        duration=record.times[-1] - record.times[0],
        sensors=[series.report() for series in record.series],
        notes=list(dict.fromkeys(reading.notes))[:_MOST_NOTES],
    )


def _read_sheet(sheet: Sheet, reading: Reading) -> Record:
    table = find_table(sheet, reading)
    numbers = Numbers.like(table.sample, reading)
    roles = long_roles(table, reading)
    return read_wide(table, numbers) if roles is None else read_long(table, roles, numbers)
