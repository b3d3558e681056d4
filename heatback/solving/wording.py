"""The solver's messages in the request's terms: dotted paths, and sensors by their names."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from heatback.schema.request import Request
from solver import SolverError

_RENAMED = {
    "lambda": "method.lambda",
    "value_noise": "method.noise.values",
    "flux_noise": "method.noise.normal_derivatives",
    "method": "method.name",
}
_STAND_INS = {
    "c": ("diffusivity", "heat_capacity"),
    "q": ("reaction", "heating"),
    "normal_derivatives": ("heat_fluxes",),
}
_MOST_NAMED = 8


@contextmanager
def in_terms_of(request: Request) -> Iterator[None]:
    """Reword any solver error raised inside."""
    try:
        yield
    except SolverError as error:
        sensors = [int(number) for number in re.findall(r"\b[Ss]ensor (\d+)\b", error.cause)]
        error.cause = with_names(error.cause, sensors, getattr(request.data, "names", None))
        error.field = error.field and _path(error.field, request)
        raise


@contextmanager
def in_run(number: int, request: Request) -> Iterator[None]:
    """Lay any error raised inside to that run of the study."""
    run = request.runs[number]
    try:
        yield
    except SolverError as error:
        part, _, rest = (error.field or "").partition(".")
        name = rest.partition(".")[0]
        is_shared = part == "unknowns" and name in request.unknowns and name not in run.unknowns
        is_shared |= part == "outputs" and name in request.outputs
        if not is_shared:
            error.field = ".".join(filter(None, ["runs", str(number), error.field]))
            error.cause = f"In {name_of(number, request)}: {error.cause}"
        raise


def name_of(number: int, request: Request) -> str:
    """The name of a run, in a sentence."""
    label = request.runs[number].label
    return f"run {number} ({label})" if label else f"run {number}"


def with_names(message: str, sensors: Sequence[int], names: Sequence[str] | None) -> str:
    """`message`, followed by the names of the `sensors` that it speaks of by number."""
    named = [f"{i} is {names[i]!r}" for i in sensors[:_MOST_NAMED] if names and i < len(names)]
    return f"{message} (Sensor {', '.join(named)}.)" if named else message


def _path(argument: str, request: Request) -> str:
    match argument.split("."):
        case ["contacts", number, *_]:
            is_tie = int(number) >= len(request.domain.contacts)
            return "domain.mesh.ties" if is_tie else f"domain.{argument}"
        case ["lumps", name, "capacity"]:
            return f"lumps.{name}.heat_capacity"
    for part in ("equation", "domain", "data", "method"):
        given = dict(getattr(request, part))
        for other in _STAND_INS.get(argument, ()):
            if given.get(other) is not None and given[argument] is None:
                return f"{part}.{other}"
        if argument in given and argument not in _RENAMED:
            return f"{part}.{argument}"
    if argument == "frames":
        return "data.pixels"
    if argument in ("times", "values", "normal_derivatives"):
        return "data.samples" if argument == "times" else "data"
    return _RENAMED.get(argument, argument)
