"""The kinds of body. Each has nodes, faces, and a way to tell where a point lies."""

from typing import TYPE_CHECKING, TypeAlias, Union

from solver.arrays import Array
from solver.grid import Face, Grid

if TYPE_CHECKING:  # A box has no need of scikit-fem.
    from solver.mesh import Mesh, MeshFace

Body: TypeAlias = Union[Grid, "Mesh"]
BodyFace: TypeAlias = Union[Face, "MeshFace"]


def on_face(body: Body, points: Array, face: BodyFace) -> Array:
    """Which of `points` (S, d) lie on one of `body.faces`, (S,)."""
    return body.on_face(points, face)  # type: ignore[arg-type]
