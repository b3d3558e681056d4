"""A mesh by itself, which is previewed and sketched before there is a whole request to validate."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from heatback.checking import strict_json
from heatback.checking.fields import validated
from heatback.errors import error_of
from heatback.limits import Limits, LimitSettings
from heatback.problems import as_problem, invalid
from heatback.schema.arrays import Array, Indices
from heatback.schema.assessment import BodyReport, MeshReport, Surface
from heatback.schema.domain import Domain, MeshData
from heatback.schema.model import Input
from heatback.sending.submission import File, Submission
from solver import InvalidInput

if TYPE_CHECKING:
    from heatback.bodies.files import MeshFile
    from solver.geometry.mesh import Mesh


class Sketch(Surface):
    """All that the page shows of a mesh."""

    nodes: int
    """The number of nodes in the whole mesh."""
    faces: list[str]
    regions: list[str]
    body: BodyReport
    border_points: Array
    """The points where a region borders on the rest of the mesh, (n × d)."""
    borders: dict[str, Indices]
    """Each region's facets there, as rows of `border_points`."""


class _Domain(Input):
    mesh: MeshData | None = None
    symmetry: Literal["cylinder", "sphere"] | None = None


class _Asked(Input):
    domain: _Domain


def preview_mesh(sent: Submission, settings: LimitSettings) -> MeshReport:
    """A report on the mesh file or `domain.mesh`. Of the other keys, only the symmetry counts."""
    return _previewed(sent, settings)[0]


def surface_of(sent: Submission, settings: LimitSettings) -> Sketch:
    """The preview of a mesh, as the page takes it."""
    from heatback.bodies.borders import borders_of

    report, mesh, given = _previewed(sent, settings)
    points, borders = borders_of(mesh.points, mesh.cells, given.regions)
    return Sketch(
        **dict(report.surface),
        nodes=report.body.nodes,
        faces=list(report.body.faces),
        regions=list(report.body.regions),
        body=report.body,
        border_points=points,
        borders=borders,
    )


def _previewed(sent: Submission, settings: LimitSettings) -> tuple[MeshReport, "Mesh", MeshData]:
    from heatback.bodies.meshes import mesh_of  # A box needs no mesher.
    from heatback.bodies.report import report_of

    try:
        domain, notes = _domain_in(sent, settings), list[str]()
        if sent.mesh:
            domain, notes = with_mesh(domain, partial(read_mesh, sent.mesh, settings.limits))
        if domain.mesh is None:
            raise invalid("No mesh came.", "Send the part `mesh`, or give domain.mesh.", "mesh")
        mesh = mesh_of(domain, settings.limits)
    except InvalidInput as error:
        raise error_of(as_problem(error)) from None
    report = MeshReport(
        name=sent.mesh.name if sent.mesh else "domain.mesh",
        body=report_of(mesh, domain.mesh.regions, notes, domain.mesh.fields),
        surface=_surface(mesh),
    )
    return report, mesh, domain.mesh


def read_mesh(file: File, limits: Limits) -> "MeshFile":
    from heatback.bodies.files import read_mesh_file

    return read_mesh_file(file.content, file.name, limits)


def with_mesh(domain: Domain, reader: Callable[[], "MeshFile"]) -> tuple[Domain, list[str]]:
    """The domain with a file's mesh and symmetry, and the notes on how the file was read."""
    if domain.mesh is not None:
        cause = "A mesh file came with a request that holds a mesh."
        raise invalid(cause, "Leave out the file, or domain.mesh.", "domain.mesh")
    read = reader()
    found = {"mesh": read.mesh} | ({"symmetry": read.symmetry} if read.symmetry else {})
    if domain.symmetry and read.symmetry not in (None, domain.symmetry):
        cause = f"The mesh file's elements are those of a {read.symmetry}."
        raise invalid(cause, "Leave the symmetry out.", "domain.symmetry")
    return domain.model_copy(update=found), read.notes


def _domain_in(sent: Submission, settings: LimitSettings) -> Domain:
    given = strict_json.parse(sent.request, settings.request_depth).get("domain", {})
    if isinstance(given, dict):
        given = {key: given[key] for key in _Domain.model_fields if key in given}
    return Domain(**dict(validated(_Asked, {"domain": given}).domain))


def _surface(mesh: "Mesh") -> Surface:
    from heatback.bodies.topology import rows_in

    facets = mesh.surface
    if mesh.ndim == 3:
        a, b, c = mesh.points[facets.T]
        is_outward = np.vecdot(np.cross(b - a, c - a), mesh.surface_normals) > 0
        facets = np.where(is_outward[:, None], facets, facets[:, ::-1])
    used, corners = np.unique(facets, return_inverse=True)
    members = rows_in(facets, [np.asarray(part) for part in mesh.parts.values()])
    return Surface(
        points=mesh.points[used],
        facets=corners.reshape(facets.shape),
        members=dict(zip(mesh.parts, members, strict=True)),
    )
