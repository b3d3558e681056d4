"""The library's checks on what was posted. For a heavy body they run in a child process."""

import heatback.checking.study  # noqa: F401  Loaded with the API, and not by its first request.
from heatback.answers import Validation
from heatback.checking import validation
from heatback.checking.surface import preview_mesh
from heatback.schema.assessment import FileAndMeshReport, MeshReport
from heatback.schema.files import FileReport
from service.intake.body import Body
from service.intake.spool import temporary_folder_errors
from service.settings import ApiSettings


def validate(body: Body, settings: ApiSettings) -> tuple[Validation, str]:
    """The request as a worker will get it, and a digest of what was sent."""
    sent = body.submission()
    with temporary_folder_errors():
        return validation.validate(sent, settings, body.scratch), sent.digest()


def preview(body: Body, settings: ApiSettings) -> FileReport | MeshReport:
    """A report on the data file, on the mesh file, or on both."""
    sent = body.submission()
    mesh = preview_mesh(sent, settings) if sent.mesh else None
    if mesh and not sent.file:
        return mesh
    with temporary_folder_errors():
        report = validation.preview(sent, settings, body.scratch)
    return FileAndMeshReport(**dict(report), body=mesh.body) if mesh else report
