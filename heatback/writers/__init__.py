"""A result as a file. To add a format, write `result -> bytes` and name it in `FORMATS`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from heatback.schema.result_fields import ResultFields
from heatback.writers.nodal import write_csv
from heatback.writers.table import write_table
from heatback.writers.variables import write_mat, write_npz
from heatback.writers.vtk import write_vtk, write_vtu


@dataclass(frozen=True)
class Format:
    media_type: str
    write: Callable[[ResultFields], bytes]


LARGE_ARRAYS = frozenset({"iterates", "coefficients", "states"})
"""JSON leaves these out, unless they are asked for."""


def leaving_out(keys: Collection[str]) -> dict[str, Any]:
    """Pydantic's `exclude` for these `keys` of a result and of its runs."""
    return dict.fromkeys(keys, True) | {"runs": {"__all__": set(keys)}}


def write_json(result: ResultFields) -> bytes:
    return result.model_dump_json(exclude=leaving_out(LARGE_ARRAYS)).encode()


def format_of(path: str | PathLike[str]) -> str:
    """That of a file of this name."""
    name = Path(path).name.lower()
    return "estimates.csv" if name.endswith("estimates.csv") else Path(name).suffix[1:]


FORMATS = {
    "json": Format("application/json", write_json),
    "npz": Format("application/octet-stream", write_npz),
    "mat": Format("application/x-matlab-data", write_mat),
    "csv": Format("text/csv", write_csv),
    "estimates.csv": Format("text/csv", write_table),
    "vtk": Format("application/octet-stream", write_vtk),
    "vtu": Format("application/xml", write_vtu),
}
"""By the end of the file's name."""
