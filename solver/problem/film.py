"""What a camera recorded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Array
from solver.errors import InvalidInput
from solver.geometry.body import Body
from solver.geometry.grid import AXIS_NAMES, ON_FACE, Face, Grid
from solver.problem.measurements import checked_times

FEWEST_PIXELS = 4
"""Along each axis. The noise is measured from differences of this many."""
BLOCK = 2**21
"""About this many readings are worked on at a time, so that a film is never copied."""


class Frames(Protocol):
    """An array, or anything that gives its frames by slices as one does."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, which: slice, /) -> Array: ...


@dataclass(frozen=True)
class _Head:
    """The first `count` of some frames."""

    frames: Frames
    count: int

    @property
    def shape(self) -> tuple[int, ...]:
        return self.count, *self.frames.shape[1:]

    def __getitem__(self, which: slice, /) -> Array:
        return self.frames[slice(*which.indices(self.count))]


@dataclass(frozen=True, init=False, eq=False)
class Film:
    """T frames of u on a face of a box, or on the whole of a plate or a rod. NaN is no reading."""

    times: Array
    """(T,), increasing."""
    frames: Frames
    """(T, rows, columns), or (T, columns). Columns run along the first axis that the film sees."""
    face: str | None
    """Such as "zmin"."""
    view: tuple[tuple[float, float], ...] | None
    """For each axis that the film sees, where its first pixel begins and its last one ends.

    Default: the body's bounds. A pair that falls stands for a mirrored picture.
    """

    def __init__(
        self,
        times: ArrayLike,
        frames: Frames,
        face: str | None = None,
        view: Sequence[Sequence[float]] | None = None,
    ) -> None:
        ends = None if view is None else tuple((float(a), float(b)) for a, b in view)
        self.__dict__.update(times=checked_times(times), frames=frames, face=face, view=ends)
        shape, count = frames.shape, len(self.times)
        if len(shape) not in (2, 3) or shape[0] != count:
            raise InvalidInput(
                f"The shape is {shape}, for {count} times.",
                "Give [time][row][column], or [time][column] for a line of pixels.",
                field="frames",
            )
        if min(shape[1:]) < FEWEST_PIXELS:
            raise InvalidInput(
                f"A frame of shape {shape[1:]} has fewer than {FEWEST_PIXELS} pixels a side.",
                "Give a line of pixels without rows, and a few pixels as points and values.",
                field="frames",
            )

    def blocks(self) -> Iterator[tuple[slice, Array]]:
        """A few frames at a time, with their place among the times."""
        length = max(BLOCK // int(np.prod(self.frames.shape[1:])), 1)
        for first in range(0, len(self.times), length):
            which = slice(first, first + length)
            yield which, self.frames[which]

    def until(self, end: float) -> "Film":
        """Without the frames that are later."""
        count = int(np.searchsorted(self.times, end, side="right"))
        return Film(self.times[:count], _Head(self.frames, count), self.face, self.view)

    def face_of(self, box: Grid) -> Face | None:
        return next((face for face in box.faces if face.name == self.face), None)

    def axes_in(self, box: Grid) -> list[int]:
        """The axes that the film sees: that of its columns, and then that of its rows."""
        face = self.face_of(box)
        return [axis for axis in range(box.ndim) if not face or axis != face.axis]

    def view_of(self, box: Grid) -> Sequence[tuple[float, float]]:
        return self.view or [box.bounds[axis] for axis in self.axes_in(box)]

    def centres_in(self, box: Grid) -> list[Array]:
        """Where the columns are, and then the rows."""
        pairs = zip(self.view_of(box), self.frames.shape[:0:-1], strict=True)
        return [a + (b - a) * (np.arange(count) + 0.5) / count for (a, b), count in pairs]

    def points_in(self, box: Grid) -> Array:
        """The middles of the pixels, shaped like a frame with one more axis for x, y and z."""
        points = np.empty((*self.frames.shape[1:], box.ndim))
        points[..., self.axes_in(box)] = np.stack(np.meshgrid(*self.centres_in(box)), -1)
        if face := self.face_of(box):
            points[..., face.axis] = box.bounds[face.axis][face.side]
        return points

    def check_within(self, box: Body) -> None:
        """Refuse a film that is not a picture of this body."""
        if not isinstance(box, Grid) or box.symmetry:
            raise InvalidInput(
                "A film needs a box, and this body is round or a mesh.",
                "Give the body by its bounds, or give the pixels as points and values.",
                field="frames",
            )
        if self.face and not self.face_of(box):
            faces = ", ".join(face.name for face in box.faces)
            cause = f"This body has no face {self.face[:80]!r}."
            raise InvalidInput(cause, f"Its faces are {faces}.", field="face")
        axes, has = self.axes_in(box), len(self.frames.shape) - 1
        if len(axes) != has:
            seen = f"The face {self.face}" if self.face else "Without a face, the whole body"
            raise InvalidInput(
                f"{seen} has {len(axes)} dimensions, and a frame has {has}.",
                "Film a face of a block, an edge of a plate, or a whole plate or rod with no face.",
                field="face",
            )
        if len(view := self.view_of(box)) != has:
            cause = f"It has {len(view)} pairs, and a frame has {has} axes."
            raise InvalidInput(cause, "Give the columns' ends, then the rows'.", field="view")
        for axis, ends in zip(axes, view, strict=True):
            (low, high), slack = box.bounds[axis], ON_FACE * box.lengths[axis]
            if not low - slack <= min(ends) < max(ends) - slack < high:
                raise InvalidInput(
                    f"It runs from {AXIS_NAMES[axis]} = {ends[0]:g} to {ends[1]:g}, and the body "
                    f"from {low:g} to {high:g}.",
                    "Crop the film to the body, or check that both are in the same unit.",
                    field="view",
                )
