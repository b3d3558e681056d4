"""Parse, read and assess what was sent. The server and the library both call these."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import Field

from heatback import readers
from heatback.answers import Validation
from heatback.checking import strict_json
from heatback.checking.fields import validated
from heatback.errors import ProblemError, error_of
from heatback.experiment import Signal
from heatback.files import FileData, FileReport, Name
from heatback.limits import Limits, LimitSettings
from heatback.model import Input
from heatback.problems import as_problem, invalid
from heatback.request import Request
from heatback.submission import File, Submission
from solver import InvalidInput


def validate(sent: Submission, settings: LimitSettings) -> Validation:
    """The request as it will be solved, or `InvalidRequest`."""
    from heatback.checking.assess import assess  # A preview has no need of the solver.

    limits = settings.limits
    with _as_invalid_request():
        given = strict_json.parse(sent.request, settings.request_depth)
        request = validated(Request, {"data": {}} | given if sent.file else given)
        if sent.mesh:
            request = _with_mesh(request, sent.mesh, limits)
        if sent.file:
            upload = readers.read_upload(request, sent.file.content, sent.file.name, limits)
            with upload.in_its_terms():
                found, report = assess(upload.request, limits), upload.report
        else:
            found, report = assess(request, limits), None
    return Validation(request=found.request, warnings=found.warnings, cost=found.cost, file=report)


def preview(sent: Submission, settings: LimitSettings) -> FileReport:
    """What the file holds, when read as the request's `data` and `signals` say."""
    with _as_invalid_request():
        if (file := sent.file) is None:
            raise invalid("No file came.", "Send one as the multipart part `file`.", "file")
        given = strict_json.parse(sent.request, settings.request_depth)
        asked = validated(_Options, {key: given.get(key, {}) for key in _Options.model_fields})
        return readers.preview(asked.data, file.content, file.name, settings.limits, asked.signals)


class _Options(Input):
    data: FileData
    signals: dict[Name, Signal] = Field(max_length=20)


def _with_mesh(request: Request, file: File, limits: Limits) -> Request:
    from heatback.bodies import read_mesh

    if request.domain.mesh is not None:
        cause = "A mesh file came with a request that holds a mesh."
        raise invalid(cause, "Leave out the file, or domain.mesh.", "domain.mesh")
    domain = request.domain.model_copy(update={"mesh": read_mesh(file.content, file.name, limits)})
    return request.model_copy(update={"domain": domain})


@contextmanager
def _as_invalid_request() -> Iterator[None]:
    try:
        yield
    except (InvalidInput, ProblemError) as error:
        raise error_of(as_problem(error)) from None
