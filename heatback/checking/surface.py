"""The surface of a mesh, which the page sketches before there is a whole request to validate."""

import numpy as np

from heatback.arrays import Array, Indices
from heatback.bodies import read_mesh
from heatback.checking import strict_json
from heatback.checking.fields import validated
from heatback.domain import MeshData
from heatback.errors import error_of
from heatback.limits import LimitSettings
from heatback.model import Input, Output
from heatback.problems import as_problem, invalid
from heatback.submission import Submission
from solver import InvalidInput


class Surface(Output):
    points: Array
    """Those on the surface, (n × d)."""
    facets: Indices
    """Segments, or triangles whose corners run anticlockwise as seen from outside."""
    nodes: int
    """Of the whole mesh."""
    faces: list[str]
    regions: list[str]


class _Domain(Input):
    mesh: MeshData | None = None


class _Asked(Input):
    domain: _Domain = _Domain()


def surface_of(sent: Submission, settings: LimitSettings) -> Surface:
    """Of the mesh file, or of a request that holds `domain.mesh` and nothing else."""
    from heatback.bodies.given_mesh import checked  # A box has no need of scikit-fem.

    try:
        given = _mesh_in(sent, settings)
        mesh = checked(given, settings.limits)
    except InvalidInput as error:
        raise error_of(as_problem(error)) from None
    facets = mesh.surface
    if mesh.ndim == 3:
        a, b, c = mesh.points[facets.T]
        is_outward = np.vecdot(np.cross(b - a, c - a), mesh.surface_normals) > 0
        facets = np.where(is_outward[:, None], facets, facets[:, ::-1])
    used, corners = np.unique(facets, return_inverse=True)
    return Surface(
        points=mesh.points[used],
        facets=corners.reshape(facets.shape),
        nodes=len(mesh.points),
        faces=list(given.faces),
        regions=list(given.regions),
    )


def _mesh_in(sent: Submission, settings: LimitSettings) -> MeshData:
    if sent.mesh:
        return read_mesh(sent.mesh.content, sent.mesh.name, settings.limits)
    asked = validated(_Asked, strict_json.parse(sent.request, settings.request_depth))
    if asked.domain.mesh is None:
        raise invalid("No mesh came.", "Send the part `mesh`, or give domain.mesh.", "mesh")
    return asked.domain.mesh
