"""A request, and perhaps a data file, as the bytes that are checked, here or by a server."""

import hashlib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel
from pydantic_core import to_json

from heatback import arrays
from heatback.frames import DataArray, DataFrame, as_file
from heatback.request import Request

PathLike = str | os.PathLike[str]
FileLike = PathLike | DataFrame | DataArray
RequestLike = Request | Mapping[str, Any] | PathLike

_LARGEST_UNPACKED = 64
"""Small arrays go as lists, because they may stand for one: `bounds`, `shape`, `x0`."""


@dataclass(frozen=True)
class Submission:
    request: bytes
    """JSON."""
    file: bytes | None = None
    filename: str = ""

    @classmethod
    def of(cls, request: RequestLike, file: FileLike | None) -> Self:
        """What is on disk goes as it is, byte for byte."""
        if isinstance(request, str | os.PathLike):
            text = Path(request).read_bytes()
        else:
            text = to_json(_plain(request), inf_nan_mode="constants")
        if file is None:
            return cls(text)
        if isinstance(file, str | os.PathLike):
            return cls(text, Path(file).read_bytes(), Path(file).name)
        return cls(text, as_file(file), type(file).__name__)

    def digest(self) -> str:
        """The same for a retry, whose multipart boundary differs."""
        parts = self.request, self.file or b""
        return "".join(hashlib.sha256(part).hexdigest() for part in parts)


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
