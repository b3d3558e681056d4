"""Which of a mesh file's point data stay in the request that it came with."""

from collections.abc import Set

from heatback.bodies.places import listed
from heatback.schema.request import Request
from heatback.schema.runs import names_in


def without_hidden(request: Request) -> tuple[Request, list[str]]:
    """The request without point data whose names it defines itself, and a note that says so."""
    hidden = _names(request) & {*request.unknowns, *request.signals, *request.fields}
    note = f"The request's own names hide these point data: {listed(sorted(hidden))}."
    return _without(request, hidden), [note] * bool(hidden)


def without_unused(request: Request) -> Request:
    """The request without the point data that no expression uses, which would only take room."""
    return _without(request, _names(request) - names_in(request.model_dump()))


def _names(request: Request) -> set[str]:
    return set(request.domain.mesh.fields if request.domain.mesh else ())


def _without(request: Request, names: Set[str]) -> Request:
    if not (mesh := request.domain.mesh):
        return request
    fields = {name: values for name, values in mesh.fields.items() if name not in names}
    domain = request.domain.model_copy(update={"mesh": mesh.model_copy(update={"fields": fields})})
    return request.model_copy(update={"domain": domain})
