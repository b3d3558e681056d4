"""A plate whose thickness d varies: d c u_t = ∇·(d k ∇u) + d q, and d times as much at its rim."""

from dataclasses import replace
from typing import Any

import numpy as np

import solver
from heatback.solving.expressions import by_cell
from solver import InvalidInput
from solver.arrays import Array
from solver.geometry.body import Body
from solver.problem.fields import Field, as_field, combined


def with_thickness(terms: dict[str, Any], thickness: Array, mesh: Body) -> dict[str, Any]:
    """A problem's equation, faces and contacts, for a `thickness` at each cell (m,)."""
    assert isinstance(mesh, solver.Mesh)
    is_plate = mesh.ndim == 2 and not mesh.symmetry
    if not (is_plate and thickness.shape == (len(mesh.cells),) and (thickness > 0).all()):
        remedy = "Give a flat plate of triangles one positive number for each cell."
        raise InvalidInput("It does not fit the mesh.", remedy, field="domain.mesh.thickness")
    ratio = by_cell(mesh, thickness / np.median(thickness))

    def scaled(term: Any) -> Field:
        return combined(np.multiply, as_field(term, mesh, "domain.mesh.thickness"), ratio)

    def at_rim(condition: Any) -> Any:
        keys = (key for key in ("coefficient", "flux", "conductance") if vars(condition).get(key))
        return replace(condition, **{key: scaled(getattr(condition, key)) for key in keys})

    k, faces = terms["conductivity"], terms["boundary"]
    return {
        "contacts": [*map(at_rim, terms["contacts"])],
        "c": scaled(terms["c"]),
        "q": scaled(terms["q"]),
        "conductivity": solver.Along([*map(scaled, k.values)])
        if isinstance(k, solver.Along)
        else scaled(k),
        "boundary": {name: at_rim(each) for name, each in faces.items()}
        if isinstance(faces, dict)
        else at_rim(faces),
    }
