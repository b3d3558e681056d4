"""From an uploaded file to a measured request, and to an account of what was read."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import numpy as np

from heatback.limits import Limits
from heatback.readers import formats
from heatback.readers.arrays import read_arrays
from heatback.readers.averaging import averaged, means
from heatback.readers.cells.numbers import Numbers
from heatback.readers.context import Context, listed, quoted, refusal
from heatback.readers.plot import plot_of
from heatback.readers.record import Record, as_measured, note_unknown_units
from heatback.readers.screening import screened
from heatback.readers.stated_units import (
    in_unit_of_length,
    in_units,
    usual_unit_of_length,
    with_time_unit,
)
from heatback.readers.tables.layout import long_roles
from heatback.readers.tables.long import read_long
from heatback.readers.tables.roles import QUANTITIES
from heatback.readers.tables.sheet import Sheet
from heatback.readers.tables.table import find_table
from heatback.readers.tables.times import find_times
from heatback.readers.tables.wide import read_wide
from heatback.schema.experiment import Signal
from heatback.schema.files import FileData, FileReport
from heatback.schema.notes import kept
from heatback.schema.request import Request
from heatback.schema.units import Units
from solver import InvalidInput

_FROM_THE_FILE = {f"data.{key}" for key in ("points", *QUANTITIES)}
"""Keys of the measured request that the user never wrote."""
_MOST_NOTES = 30
_GAP = 20
"""A step this many times the usual one is worth a note."""


@dataclass(frozen=True)
class Upload:
    request: Request
    """With measured data in place of the file's options, and samples in place of columns."""
    report: FileReport
    late_start: InvalidInput | None
    """What to say if the readings are of no use because they begin later than the record."""

    @contextmanager
    def in_its_terms(self) -> Iterator[None]:
        """Lay a fault that is found in `request` to the key that the user wrote."""
        try:
            yield
        except InvalidInput as error:
            if self.late_start and error.field == "data.values":
                raise self.late_start from None
            if error.field in _FROM_THE_FILE:
                error.field = "data.sensors"
            raise


def read_upload(request: Request, content: bytes, filename: str, limits: Limits) -> Upload:
    """Read the file that came with `request`. Its format is told from `content`, not its name."""
    if not isinstance(request.data, FileData):
        raise refusal(
            f"A file came with a request whose data are {request.data.kind}.",
            'Set data.kind to "file", or send the request alone.',
            "kind",
        )
    options = with_time_unit(request.data, request.units)
    context = Context(options, limits, _columns_of(request.signals))
    kind, record = _read(content, context)
    if late := _late_start(record, content, context):
        context.doubt(f"{late.cause} {late.remedy}")
    record, units = in_units(record, request.units, request.signals, context)
    data = as_measured(record, context)
    if options.average:
        data = averaged(data, options.average, context)
    unread = _unused_in(record) if record.layout == "wide" else []  # Any of them may be a sensor.
    data = data.model_copy(update={"units": units, "notes": kept([*context.decided, *unread])})
    read = {"data": data, "signals": request.signals | _signals(record, options.average)}
    return Upload(request.model_copy(update=read), _report(filename, kind, record, context), late)


def preview(
    options: FileData,
    content: bytes,
    filename: str,
    limits: Limits,
    signals: Mapping[str, Signal] = {},
    units: Units = Units(),  # noqa: B008
) -> FileReport:
    """What the file holds, with every sensor in it, whether or not its position is known.

    The readings are in the file's own units, and the times and positions in the request's.
    """
    context = Context(with_time_unit(options, units), limits, _columns_of(signals), previewing=True)
    kind, record = _read(content, context)
    with suppress(InvalidInput):  # The list of sensors is then needed all the more.
        record = replace(record, series=in_unit_of_length(record.series, units.length, context))
    if own := usual_unit_of_length(record.series):
        context.settings["length_unit"] = units.length or own
    if late := _late_start(record, content, context):
        context.notes.append(f"{late.cause} {late.remedy}")
    return _report(filename, kind, record, context).model_copy(update={"plot": plot_of(record)})


