"""The stored form of a model: an npz file with a JSON header, and no pickle.

    header.json   {"version": 2, "content": the model, with {"$array": "0"} for each array}
    0.npy, 1.npy  the arrays

Defaults are written out, so a stored request keeps its meaning when a default changes.
"""

import io
import json
import zipfile
from dataclasses import dataclass
from typing import IO, Any, TypeVar

import numpy as np
from pydantic import BaseModel

from worker.errors import NewerFormat, Unreadable

VERSION = 2
"""Of archives and of job records. Every release reads all the versions before its own.

Version 2 only adds fields, such as unknowns and meshes, so version 1 opens with their defaults.
"""

Model = TypeVar("Model", bound=BaseModel)


def check_version(version: int) -> None:
    if version > VERSION:
        raise NewerFormat(
            f"The job is stored in format {version}, and this release reads up to {VERSION}.",
            "Upgrade Heatback on the API and on every worker.",
        )


@dataclass(frozen=True)
class Archive:
    """A model taken apart for writing. Its arrays are not copied."""

    header: str
    arrays: list[np.ndarray]

    @property
    def size(self) -> int:
        return len(self.header) + sum(array.nbytes for array in self.arrays)

    def write(self, file: IO[bytes]) -> None:
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("header.json", self.header)
            for number, array in enumerate(self.arrays):
                with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)

    def __bytes__(self) -> bytes:
        self.write(buffer := io.BytesIO())
        return buffer.getvalue()


def pack(model: BaseModel) -> Archive:
    arrays: list[np.ndarray] = []

    def set_aside(value: np.ndarray | np.generic) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        arrays.append(value)
        return {"$array": str(len(arrays) - 1)}

    header = {"version": VERSION, "content": model.model_dump()}
    return Archive(json.dumps(header, default=set_aside), arrays)


def unpack(packed: bytes, kind: type[Model]) -> Model:
    try:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:

            def put_back(value: dict[str, Any]) -> Any:
                if value.keys() != {"$array"}:
                    return value
                with archive.open(f"{value['$array']}.npy") as member:
                    return np.lib.format.read_array(member, allow_pickle=False)

            header = archive.read("header.json")
            check_version(json.loads(header)["version"])
            return kind.model_validate(json.loads(header, object_hook=put_back)["content"])
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise Unreadable(
            f"The stored {kind.__name__} is damaged.",
            "Restore the artifact store from a backup, or submit the request again.",
        ) from error
