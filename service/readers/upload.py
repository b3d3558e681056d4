"""From an uploaded file to a measured request, and to an account of what was read."""

from dataclasses import dataclass

import numpy as np

from heatback.files import FileData, FileReport
from heatback.request import Request
from service.readers import formats
from service.readers.arrays import read_arrays
from service.readers.layout import long_roles
from service.readers.long import read_long
from service.readers.numbers import Numbers
from service.readers.reading import Reading, refusal
from service.readers.record import Record, as_measured
from service.readers.roles import QUANTITIES
from service.readers.sheet import Sheet
from service.readers.table import find_table
from service.readers.wide import read_wide
from solver import InvalidInput
from worker import translate
from worker.limits import Limits
from worker.wording import in_terms_of

_FROM_THE_FILE = {f"data.{key}" for key in ("points", *QUANTITIES)}
"""Keys of the measured request that the user never wrote."""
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
    kind, record = _read(content, reading)
    data = as_measured(record, reading)
    measured = request.model_copy(update={"data": data})
    try:
        with in_terms_of(measured):
            grid = translate.grid_of(measured, limits)
            translate.measurements_of(data, request.equation).check_within(grid)
    except InvalidInput as error:
        if error.field in _FROM_THE_FILE:
            error.field = "data.sensors"
        raise
    return Upload(measured, _report(filename, kind, record, reading))


def preview(options: FileData, content: bytes, filename: str, limits: Limits) -> FileReport:
    """What the file holds, with every sensor in it, whether or not its position is known."""
    reading = Reading(options, limits, previewing=True)
    return _report(filename, *_read(content, reading), reading)


def _read(content: bytes, reading: Reading) -> tuple[str, Record]:
    """The name of the file's format, and its readings."""
    remedy = "Send a part of the record, or save it as npz."
    reading.limits.enforce("upload_bytes", len(content), "bytes in a file", remedy, field="file")
    kind, contents = formats.unpack(content, reading)
    if not isinstance(contents, Sheet):
        return kind, read_arrays(contents, reading)
    table = find_table(contents, reading)
    numbers = Numbers.like(table.sample, reading)
    roles = long_roles(table, reading)
    return kind, read_wide(table, numbers) if roles is None else read_long(table, roles, numbers)


def _report(filename: str, kind: str, record: Record, reading: Reading) -> FileReport:
    notes, steps = list(dict.fromkeys(reading.notes))[:_MOST_NOTES], np.diff(record.times)
    if steps.max() > _GAP * np.median(steps):
        after = record.times[steps.argmax()]
        notes.append(f"The times have a gap of {steps.max():g} after t = {after:g}.")
    return FileReport(
        name=filename[:200],
        format=kind,
        layout=record.layout,
        settings=reading.settings,
        columns=record.columns,
        roles=record.roles,
        samples=len(record.times),
        start=record.span[0],
        end=record.span[1],
        duration=record.times[-1] - record.times[0],
        sensors=[series.report() for series in record.series],
        notes=notes,
    )