def _columns_of(signals: Mapping[str, Signal]) -> dict[str, str | int]:
    columns = {name: each.column for name, each in signals.items() if each.column is not None}
    for name in columns:
        if signals[name].times is not None or signals[name].values is not None:
            cause = "It is given both as a column and outright."
            remedy = "Leave out the column, or the times and values."
            raise InvalidInput(cause, remedy, field=f"signals.{name}.column")
    return columns


def _signals(record: Record, average: float | None) -> dict[str, Signal]:
    """On the readings' clock, and without the missing samples."""
    signals = {}
    for name, series in record.signals.items():
        if (present := ~np.isnan(series.readings)).sum() < 2:
            cause = f"{quoted(series.name)} has fewer than two readings at the selected times."
            raise InvalidInput(cause, "Name another column.", field=f"signals.{name}.column")
        times, values = record.timeline.times[present], series.readings[present]
        if average:
            times, values = means(times, values, average)
        signals[name] = Signal(times=times, values=values)
    return signals


def _late_start(record: Record, content: bytes, context: Context) -> InvalidInput | None:
    """What to say if the sensors in use have no reading at the first time, but have one later."""
    stamp, options = record.timeline.column.cells[0], context.options
    if record.first_reading is None and (options.start is not None or options.duration):
        whole = options.model_copy(update={"start": None, "duration": None})
        with suppress(InvalidInput):
            record = _read(content, Context(whole, context.limits, context.signal_columns))[1]
    row, stamps = record.first_reading, record.timeline.column.cells
    if row is None or stamps[row] == stamp:
        return None
    return refusal(
        f"The sensors have no reading at {quoted(stamp)}. Their first is at {quoted(stamps[row])}.",
        f"Set data.start to {json.dumps(record.timeline.starts.tolist()[row])} to begin there.",
        "start",
    )


def _read(content: bytes, context: Context) -> tuple[str, Record]:
    """The name of the file's format, and its readings."""
    context.limits.enforce_table(len(content))
    kind, contents = formats.unpack(content, context)
    if not isinstance(contents, Sheet):
        return kind, screened(read_arrays(contents, context), context)
    table = find_table(contents, context)
    numbers = Numbers.like(table.sample, context)
    times = find_times(table, numbers)
    if (roles := long_roles(table, times, numbers)) is None:
        return kind, screened(read_wide(table, times, numbers), context)
    return kind, screened(read_long(table, times, roles, numbers), context)


def _unused_in(record: Record) -> list[str]:
    """The note on the columns or variables that were not read, if there are any."""
    what = "Variables" if record.layout == "arrays" else "Columns"
    return [f"{what} that were not used: {listed(record.unused, 40)}."] if record.unused else []


def _report(filename: str, kind: str, record: Record, context: Context) -> FileReport:
    note_unknown_units(record, context)
    if unit := context.options.time_unit:
        context.settings["time_unit"] = unit
    times, stamps = record.timeline.times, record.timeline.column.cells
    notes, steps = list(dict.fromkeys([*context.decided, *context.notes])), np.diff(times)
    if rest := notes[_MOST_NOTES:]:
        notes = [*notes[:_MOST_NOTES], *(note for note in rest if note in context.doubts)]
    notes += _unused_in(record)
    # Sensors with their own times may follow one another closely, and then all pause.
    usual = steps.mean() if record.own_times else np.median(steps)
    if steps.max() > _GAP * usual:
        notes.append(
            f"The times have a gap of {steps.max():g} after t = {times[steps.argmax()]:g}."
        )
    signals = {f"signals.{name}": each.name for name, each in record.signals.items()}
    return FileReport(
        name=filename[:200],
        format=kind,
        layout=record.layout,
        settings=context.settings,
        columns=record.columns,
        roles=record.roles | signals,
        samples=len(times),
        start=stamps[0],
        end=stamps[-1],
        duration=times[-1] - times[0],
        sensors=[series.report(record.own_times) for series in record.series],
        notes=notes,
    )
