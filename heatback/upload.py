"""A request, and perhaps a data file, as the body of a POST."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel
from pydantic_core import to_json

from heatback import arrays
from heatback.request import Request

PathLike = str | os.PathLike[str]
RequestLike = Request | Mapping[str, Any] | PathLike

_LARGEST_UNPACKED = 64
"""Small arrays go as lists, because they may stand for one: `bounds`, `shape`, `x0`."""


def body(request: RequestLike, file: PathLike | None) -> dict[str, Any]:
    """The arguments that make httpx send it. A request's file goes as it is, byte for byte."""
    if isinstance(request, str | os.PathLike):
        text = Path(request).read_bytes()
    else:
        text = to_json(_plain(request), inf_nan_mode="constants")
    if file is None:
        return {"content": text}
    data = (Path(file).name, Path(file).read_bytes())
    return {"files": {"request": ("request.json", text, "application/json"), "file": data}}


def _plain(value: Any) -> Any:
    """`value` in JSON's types. The server judges it, so errors read the same from any client."""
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
