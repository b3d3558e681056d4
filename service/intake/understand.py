"""Parse, read and assess what was posted. For a heavy body this runs in a child process."""

from heatback.answers import Validation
from heatback.files import FileData, FileReport
from heatback.model import Input
from heatback.request import Request
from service.intake import strict_json
from service.intake.body import Body
from service.intake.faults import validated
from service.intake.parts import split
from service.problems import invalid
from service.settings import ApiSettings
from worker.assess import assess


def understand(body: Body, settings: ApiSettings) -> tuple[Validation, str]:
    """The request as a worker will get it, and a digest of what was sent."""
    parts = split(body, settings)
    given = strict_json.parse(parts.request, settings.request_depth)
    if parts.file is None:
        request, report = validated(Request, given), None
    else:
        from service import readers  # Only a child needs h5py and openpyxl.

        request = validated(Request, {"data": {}} | given)
        upload = readers.read_upload(request, parts.file, parts.filename, settings.limits)
        request, report = upload.request, upload.report
    found = assess(request, settings.limits)
    answer = Validation(
        request=found.request, warnings=found.warnings, cost=found.cost, file=report
    )
    return answer, parts.digest()


def preview(body: Body, settings: ApiSettings) -> FileReport:
    """What the file holds, when read as the request's `data` says."""
    from service import readers

    parts = split(body, settings)
    if parts.file is None:
        raise invalid("No file came.", "Send one as the multipart part `file`.", "file")
    given = strict_json.parse(parts.request, settings.request_depth)
    options = validated(_Options, {"data": given.get("data", {})}).data
    return readers.preview(options, parts.file, parts.filename, settings.limits)


class _Options(Input):
    data: FileData
