"""What is known of a request, a file or a mesh, as lines of text."""

import math
from collections.abc import Iterator

from heatback import Validation
from heatback.schema.assessment import BodyReport, MeshReport
from heatback.schema.files import FileReport, SensorReport

_MOST_SENSORS = _MOST_NAMES = 40


def describe_doubts(validation: Validation) -> Iterator[str]:
    yield from (f"Warning: {warning.message}" for warning in validation.warnings)
    for report in validation.files or filter(None, [validation.file]):
        yield from describe_file(report)
    yield from (f"Note: {note}" for note in validation.body.notes)


def describe_request(validation: Validation) -> str:
    request, cost = validation.request, validation.cost
    grid = " × ".join(map(str, request.domain.shape or [cost.nodes]))
    is_film = request.data.kind == "film" or getattr(request.data, "pixels", None)
    runs = f"{len(request.runs)} runs, " * bool(request.runs)
    megabytes = math.ceil(cost.memory_bytes / 1e6)
    return (
        f"The request is valid: {runs}method {request.method.name}, {grid} nodes, "
        f"{cost.sensors} {'pixels' if is_film else 'sensors'}, {cost.samples} times, "
        f"at most {megabytes} MB of memory."
    )


def describe_file(report: FileReport) -> Iterator[str]:
    held = f"{len(report.sensors)} series"
    if report.film:
        held = f"{' × '.join(map(str, report.film.pixels))} pixels"
    yield (
        f"Read {report.name} ({report.format}, {report.layout}): {held}, "
        f"{report.samples} times from {report.start} to {report.end}."
    )
    yield from (f"Note: {note}" for note in report.notes)


def describe_sensors(report: FileReport) -> Iterator[str]:
    if film := report.film:
        runs = zip(("columns", "rows"), film.axes or [], film.view or [], strict=False)
        yield from (f"  The {name} run from {x} = {a:g} to {b:g}." for name, x, (a, b) in runs)
        return
    yield f"  The times are from {report.roles['times']!r}, and span {report.duration:g}."
    shown = report.sensors[:_MOST_SENSORS]
    width = max((len(sensor.name) for sensor in shown), default=0)
    yield from (f"  {sensor.name:<{width}}  {_series(sensor)}" for sensor in shown)
    if rest := len(report.sensors) - len(shown):
        yield f"  and {rest} more"


def describe_mesh(report: MeshReport) -> Iterator[str]:
    yield f"Read {report.name}: {report.body.nodes:,} nodes."
    yield from (f"Note: {note}" for note in report.body.notes)
    yield from describe_body(report.body)


def describe_body(body: BodyReport) -> Iterator[str]:
    is_plate = len(body.bounds) == 2 and not body.symmetry
    size, face_size = ("area", "length") if is_plate else ("volume", "area")
    kind = body.symmetry or ("plate" if is_plate else "body")
    pieces = "one piece" if body.pieces == 1 else f"{body.pieces:,} pieces"
    yield f"  The {kind} is in {pieces}, and its {size} is {body.volume:.6g}."
    ends = zip("xyz", body.bounds, strict=False)
    yield f"  It spans {', '.join(f'{axis} from {a:.6g} to {b:.6g}' for axis, (a, b) in ends)}."
    parts = [("face", name, face_size, area) for name, area in body.faces.items()]
    parts += [("region", name, size, volume) for name, volume in body.regions.items()]
    width = max((len(name) for _, name, *_ in parts[:_MOST_NAMES]), default=0)
    for part, name, measure, amount in parts[:_MOST_NAMES]:
        yield f"  {part:<6}  {name:<{width}}  {measure} {amount:.6g}"
    if parts[_MOST_NAMES:]:
        yield f"  and {len(parts) - _MOST_NAMES} more"


def _series(sensor: SensorReport) -> str:
    words: list[str] = [sensor.quantity]
    if isinstance(sensor.position, str):
        words.append(f"in {sensor.position}")
    elif sensor.position is not None:
        words.append(f"at ({', '.join(f'{x:g}' for x in sensor.position)})")
    if sensor.lowest is not None:
        words.append(f"from {sensor.lowest:g} to {sensor.highest:g} {sensor.unit or ''}".strip())
    return " ".join(words) + (f", {sensor.missing} missing" if sensor.missing else "")
