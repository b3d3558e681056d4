"""A request's body, and what is known of its faces."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, NonNegativeFloat, PositiveFloat, Tag

from heatback.schema.arrays import Array
from heatback.schema.model import Input, Name
from heatback.schema.notes import Sentences

Number = float | str
"""A number, or an expression in t, x, y, z, the unknowns, the signals and the fields. A heat flux,
a coefficient and an ambient may use u, the face's own value."""


class Held(Input):
    """A face held at a value."""

    kind: Literal["held"] = "held"
    value: Number
    """Or the name of a lump, which then takes up the face's heat."""


class Convective(Input):
    """A face that loses heat to its surroundings: −k ∂u/∂ν = h (u − ambient) − heat_flux."""

    kind: Literal["convective"] = "convective"
    ambient: Number
    """Or the name of a lump, which then gains what the face loses."""
    heat_transfer_coefficient: NonNegativeFloat | str | None = None
    """h; needs the equation's `conductivity`."""
    coefficient: NonNegativeFloat | str | None = None
    """h/k, in place of h."""
    heat_flux: Number | None = None
    """What the face takes in besides, such as sunshine."""


class Heated(Input):
    """A face with a given heat flux, positive into the body. Needs the `conductivity`."""

    kind: Literal["heated"] = "heated"
    heat_flux: Number


Condition = Literal["measured", "insulated", "open"] | Held | Convective | Heated
FaceName = Literal["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"]


class Contact(Input):
    """A joint at one value of x, y or z, or `between` two regions of a mesh."""

    conductance: NonNegativeFloat | str
    """The heat flux over the jump in u, or "perfect". Its u is the mean of the two sides'."""
    x: float | None = None
    y: float | None = None
    z: float | None = None
    between: tuple[Name, Name] | None = None


class Circle(Input):
    radius: PositiveFloat
    centre: tuple[float, float] = (0, 0)


def _kind_of_outline(given: object) -> str:
    """Any object but a packed array is meant as a circle, so a misspelt key is told as such."""
    is_circle = isinstance(given, Circle) or (isinstance(given, dict) and "base64" not in given)
    return "circle" if is_circle else "polygon"


Outline = Annotated[
    Annotated[Circle, Tag("circle")] | Annotated[Array, Tag("polygon")],
    Discriminator(_kind_of_outline),
]
"""A circle, or a polygon's corners in order, (n × 2)."""


MOST_FIELDS, MOST_CONTACTS = 20, 50


class MeshData(Input):
    """Triangles or tetrahedra."""

    points: Array
    """(n × d)."""
    cells: Array
    """The corners of each, counted from 0, (m × (d + 1))."""
    faces: dict[Name, Array] = Field({}, max_length=1000)
    """Named parts of the surface: the corners of their facets, (f × d)."""
    regions: dict[Name, Array] = Field({}, max_length=1000)
    """Named parts of the body: the numbers of their cells, counted from 0."""
    fields: dict[Name, Array] = Field({}, max_length=MOST_FIELDS)
    """A value for each point, (n), by the names that expressions use."""
    thickness: Array | None = None
    """A plate's thickness at each cell, (m). Only the ratios count. Default: even."""
    ties: list[tuple[Array, Array]] = Field([], max_length=MOST_CONTACTS)
    """Perfect contacts between parts whose cells do not match: the cells along each side."""
    notes: Sentences = []
    """What was decided when a file was read. The result repeats it."""
    doubts: Sentences = []
    """Reasons to doubt that it is the body that was meant. The result warns of them."""


class Domain(Input):
    """The body: a box by its `bounds`, an `outline`, or a `mesh`."""

    bounds: list[tuple[float, float]] = Field([(-1, 1), (-1, 1)], min_length=1, max_length=3)
    """[low, high] for each axis."""
    shape: list[int] | None = Field(None, max_length=100)
    """Nodes along each axis. Default: 201, 80 or 32 along the longest, and cells near square."""
    symmetry: Literal["cylinder", "sphere"] | None = None
    """x is the radius. A cylinder may have y along its axis."""
    outline: Outline | None = None
    holes: list[Outline] = Field([], max_length=200)
    """Cut out of the outline."""
    spacing: PositiveFloat | None = None
    """The size of the triangles that fill the outline."""
    mesh: MeshData | None = None
    """A mesh file may be sent beside the request instead."""
    boundary: Condition | Annotated[dict[Name, Condition], Field(max_length=1000)] = "measured"
    """One condition for the whole surface, or conditions by part; a part not named is measured."""
    contacts: list[Contact] = Field([], max_length=MOST_CONTACTS)
