"""What is found out before a request is queued: what it will take, and what its body is."""

from typing import Literal

from pydantic import Field

from heatback.schema.arrays import Array, Indices
from heatback.schema.files import FileReport
from heatback.schema.model import Output


class Cost(Output):
    nodes: int
    sensors: int
    samples: int
    """The number of times."""
    memory_bytes: int
    """An upper estimate."""


class BodyReport(Output):
    """A body as it will be solved. A plate or a rod is taken as 1 thick, and a round body whole."""

    nodes: int
    volume: float
    bounds: list[tuple[float, float]]
    """[low, high] for each axis."""
    pieces: int
    """How many parts there are between which no heat crosses."""
    symmetry: Literal["cylinder", "sphere"] | None
    faces: dict[str, float]
    """The area of each named part of the surface."""
    regions: dict[str, float]
    """The volume of each named part of the body."""
    fields: list[str]
    """The names of the mesh's point data, which expressions may use."""
    notes: list[str]
    """Whatever was joined, left out or decided while a mesh file was read."""


class Surface(Output):
    """The surface of a mesh, for a picture of it."""

    points: Array
    """The points on the surface, (n × d)."""
    facets: Indices
    """Segments, or triangles whose corners run anticlockwise as seen from outside."""
    members: dict[str, Indices]
    """The rows of `facets` in each named face."""


class MeshReport(Output):
    """What was read from a mesh file."""

    name: str
    body: BodyReport
    surface: Surface = Field(repr=False)


class FileAndMeshReport(FileReport):
    """What was read from a data file, and from the mesh file that came with it."""

    body: BodyReport
