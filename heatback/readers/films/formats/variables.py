"""A film among named arrays: npy, npz, and MAT, HDF5 or netCDF once they are npz."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import prod
from typing import IO, Any
from zipfile import ZipFile

import numpy as np

from heatback.readers.arrays import unit_of
from heatback.readers.cells.conversion import SAME, Conversion, unit_named
from heatback.readers.cells.units import SECONDS, known_unit
from heatback.readers.context import listed, quoted, refusal
from heatback.readers.films.formats.sequence import families, only_sequence
from heatback.readers.films.stack import SLAB, Calibration, Slab, Stack
from heatback.readers.films.values import OVERLOAD
from heatback.readers.formats.archive import refusing_damage
from heatback.readers.formats.npz import read_header
from heatback.readers.tables.labels import is_time_like, key
from heatback.schema.film import Axis, FilmData
from solver.arrays import Array

_RATES = {"fps", "framerate", "rate"}
_COUNTER = re.compile(r"(frame|image)s?(numbers?|nums?|no|nr|ids?|index|indices|idx|count(er)?)?")
_AXES: dict[str, Axis] = {
    **dict.fromkeys(["time", "t", "frame", "frames"], "time"),
    **dict.fromkeys(["y", "row", "rows", "height"], "row"),
    **dict.fromkeys(["x", "column", "columns", "col", "width"], "column"),
}
_MARKS = "_fillvalue", "missing_value", "valid_min", "valid_max", "valid_range"
_NUMBERS = "scale_factor", "add_offset", *_MARKS
"""The attributes of netCDF's conventions. A file that has no attributes may have such variables."""
_MOST_TIMES, _MOST_LISTED, _LONGEST_TEXT = 10**7, 10_000, 400


