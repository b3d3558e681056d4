"""The surface of a mesh, which the page sketches before there is a whole request to validate."""

import numpy as np
from fastapi import APIRouter, Request, Response

from heatback.arrays import Array, Indices
from heatback.bodies import read_mesh
from heatback.checking import strict_json
from heatback.checking.fields import validated
from heatback.domain import MeshData
from heatback.errors import error_of
from heatback.model import Input, Output
from heatback.problems import as_problem, invalid
from service.dependencies import Bodies
from service.intake.body import Body
from service.rendering import json_answer
from service.settings import ApiSettings
from solver import InvalidInput

router = APIRouter(prefix="/v1", include_in_schema=False)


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


@router.post("/surface")
async def get_surface(bodies: Bodies, call: Request) -> Response:
    """Of the part `mesh`, or of a request that holds `domain.mesh` and nothing else."""
    async with bodies.checked(call, _surface) as surface:
        return await json_answer(surface, packed=False)


def _surface(body: Body, settings: ApiSettings) -> Surface:
    from heatback.bodies.given_mesh import checked  # A box has no need of scikit-fem.

    try:
        given = _mesh_in(body, settings)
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


def _mesh_in(body: Body, settings: ApiSettings) -> MeshData:
    sent = body.submission()
    if sent.mesh:
        return read_mesh(sent.mesh.content, sent.mesh.name, settings.limits)
    asked = validated(_Asked, strict_json.parse(sent.request, settings.request_depth))
    if asked.domain.mesh is None:
        raise invalid("No mesh came.", "Send the part `mesh`, or give domain.mesh.", "mesh")
    return asked.domain.mesh
