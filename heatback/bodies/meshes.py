"""An outline or a mesh as the solver's mesh, with the parts that the boundary names."""

from collections.abc import Iterable
from dataclasses import replace

from heatback.bodies.given_mesh import checked
from heatback.bodies.outlines import meshed
from heatback.bodies.parts import facets_picked
from heatback.limits import Limits
from heatback.schema.domain import Domain
from solver import InvalidInput
from solver.geometry.mesh import Mesh


def mesh_of(domain: Domain, limits: Limits, also: Iterable[str] = ()) -> Mesh:
    """It has a part for each key of the boundary, and `also` for each of these."""
    keys = list(domain.boundary) if isinstance(domain.boundary, dict) else []
    keys += [key for key in also if key not in keys]
    if domain.mesh:
        mesh, names = checked(domain.mesh, limits), list(domain.mesh.faces)
    else:
        mesh, names = meshed(domain, keys, limits)
    picked = {key: facets_picked(key, mesh, names, limits) for key in keys}
    try:
        return replace(mesh, parts={**mesh.parts, **picked}, symmetry=domain.symmetry)
    except InvalidInput as error:
        raise InvalidInput(error.cause, error.remedy, field="domain.symmetry") from None
