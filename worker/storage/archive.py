"""The stored form of a model: an npz file with a JSON header, and no pickle.

    header.json   {"version": 3, "content": the model, with {"$array": "0"} for each array}
    0.npy, 1.npy  the arrays

Defaults are written out, so a stored request keeps its meaning when a default changes. A key
that an earlier file lacks takes its default, which must therefore mean what was meant without it.
"""

import io
import json
import math
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from heatback.schema.film import FramesOnDisk
from worker.errors import NewerFormat, Unreadable

VERSION = 3
"""The latest that this release reads, of archives and of job records. It reads all before it.

Each version only adds fields, so an earlier one opens with their defaults. Version 3 is open: it
may hold keys of a later release, and a release that meets one says so.
"""

FEW_NUMBERS = 300
"""A model in brief keeps the arrays that hold no more."""

_UPGRADE = "Upgrade Heatback on every worker and API, and submit a failed job again."

Model = TypeVar("Model", bound=BaseModel)


def check_version(version: int) -> None:
    if version > VERSION:
        raise NewerFormat(
            f"The job is stored in format {version}, and this release reads up to {VERSION}.",
            _UPGRADE,
        )


@dataclass(frozen=True)
class Archive:
    """A model taken apart for writing. Its arrays are not copied."""

    header: str
    arrays: list[np.ndarray | FramesOnDisk]

    @property
    def size(self) -> int:
        return len(self.header) + sum(array.nbytes for array in self.arrays)

    def write(self, file: IO[bytes]) -> None:
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("header.json", self.header)
            for number, array in enumerate(self.arrays):
                with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                    if isinstance(array, FramesOnDisk):
                        with array.path.open("rb") as frames:
                            shutil.copyfileobj(frames, member, 2**20)
                    else:
                        np.save(member, array, allow_pickle=False)

    def __bytes__(self) -> bytes:
        self.write(buffer := io.BytesIO())
        return buffer.getvalue()


def pack(model: BaseModel) -> Archive:
    arrays: list[np.ndarray | FramesOnDisk] = []

    def set_aside(value: np.ndarray | np.generic | FramesOnDisk) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        arrays.append(value)
        return {"$array": str(len(arrays) - 1)}

    header = {"version": VERSION, "content": model.model_dump()}
    return Archive(json.dumps(header, default=set_aside), arrays)


def unpack(packed: bytes, kind: type[Model]) -> Model:
    with _undamaged(kind.__name__), zipfile.ZipFile(io.BytesIO(packed)) as archive:
        content, version = _content(archive, _array)
        return _validated(content, kind, version)


def in_brief(file: IO[bytes], name: str) -> dict[str, Any]:
    """The content as it was stored, in JSON's types. Its large arrays are only described.

    That takes a few small reads, however large a film is.
    """
    with _undamaged(name), zipfile.ZipFile(file) as archive:
        return _content(archive, _described)[0]


def _content(
    archive: zipfile.ZipFile, read: Callable[[zipfile.ZipFile, str], Any]
) -> tuple[dict[str, Any], int]:
    """The header's content, with what `read` makes of each array, and its version."""

    def put_back(value: dict[str, Any]) -> Any:
        return read(archive, f"{value['$array']}.npy") if value.keys() == {"$array"} else value

    header = archive.read("header.json")
    check_version(version := json.loads(header)["version"])
    return json.loads(header, object_hook=put_back)["content"], version


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    with archive.open(name) as member:
        return np.lib.format.read_array(member, allow_pickle=False)


def _described(archive: zipfile.ZipFile, name: str) -> Any:
    with archive.open(name) as member:
        np.lib.format.read_magic(member)
        shape, *_ = np.lib.format.read_array_header_1_0(member)
    if math.prod(shape) <= FEW_NUMBERS:
        return _array(archive, name).tolist()
    ends = {"ends": _array(archive, name)[[0, -1]].tolist()} if len(shape) == 1 else {}
    return {"shape": shape, "crc32": archive.getinfo(name).CRC, **ends}


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise Unreadable(
            f"The stored {name} is damaged.",
            "Restore the artifact store from a backup, or submit the request again.",
        ) from error


def _validated(content: Any, kind: type[Model], version: int) -> Model:
    """The content has passed its checksums, so what is wrong with it is not damage."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        if version < VERSION:
            raise
        keys = dict.fromkeys(".".join(map(str, each["loc"])) for each in error.errors()[:3])
        cause = f"The stored {kind.__name__} holds what only a later release knows"
        cause += f": {', '.join(keys)}."
        raise NewerFormat(cause, _UPGRADE) from error
