"""Which units a request's result is labelled with."""

from collections.abc import Iterator

from heatback.schema.domain import Convective, Held
from heatback.schema.request import Readings, Request
from heatback.schema.units import ResultUnits, Units, quotient
from heatback.solving.outputs import wanted_of


def units_of(request: Request) -> ResultUnits:
    """The request's units, and where it gives none, those that came with its readings."""
    stated, data = request.units, request.data
    read = data.units if isinstance(data, Readings) else Units()
    length, time, value = (
        getattr(read, key) if getattr(stated, key) is None else getattr(stated, key)
        for key in ("length", "time", "value")
    )
    named = dict(_implied(request, length, time, value)) | read.unknowns | stated.unknowns
    return ResultUnits(
        length=length or None,
        time=time or None,
        value=value or None,
        unknowns={name: unit for name in request.unknowns if (unit := named.get(name))},
        outputs={name: unit for name, unit in _of_outputs(request, length, time, value) if unit},
        stated=any((stated.length, stated.time, stated.value)),
    )


def _of_outputs(
    request: Request, length: str | None, time: str | None, value: str | None
) -> Iterator[tuple[str, str | None]]:
    domain, power = request.domain, request.units.power or "W"
    axes = len(domain.bounds) if domain.mesh is None else domain.mesh.cells.shape[1] - 1
    axes += {"cylinder": 1, "sphere": 2}.get(domain.symmetry or "", 0)
    of_heat = length and [f"{power}/{length}²", f"{power}/{length}", power][axes - 1]
    for name, each in wanted_of(request).items():
        if isinstance(each, str):
            unit = quotient(length and f"{length}²", time) if name not in request.outputs else None
        else:
            unit = of_heat if each.into else value
        yield name, request.units.unknowns.get(name, unit)


def _implied(
    request: Request, length: str | None, time: str | None, value: str | None
) -> Iterator[tuple[str, str | None]]:
    """Each term whose unit follows from the three, with that unit. It may be an unknown's name."""
    equation, boundary = request.equation, request.domain.boundary
    terms = [
        (equation.diffusivity, quotient(length and f"{length}²", time)),
        (equation.reaction, quotient(value, time)),
    ]
    for face in boundary.values() if isinstance(boundary, dict) else [boundary]:
        if isinstance(face, Held | Convective):
            terms.append((face.value if isinstance(face, Held) else face.ambient, value))
    return ((term.strip(), unit) for term, unit in terms if isinstance(term, str))
