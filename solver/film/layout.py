"""How a film lies on its box. In this package, a nodal array is (depth, rows, columns)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.geometry.grid import AXIS_NAMES, Face, Grid
from solver.problem import Problem
from solver.problem.boundary import Insulated, Open
from solver.problem.fields import Field
from solver.problem.film import Film
from solver.problem.units import Units

REACH = 2.5
"""How far the body goes on past an open face, in diffusion lengths."""


@dataclass(frozen=True, eq=False)
class Layout:
    problem: Problem
    """On a box that goes on past the open faces, and on a clock that starts when p holds."""
    inside: tuple[slice, ...]
    """The nodes of the user's own box."""
    face: Face | None
    axes: tuple[int, ...]
    """The box's axes along a frame's rows and columns."""
    centres: tuple[Array, ...]
    """The pixels' coordinates on those."""
    start: float
    """When p holds, on the user's clock."""
    times: Array
    """The frames' times since the start. Earlier ones are negative."""

    @classmethod
    def of(cls, problem: Problem, film: Film, level: float) -> "Layout":
        """`level` is a typical value of u."""
        box = problem.grid
        start = problem.initial.time_for(film.times)
        problem = Units(np.zeros(box.ndim), 1.0, start, 1.0).problem(problem)
        margins = _margins(problem, film.times[-1] - start, level)
        return cls(
            _widened(problem, margins) if margins.any() else problem,
            tuple(slice(low, low + n) for low, n in zip(margins[:, 0], box.shape, strict=True)),
            film.face_of(box),
            tuple(film.axes_in(box)[::-1]),
            tuple(film.centres_in(box)[::-1]),
            start,
            film.times - start,
        )

    @property
    def box(self) -> Grid:
        return self.problem.grid

    @cached_property
    def spacing(self) -> Array:
        """The spacing of the nodes along the depth, the rows and the columns, over their geometric
        mean."""
        spacing = self.box.spacing / np.exp(np.log(self.box.spacing).mean())
        return np.r_[spacing[self.face.axis] if self.face else 1, spacing[list(self.axes)]]

    def turned(self, field: Array) -> Array:
        """From the box's order of axes to this package's. A film without a face is 1 deep."""
        return field.transpose(self._order) if self.face else field.transpose(self._order)[None]

    def in_box(self, field: Array) -> Array:
        """The way back."""
        return (field if self.face else field[0]).transpose(np.argsort(self._order))

    def cropped(self, field: Array) -> Array:
        """The way back, to the user's own box."""
        return np.ascontiguousarray(self.in_box(field)[self.inside])

    @property
    def filmed(self) -> int:
        """The index in depth of the nodes that the camera sees."""
        return -self.face.side if self.face else 0

    @property
    def _order(self) -> tuple[int, ...]:
        return (self.face.axis, *self.axes) if self.face else self.axes


def _margins(problem: Problem, duration: float, level: float) -> Array:
    """How many nodes lie beyond each face, (d, 2)."""
    is_open = np.reshape([isinstance(each, Open) for each in problem.boundary.values()], (-1, 2))
    if not is_open.any():
        return is_open.astype(int)
    box, guessed = problem.grid, problem.given({**problem.guesses(level), **problem.signals})
    ratios = [float(each(box.position, 0.0, level).max()) for each in guessed.anisotropy] or [1.0]
    reach = REACH * np.sqrt(np.multiply(ratios, duration / problem.capacity_at(0.0, level).min()))
    return is_open * np.ceil(reach / box.spacing).clip(max=1e6).astype(int)[:, None]


def _widened(problem: Problem, margins: Array) -> Problem:
    """With insulated ends, and with every term beyond a face as it is on that face."""
    box = problem.grid
    bounds = box.bounds + margins * box.spacing[:, None] * (-1, 1)
    limits = dict(zip(AXIS_NAMES, box.bounds, strict=False))

    def continued(_: str, field: Field) -> Field:
        def function(known: Mapping[str, Array | float]) -> Array | float:
            used = field.variables & limits.keys()
            return field.function({**known, **{x: np.clip(known[x], *limits[x]) for x in used}})

        return Field(function, field.variables)

    problem = problem.mapped(continued, body=Grid(bounds, box.shape + margins.sum(axis=1)))
    faces = problem.boundary.items()
    return problem.replaced(
        boundary={f: Insulated() if isinstance(c, Open) else c for f, c in faces}
    )
