"""What is known of a request or a file, as lines of text."""

import math
from collections.abc import Iterator

from heatback import Validation
from heatback.files import FileReport, SensorReport

_MOST_SENSORS = 40


def describe_doubts(validation: Validation) -> Iterator[str]:
    yield from (f"Warning: {warning.message}" for warning in validation.warnings)
    if validation.file:
        yield from describe_file(validation.file)


def describe_request(validation: Validation) -> str:
    request, cost = validation.request, validation.cost
    grid = " × ".join(map(str, request.domain.shape or [cost.nodes]))
    megabytes = math.ceil(cost.memory_bytes / 1e6)
    return (
        f"The request is valid: method {request.method.name}, {grid} nodes, "
        f"{cost.sensors} sensors, {cost.samples} times, at most {megabytes} MB of memory."
    )


def describe_file(report: FileReport) -> Iterator[str]:
    yield (
        f"Read {report.name} ({report.format}, {report.layout}): {len(report.sensors)} series, "
        f"{report.samples} times from {report.start} to {report.end}."
    )
    yield from (f"Note: {note}" for note in report.notes)


def describe_sensors(report: FileReport) -> Iterator[str]:
    yield f"  The times are from {report.roles['times']!r}, and span {report.duration:g}."
    shown = report.sensors[:_MOST_SENSORS]
    width = max((len(sensor.name) for sensor in shown), default=0)
    yield from (f"  {sensor.name:<{width}}  {_series(sensor)}" for sensor in shown)
    if rest := len(report.sensors) - len(shown):
        yield f"  and {rest} more"


def _series(sensor: SensorReport) -> str:
    words: list[str] = [sensor.quantity]
    if sensor.position is not None:
        words.append(f"at ({', '.join(f'{x:g}' for x in sensor.position)})")
    if sensor.lowest is not None:
        words.append(f"from {sensor.lowest:g} to {sensor.highest:g} {sensor.unit or ''}".strip())
    return " ".join(words) + (f", {sensor.missing} missing" if sensor.missing else "")
