"""From an uploaded file to a measured request, and to an account of what was read."""

from dataclasses import dataclass

import numpy as np

from heatback.files import FileData, FileReport
from heatback.limits import Limits
from heatback.readers import formats
from heatback.readers.arrays import read_arrays
from heatback.readers.cells.numbers import Numbers
from heatback.readers.context import Context, refusal
from heatback.readers.record import Record, as_measured
from heatback.readers.tables.layout import long_roles
from heatback.readers.tables.long import read_long
from heatback.readers.tables.roles import QUANTITIES
from heatback.readers.tables.sheet import Sheet
from heatback.readers.tables.table import find_table
from heatback.readers.tables.wide import read_wide
from heatback.request import MeasuredData, Request
from heatback.solving.wording import in_terms_of
from solver import InvalidInput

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
    context = Context(request.data, limits)
    kind, record = _read(content, context)
    data = as_measured(record, context)
    measured = request.model_copy(update={"data": data})
    _check_sensors(measured, data, limits)
    return Upload(measured, _report(filename, kind, record, context))


def preview(options: FileData, content: bytes, filename: str, limits: Limits) -> FileReport:
    """What the file holds, with every sensor in it, whether or not its position is known."""
    context = Context(options, limits, previewing=True)
    return _report(filename, *_read(content, context), context)


def _check_sensors(request: Request, data: MeasuredData, limits: Limits) -> None:
    """Here, so that a fault is laid to the key that the user wrote."""
    from heatback.solving import translate  # A preview has no need of the solver.

    try:
        with in_terms_of(request):
            body = translate.body_of(request, limits)
            translate.measurements_of(data, request, body).check_within(body)
    except InvalidInput as error:
        if error.field in _FROM_THE_FILE:
            error.field = "data.sensors"
        raise


def _read(content: bytes, context: Context) -> tuple[str, Record]:
    """The name of the file's format, and its readings."""
    remedy = "Send a part of the record, or save it as npz."
    context.limits.enforce("upload_bytes", len(content), "bytes in a file", remedy, field="file")
    kind, contents = formats.unpack(content, context)
    if not isinstance(contents, Sheet):
        return kind, read_arrays(contents, context)
    table = find_table(contents, context)
    numbers = Numbers.like(table.sample, context)
    roles = long_roles(table, context)
    return kind, read_wide(table, numbers) if roles is None else read_long(table, roles, numbers)


def _report(filename: str, kind: str, record: Record, context: Context) -> FileReport:
    notes, steps = list(dict.fromkeys(context.notes))[:_MOST_NOTES], np.diff(record.times)
    if steps.max() > _GAP * np.median(steps):
        after = record.times[steps.argmax()]
        notes.append(f"The times have a gap of {steps.max():g} after t = {after:g}.")
    return FileReport(
        name=filename[:200],
        format=kind,
        layout=record.layout,
        settings=context.settings,
        columns=record.columns,
        roles=record.roles,
        samples=len(record.times),
        start=record.span[0],
        end=record.span[1],
        duration=record.times[-1] - record.times[0],
        sensors=[series.report() for series in record.series],
        notes=notes,
    )
