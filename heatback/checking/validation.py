"""Parse, read and assess what was sent. The server and the library both call these."""

from collections.abc import Iterator
from contextlib import contextmanager

from heatback import readers
from heatback.answers import Validation
from heatback.checking import strict_json
from heatback.checking.fields import validated
from heatback.errors import ProblemError, error_of
from heatback.files import FileData, FileReport
from heatback.limits import LimitSettings
from heatback.model import Input
from heatback.problems import as_problem, invalid
from heatback.request import Request
from heatback.submission import Submission
from solver import InvalidInput


def validate(sent: Submission, settings: LimitSettings) -> Validation:
    """The request as it will be solved, or `InvalidRequest`."""
    from heatback.checking.assess import assess  # A preview has no need of the solver.

    with _as_invalid_request():
        given = strict_json.parse(sent.request, settings.request_depth)
        if sent.file is None:
            request, report = validated(Request, given), None
        else:
            request = validated(Request, {"data": {}} | given)
            upload = readers.read_upload(request, sent.file, sent.filename, settings.limits)
            request, report = upload.request, upload.report
        found = assess(request, settings.limits)
    return Validation(request=found.request, warnings=found.warnings, cost=found.cost, file=report)


def preview(sent: Submission, settings: LimitSettings) -> FileReport:
    """What the file holds, when read as the request's `data` says."""
    with _as_invalid_request():
        if sent.file is None:
            raise invalid("No file came.", "Send one as the multipart part `file`.", "file")
        given = strict_json.parse(sent.request, settings.request_depth)
        options = validated(_Options, {"data": given.get("data", {})}).data
        return readers.preview(options, sent.file, sent.filename, settings.limits)


class _Options(Input):
    data: FileData


@contextmanager
def _as_invalid_request() -> Iterator[None]:
    try:
        yield
    except (InvalidInput, ProblemError) as error:
        raise error_of(as_problem(error)) from None
