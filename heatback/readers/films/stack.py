"""A film in a file, before any of it is read, and the way into [time][row][column]."""

import json
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.format import open_memmap

from heatback.readers.context import refusal
from heatback.schema.film import Axis, FilmData, FramesOnDisk
from solver.arrays import Array

SLAB = 2**21
"""About this many numbers are read at a time."""


@dataclass(frozen=True)
class Calibration:
    """What a file says its numbers mean."""

    function: Callable[[Array], Array] | None = None
    """From the stored numbers to the readings."""
    unit: str | None = None
    marks: tuple[float, ...] = ()
    """The stored numbers that stand for no reading."""
    valid: tuple[float, float] = (-np.inf, np.inf)
    """The range outside which a stored number is no reading."""


Slab = tuple[Array, Calibration]


@dataclass(frozen=True)
class Stack:
    format: str
    shape: tuple[int, ...]
    slabs: Callable[[], Iterator[Slab]]
    """The array in pieces along its first axis, or its transpose's if it `is_transposed`."""
    is_transposed: bool = False
    is_by_frame: bool = True
    """Whether the format itself puts time first."""
    axes: list[Axis] | None = None
    """The axes' order, if the file names them."""
    times: Array | None = None
    """One for each frame, or with no axis the step between them."""
    time_unit: str | None = None
    numbers: Array | None = None
    """The frames' own numbers, which show where one was lost."""
    notes: list[str] = field(default_factory=list)
    decided: list[str] = field(default_factory=list)
    """The notes that the job's result repeats."""
    doubts: list[str] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, data: FilmData) -> "Stack":
        """The frames that came within a request."""
        array: Any = data.frames
        pieces = max(min(array.size // SLAB, len(array)), 1)
        stated = Calibration(unit=data.units.value)

        def slabs() -> Iterator[Slab]:
            return ((each, stated) for each in np.array_split(array, pieces))

        return cls("array", array.shape, slabs)


def in_frames(stack: Stack, pixels: list[int] | None) -> Stack:
    """The stack, or with `pixels` the film of an array that has one frame a row."""
    if not pixels or len(stack.shape) != 2:
        return stack
    if prod(pixels) not in stack.shape:
        cause = f"A frame has {prod(pixels):,} pixels, and the array the shape {stack.shape}."
        raise refusal(cause, "Correct it, or leave it out for a line of pixels.", "pixels")

    def slabs() -> Iterator[Slab]:
        pieces, calibrations = zip(*stack.slabs(), strict=True)
        array = np.concatenate(pieces).T if stack.is_transposed else np.concatenate(pieces)
        rows = array if array.shape[1] == prod(pixels) else array.T
        yield rows.reshape(shape), calibrations[0]

    shape = prod(stack.shape) // prod(pixels), *pixels[::-1]
    return replace(
        stack, shape=shape, slabs=slabs, is_transposed=False, is_by_frame=True, axes=None
    )


def order_of(stack: Stack, stated: list[Axis] | None, count: int | None) -> list[int]:
    """Which of the stack's axes are time, the rows and the columns, given the `count` of times."""
    shape, names = stack.shape, ["time", "row", "column"]
    if len(shape) not in (2, 3) or not all(shape):
        raise refusal(
            f"The film has shape {shape}.",
            "Give [time][row][column], or [time][column] for a line of pixels.",
        )
    if len(shape) == 2:
        names.remove("row")
    if stated := stated or stack.axes:
        if sorted(stated) != sorted(names):
            cause = f"It does not name each axis of an array of shape {shape} once."
            raise refusal(cause, f"Give {json.dumps(names)}, in the array's order.", "axes")
        return [list(map(str, stated)).index(name) for name in names]
    likely = [0] if stack.is_by_frame else [a for a, n in enumerate(shape) if count in (n, None)]
    if len(likely) == 1:
        return [*likely, *(axis for axis in range(len(shape)) if axis not in likely)]
    if not likely:
        cause = f"There are {count} times, and the film has shape {shape}."
        raise refusal(cause, "Give one time for each frame.", "times")
    why = f"the {count} times fit more than one" if count else "no list of times shows which"
    raise refusal(
        f"The array has shape {shape}. One of its axes is time, and {why}.",
        f"Set data.axes to {json.dumps(names)} or, as MATLAB has it, to "
        f"{json.dumps([*names[1:], 'time'])}.",
        "axes",
    )


def placed(stack: Stack, order: list[int], slabs: Iterator[Array]) -> Iterator[tuple[tuple, Array]]:
    """Each of the stack's `slabs` as [time][row][column], after its index in the whole film."""
    stored = [len(order) - 1 - axis for axis in order] if stack.is_transposed else order
    first = 0
    for u in slabs:
        yield (
            (slice(None),) * stored.index(0) + (slice(first, first + len(u)),),
            u.transpose(stored),
        )
        first += len(u)


def gathered(
    pieces: Iterator[tuple[tuple, Array]], shape: tuple[int, ...], path: Path | None
) -> Array | FramesOnDisk:
    """The whole film: in memory, or with a `path` in a file there."""
    if path is None:
        frames = np.empty(shape, np.float32)
        for index, piece in pieces:
            frames[index] = piece
        return frames
    size = open_memmap(path, "w+", np.float32, shape).nbytes
    with path.open("ab") as file:  # A full disk would otherwise kill the process that maps it.
        _allocate(file.fileno(), size)
    for index, piece in pieces:
        open_memmap(path, "r+")[index] = piece  # A map that stayed open would keep its pages.
    return FramesOnDisk(path, shape)


def _allocate(descriptor: int, size: int) -> None:
    if allocate := getattr(os, "posix_fallocate", None):
        allocate(descriptor, 0, size)
