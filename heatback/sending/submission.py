"""A request and its files, as the bytes that are checked, here or by a server."""

import hashlib
import io
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, Self

import numpy as np
from pydantic import BaseModel
from pydantic_core import to_json

from heatback.schema import arrays
from heatback.schema.request import Request
from heatback.sending.frames import DataArray, DataFrame, as_file, as_zip

PathLike = str | os.PathLike[str]
FileLike = PathLike | DataFrame | DataArray | np.ndarray
Files = FileLike | Sequence[FileLike] | Mapping[str, FileLike]
"""One, or those of a study's runs: in their order, or by the names that they give as `file`."""
RequestLike = Request | Mapping[str, Any] | PathLike

_LARGEST_UNPACKED = 64
"""Small arrays go as lists, because they may stand for one: `bounds`, `shape`, `x0`."""


@dataclass(frozen=True)
class File:
    name: str
    source: bytes | Path
    """The content, or the path to it, since a film may be too large to read at once."""

    @classmethod
    def at(cls, path: PathLike) -> Self:
        """A folder goes as a zip archive of its files."""
        if (path := Path(path)).is_dir():
            return cls(f"{path.resolve().name}.zip", as_zip(path))
        if not path.is_file():  # A pipe can be read only once.
            return cls(path.name, path.read_bytes())
        return cls(path.name, path)

    @property
    def content(self) -> bytes:
        return self.source if isinstance(self.source, bytes) else self.source.read_bytes()

    @property
    def size(self) -> int:
        return len(self.source) if isinstance(self.source, bytes) else self.source.stat().st_size

    def open(self) -> IO[bytes]:
        return io.BytesIO(self.source) if isinstance(self.source, bytes) else self.source.open("rb")

    def digest(self) -> str:
        with self.open() as file:
            return hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]


@dataclass(frozen=True)
class Submission:
    request: bytes
    """JSON."""
    file: File | None = None
    """The readings."""
    mesh: File | None = None
    more_files: tuple[File, ...] = ()
    """The files of a study's other runs."""

    @classmethod
    def of(
        cls, request: RequestLike, file: Files | None = None, mesh: PathLike | None = None
    ) -> Self:
        """What is on disk goes as it is, byte for byte."""
        if isinstance(request, Mapping) and file is None and not request.get("runs"):
            request, file = _with_frames_apart(request)
        if isinstance(request, str | os.PathLike):
            text = Path(request).read_bytes()
        else:
            text = to_json(_plain(request), inf_nan_mode="constants")
        files, body = _data_files(file), None if mesh is None else File.at(mesh)
        return cls(text, next(iter(files), None), body, tuple(files[1:]))

    @property
    def data_files(self) -> list[File]:
        return [self.file, *self.more_files] if self.file else []

    @property
    def files(self) -> list[tuple[str, File]]:
        """The files that there are, each after the name of its part in a form."""
        meshes = [("mesh", self.mesh)] if self.mesh else []
        return [("file", each) for each in self.data_files] + meshes

    def digest(self) -> str:
        """A digest that is the same for a retry, whose multipart boundary differs. Stored jobs hold
        such digests."""
        parts = [File("", self.request), self.file or File("", b""), self.mesh, *self.more_files]
        return "".join(part.digest() for part in parts if part)


def _with_frames_apart(request: Mapping[str, Any]) -> tuple[Mapping[str, Any], FileLike | None]:
    """An array of frames goes as a file. JSON would take several times the time and memory."""
    data = request.get("data")
    if not (isinstance(data, Mapping) and isinstance(frames := data.get("frames"), np.ndarray)):
        return request, None
    if frames.ndim not in (2, 3) or 1 in frames.shape or frames.dtype.kind not in "fiu":
        return request, None  # Its fault is then named as one of the request.
    axes = ["time", *["row"] * (frames.ndim > 2 or bool(data.get("pixels"))), "column"]
    return {**request, "data": {"axes": axes, **data, "frames": None}}, frames


def _data_files(given: Files | None) -> list[File]:
    if isinstance(given, Mapping) and not hasattr(given, "data_vars"):  # That is xarray's Dataset.
        return [replace(_data_file(each), name=str(name)) for name, each in given.items()]
    if isinstance(given, list | tuple):
        return [*map(_data_file, given)]
    return [] if given is None else [_data_file(given)]


def _data_file(file: Any) -> File:
    if isinstance(file, str | os.PathLike):
        return File.at(file)
    return File(type(file).__name__, as_file(file))


def _plain(value: Any) -> Any:
    """`value` in JSON's types. It is judged as JSON, so errors read the same everywhere."""
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", context=arrays.PACKED)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if hasattr(value, "__array__"):
        array = np.asanyarray(value)
        if array.dtype.kind in "mM":
            raise TypeError("Give times as numbers: (t - t[0]) / np.timedelta64(1, 's').")
        if array.size > _LARGEST_UNPACKED and array.dtype.kind in "fiu":
            return arrays.pack(arrays.decode(array))
        return _plain(array.tolist())
    return value