@dataclass(frozen=True)
class Variable:
    opened: Callable[[], IO[bytes]]
    """Opens the variable's npy file."""
    shape: tuple[int, ...]
    is_transposed: bool
    dtype: np.dtype
    attributes: dict[str, Any] = field(default_factory=dict)
    """The attributes of netCDF's conventions that say what the numbers mean."""

    @classmethod
    def at(cls, opened: Callable[[], IO[bytes]], attributes: bytes = b"") -> "Variable":
        with refusing_damage("array file"):
            return cls(opened, *read_header(opened()), dict(json.loads(attributes or "{}")))

    @property
    def sides(self) -> tuple[int, ...]:
        """The shape without its axes of length 1, which MATLAB gives to every vector."""
        return tuple(side for side in self.shape if side != 1)

    @property
    def is_unsigned(self) -> bool:
        """netCDF-3 has only signed integers, and marks those that are meant otherwise."""
        return self.dtype.kind == "i" and str(self.attributes.get("_unsigned")).lower() == "true"

    def slabs(self) -> Iterator[Array]:
        dtype = np.dtype(self.dtype.str.replace("i", "u")) if self.is_unsigned else self.dtype
        count, *rest = self.sides[:: -1 if self.is_transposed else 1] or (1,)
        length = max(SLAB // max(prod(rest), 1), 1)
        with refusing_damage("array file"):
            read_header(file := self.opened())
            for first in range(0, count, length):
                shape = min(length, count - first), *rest
                yield np.frombuffer(file.read(prod(shape) * dtype.itemsize), dtype).reshape(shape)

    def whole(self) -> Array:
        array = np.concatenate([*self.slabs()])
        return array.T if self.is_transposed else array

    @property
    def written_unit(self) -> str:
        return str(self.attributes.get("units") or self.attributes.get("unit") or "")

    @property
    def axes(self) -> list[Axis] | None:
        """What its axes are, if the names of its dimensions say so."""
        names = str(self.attributes.get("dimensions", "")).lower().split()
        found = [_AXES[name] for name in names if name in _AXES]
        return found if len(set(found)) == len(self.shape) == len(self.sides) == 3 else None

    def calibration(self, name: str, unit: str | None = None) -> Calibration:
        """`unit` is that which the file states outside the attributes."""
        stated = self.attributes
        with refusing_damage(f"header of {quoted(name)}"):
            numbers = {k: [*map(float, np.ravel(stated[k]))] for k in _NUMBERS if k in stated}
            if self.is_unsigned:
                for mark in numbers.keys() & _MARKS:
                    numbers[mark] = [x % 256**self.dtype.itemsize for x in numbers[mark]]
            line = Conversion(*numbers.get("scale_factor", [1]), *numbers.get("add_offset", [0]))
            ends = *numbers.get("valid_min", [-np.inf]), *numbers.get("valid_max", [np.inf])
            low, high = numbers.get("valid_range", ends)
        marks = *numbers.get("_fillvalue", []), *numbers.get("missing_value", [])
        unit = unit_named(self.written_unit) or unit
        return Calibration(None if line == SAME else line, unit, marks, (low, high))


def variables_in(archive: ZipFile) -> dict[str, Variable]:
    """The archive's arrays of real numbers or of times, and its short texts, by name."""
    members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
    found = {
        each.filename[:-4][:200]: Variable.at(partial(archive.open, each), each.comment)
        for each in members
    }
    return {
        name: each
        for name, each in found.items()
        if each.dtype.kind in "fiumM"
        or (each.dtype.kind in "SU" and not each.sides and each.dtype.itemsize <= _LONGEST_TEXT)
    }


def hold_film(variables: Mapping[str, Variable]) -> bool:
    return any(len(each.sides) == 3 for each in variables.values()) or bool(_frames(variables))


def stack_among(format: str, variables: Mapping[str, Variable], data: FilmData) -> Stack:
    """The film is the one array with the most axes, or a series, unless `data` names one."""
    most = max((len(each.sides) for each in variables.values()), default=0)
    likely = [name for name, each in variables.items() if len(each.sides) == most > 1]
    is_whole = _dotted(data.variable) in variables if data.variable else most > 2
    if not is_whole and (found := _frames(variables, data.variable)):
        stack = _of_frames(format, variables, found)
        sides = stack.shape[:1]
    elif data.variable is None and len(likely) != 1:
        cause = f"No array is clearly the film. The file has {listed(variables, 12)}."
        raise refusal(cause, "Name it in data.variable.", "variable")
    else:
        name = _named(data.variable, variables, "variable") if data.variable else likely[0]
        film, notes = variables[name], [f"The film is {quoted(name)}."] * (len(variables) > 1)
        stated, sides = _calibration(name, variables), film.sides

        def slabs() -> Iterator[Slab]:
            return ((each, stated) for each in film.slabs())

        stack = Stack(format, sides, slabs, film.is_transposed, False, film.axes, notes=notes)
        if own := film.attributes.get("fps") or film.attributes.get("frame_rate"):
            with suppress(ValueError, ZeroDivisionError):
                stack = replace(stack, times=np.array(1 / float(np.ravel(own)[0])), time_unit="s")
    stack = replace(stack, variables=[*variables][:_MOST_LISTED])
    vectors = [
        name for name, each in variables.items() if len(each.sides) == 1 and each.sides[0] in sides
    ]
    for name in (each for each in vectors if _COUNTER.fullmatch(key(each.rpartition(".")[2]))):
        if variables[name].dtype.kind in "fiu" and variables[name].sides[0] <= _MOST_TIMES:
            stack = replace(stack, numbers=variables[name].whole().astype(float))
    named = data.times if isinstance(data.times, str) else None
    is_timed = stack.times is not None and stack.times.ndim and not named
    if is_timed or not (source := _timing(variables, vectors, named)):
        return stack
    stack.notes.append(f"The times are from {quoted(source)}.")
    times, unit = _times(variables, source, stack.doubts)
    return replace(stack, times=times, time_unit=unit)


def _unit(name: str, kind: str, variables: Mapping[str, Variable]) -> str | None:
    texts = {key: each.whole for key, each in variables.items() if each.dtype.kind in "SU"}
    return unit_of(name, kind, texts)


def _calibration(name: str, variables: Mapping[str, Variable]) -> Calibration:
    lead = name.removesuffix(name.rpartition(".")[2])
    beside = {
        key: each.whole()
        for key in _NUMBERS
        if (each := variables.get(lead + key)) and not each.sides
    }
    film = replace(variables[name], attributes=beside | variables[name].attributes)
    return film.calibration(name, _unit(name, "value", variables))


def _frames(variables: Mapping[str, Variable], pattern: str | None = None) -> list[list[str]]:
    pictures = (name for name, each in variables.items() if len(each.sides) == 2)
    return families(pictures, pattern and _dotted(pattern))


def _of_frames(format: str, variables: Mapping[str, Variable], found: list[list[str]]) -> Stack:
    """One variable a frame. FLIR's ResearchIR puts `Frame7_DateTime` beside `Frame7`."""
    sequence = only_sequence(found)

    def frame(name: str) -> Slab:
        return variables[name].whole(), _calibration(name, variables)

    def seconds(name: str) -> float:
        if (stamp := variables.get(f"{name}_DateTime")) is None or stamp.sides != (7,):
            return np.nan
        return float(stamp.whole()[3:] @ [3600, 60, 1, 1e-3])

    return sequence.stack(format, frame, np.array([*map(seconds, sequence.names)]), [])


def _timing(variables: Mapping[str, Variable], vectors: list[str], named: str | None) -> str | None:
    """The name of the one among the `vectors` that has the times, or else of the frame rate."""
    if named:
        return _named(named, variables, "times")
    short = {name: name.rpartition(".")[2] for name in variables}
    found = [name for name in vectors if is_time_like(short[name]) and short[name] != "T"]
    found = found or [
        name for name in variables if key(short[name]) in _RATES and not variables[name].sides
    ]
    return found[0] if len(found) == 1 and variables[found[0]].dtype.kind not in "SU" else None


def _times(
    variables: Mapping[str, Variable], name: str, doubts: list[str]
) -> tuple[Array, str | None]:
    """The times (T,), or from a rate the step (); and their unit. Dates count from the first."""
    if len((variable := variables[name]).sides) > 1 or prod(variable.shape) > _MOST_TIMES:
        cause = f"{quoted(name)} has shape {variable.shape}."
        raise refusal(cause, "Give the times as a vector.", "times")
    numbers = variable.whole()
    if numbers.dtype.kind in "mM":
        return (numbers - numbers[0]) / np.timedelta64(1, "s"), "s"
    stated = variable.calibration(name)
    is_lacking = np.isin(numbers, stated.marks) | (abs(numbers.astype(float)) > OVERLOAD)
    numbers = (stated.function or SAME)(np.where(is_lacking, np.nan, numbers.astype(float)))
    if not variable.sides:
        with np.errstate(all="ignore"):
            return np.array(1 / numbers[0]), "s" if "fps" in name.lower() else None
    written, is_dated, _ = variable.written_unit.partition(" since ")
    unit = known_unit(written) or _unit(name, "time", variables)
    if written and unit not in SECONDS:
        doubts.append(f"{quoted(name)} is in {quoted(written)}, which is no known unit of time.")
    return numbers - numbers[0] * bool(is_dated), unit if unit in SECONDS else None


def _dotted(name: str) -> str:
    """A path in an HDF5 file may be written with slashes."""
    return name.strip("/").replace("/", ".")


def _named(name: str, variables: Mapping[str, Variable], setting: str) -> str:
    if (dotted := _dotted(name)) not in variables or variables[dotted].dtype.kind in "SU":
        cause = f"The file has no array of numbers {quoted(name)}."
        raise refusal(cause, f"It has {listed(variables, 12)}.", setting)
    return dotted
