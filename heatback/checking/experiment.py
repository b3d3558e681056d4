"""One experiment, a request or a run: its files read into it, and then assessed."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from heatback import readers
from heatback.answers import Validation
from heatback.checking.assess import assess
from heatback.checking.point_data import without_hidden, without_unused
from heatback.checking.surface import with_mesh
from heatback.checking.uploads import placed, table_or_film
from heatback.limits import Limits
from heatback.readers import films
from heatback.schema.files import FileReport
from heatback.schema.notes import kept
from heatback.schema.request import FilmData, MeasuredData, Request
from heatback.sending.submission import File
from solver import Experiment

if TYPE_CHECKING:
    from heatback.bodies.files import MeshFile

MeshReader = Callable[[], "MeshFile"]


def checked(
    request: Request,
    file: File | None,
    mesh: MeshReader | None,
    limits: Limits,
    scratch: Path | None = None,
) -> tuple[Validation, Experiment]:
    notes: list[str] = []
    if mesh:
        domain, notes = with_mesh(request.domain, mesh)
        request, hidden = without_hidden(request.model_copy(update={"domain": domain}))
        notes = notes + hidden
    read, report, in_its_terms = _read(request, file, limits, scratch)
    with in_its_terms:
        found = assess(read, limits, notes)
    request = without_unused(found.request) if mesh else found.request
    return Validation(
        request=_with_mesh_notes(request, found.body.notes),
        warnings=found.warnings,
        cost=found.cost,
        file=report,
        body=found.body,
    ), found.experiment


def _read(
    request: Request, file: File | None, limits: Limits, scratch: Path | None
) -> tuple[Request, FileReport | None, AbstractContextManager[None]]:
    """The request with its readings in place, what the file held, and a context manager.

    Within that context, an error in the readings names the key that the user wrote.
    """
    data, report = request.data, None
    if file:
        read = partial(readers.read_upload, request, filename=file.name, limits=limits)
        if not isinstance(found := table_or_film(read, data, file, limits), FilmData):
            return found.request, found.report, found.in_its_terms()
        data, report = films.read_film(found, request.units, file, limits, scratch)
        report = placed(report, data, request.domain)
    elif isinstance(data, FilmData):
        data = films.completed_film(data, request.units, limits, scratch)
    elif isinstance(data, MeasuredData):
        data = readers.measured_in_units(data, request.units)
    return request.model_copy(update={"data": data}), report, nullcontext()


def _with_mesh_notes(request: Request, notes: list[str]) -> Request:
    """The request with what was decided about its mesh, for the result to repeat."""
    if not (mesh := request.domain.mesh):
        return request
    notes = [note for note in kept([*mesh.notes, *notes]) if note not in mesh.doubts]
    domain = request.domain.model_copy(update={"mesh": mesh.model_copy(update={"notes": notes})})
    return request.model_copy(update={"domain": domain})
