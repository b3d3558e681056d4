"""A box in one, two or three dimensions with evenly spaced nodes, and its faces."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.errors import InvalidInput
from solver.geometry.symmetry import POWERS, SWEEPS, Symmetry, check_symmetry

AXIS_NAMES = ("x", "y", "z")
FEWEST_NODES = 5
ON_FACE = 1e-4
"""A point this close to a face, as a share of the box's side, lies on it: files round positions."""
ON_CURVED_FACE = 3e-3
"""The tolerance for a radius, which is rounded from a diameter or worked out from x and y."""


class Face(NamedTuple):
    """The low (`side` 0) or high (`side` 1) end of an axis."""

    axis: int
    side: int

    @property
    def name(self) -> str:
        return AXIS_NAMES[self.axis] + ("min", "max")[self.side]

    @property
    def names(self) -> frozenset[str]:
        """All that it can be called in a problem's `boundary`."""
        return frozenset({self.name})

    @property
    def outward(self) -> int:
        """The sign of the outward normal along the axis."""
        return 2 * self.side - 1

    @property
    def nodes(self) -> tuple[slice | int, ...]:
        """The index of the face's nodes in a nodal array."""
        return (*[slice(None)] * self.axis, -self.side)


@dataclass(frozen=True, init=False)
class Grid:
    """`shape[a]` nodes from `bounds[a][0]` to `bounds[a][1]`, both included, along each axis a.

    With a `symmetry`, x is the radius of a cylinder or a sphere.
    """

    bounds: tuple[tuple[float, float], ...]
    shape: tuple[int, ...]
    symmetry: Symmetry = None

    def __init__(
        self,
        bounds: Sequence[Sequence[float]] | Array,
        shape: Sequence[int],
        symmetry: Symmetry = None,
    ) -> None:
        if not 1 <= len(bounds) <= 3 or any(np.shape(pair) != (2,) for pair in bounds):
            raise InvalidInput(
                "The box needs one [low, high] pair for each of its 1, 2 or 3 axes.",
                "A rod is [[0, 1]] and a plate [[0, 1], [0, 2]].",
                field="bounds",
            )
        pairs = tuple((float(low), float(high)) for low, high in bounds)
        if not all(1e-9 * abs(low) + 1e-30 < high - low < 1e30 for low, high in pairs):
            raise InvalidInput(
                "Each axis must run from a finite low end to a distinctly higher one.",
                "Write each pair as [low, high].",
                field="bounds",
            )
        if len(shape) != len(pairs) or min(shape) < FEWEST_NODES:
            raise InvalidInput(
                f"The shape {list(shape)} does not fit a box with {len(pairs)} axes.",
                f"Give one count of nodes for each axis, each at least {FEWEST_NODES}.",
                field="shape",
            )
        check_symmetry(symmetry, len(pairs), pairs[0][0])
        object.__setattr__(self, "symmetry", symmetry)
        object.__setattr__(self, "bounds", pairs)
        object.__setattr__(self, "shape", tuple(int(count) for count in shape))

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def lengths(self) -> Array:
        """The sides of the box, (d,)."""
        return np.array([high - low for low, high in self.bounds])

    @property
    def spacing(self) -> Array:
        """The distance between nodes along each axis, (d,)."""
        return self.lengths / (np.array(self.shape) - 1)

    @cached_property
    def axes(self) -> tuple[Array, ...]:
        """The nodes' coordinates along each axis."""
        return tuple(np.linspace(*pair, n) for pair, n in zip(self.bounds, self.shape, strict=True))

    @cached_property
    def mesh(self) -> tuple[Array, ...]:
        """The nodes' coordinates, shaped to broadcast against a nodal array."""
        return np.ix_(*self.axes)

    @property
    def position(self) -> tuple[Array, ...]:
        """`mesh`, under the name that it has for every body."""
        return self.mesh

    @cached_property
    def points(self) -> Array:
        """The nodes in C order, (n, d)."""
        return np.stack(np.broadcast_arrays(*self.mesh), -1).reshape(-1, self.ndim)

    @property
    def volumes(self) -> Array:
        """The share of the body that each node stands for, in the nodes' shape."""
        sides = [
            np.diff(np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]] ** power)
            for x, power in zip(self.axes, (POWERS[self.symmetry] + 1, 1, 1), strict=False)
        ]
        return reduce(np.multiply.outer, [side / side.sum() for side in sides])

    @property
    def volume(self) -> float:
        """The volume of the whole body: a length or an area where it has fewer dimensions than
        three."""
        (low, high), power = self.bounds[0], POWERS[self.symmetry] + 1
        along_x = SWEEPS[self.symmetry] * (high**power - low**power) / power
        return float(along_x * self.lengths[1:].prod())

    @property
    def faces(self) -> tuple[Face, ...]:
        """At radius 0 there is none."""
        faces = tuple(Face(axis, side) for axis in range(self.ndim) for side in (0, 1))
        return faces[1:] if self.symmetry and self.bounds[0][0] == 0 else faces

    def rescaled(self, centre: Array, length: float) -> "Grid":
        bounds = (np.array(self.bounds) - centre[:, None]) / length
        return Grid(bounds, self.shape, self.symmetry)

    def contains(self, points: Array) -> Array:
        """Which of `points` (S, d) lie in the body or on it, (S,)."""
        low, high = np.transpose(self.bounds)
        return (np.maximum(low - points, points - high) <= self._tolerances).all(axis=1)

    @property
    def _tolerances(self) -> Array:
        first = ON_CURVED_FACE if self.symmetry else ON_FACE
        return self.lengths * [first, ON_FACE, ON_FACE][: self.ndim]

    def on_face(self, points: Array, face: Face) -> Array:
        """Which of `points` (S, d) lie on `face`, (S,)."""
        distance = np.abs(points[:, face.axis] - self.bounds[face.axis][face.side])
        return distance <= self._tolerances[face.axis]

    def on_one_face(self, points: Array) -> Array:
        """Which of `points` (S, d) have one normal: those neither inside nor on an edge, (S,)."""
        return np.sum([self.on_face(points, face) for face in self.faces], axis=0) == 1

    def normals(self, points: Array) -> Array:
        """The outward unit normal at `points` (S, d); zero inside, the bisector on an edge."""
        normals = np.zeros(points.shape)
        for face in self.faces:
            normals[self.on_face(points, face), face.axis] = face.outward
        return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1)

    def face_points(self, face: Face) -> Array:
        """The nodes of `face` without its edges, in C order, (S, d)."""
        axes = [axis[1:-1] for axis in self.axes]
        axes[face.axis] = np.array([self.bounds[face.axis][face.side]])
        return np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, self.ndim)

    def boundary_points(self) -> Array:
        """The nodes of every face in turn: where the paper has its sensors, (S, d)."""
        return np.concatenate([self.face_points(face) for face in self.faces])
