"""A result as a file. To add a format, write `result -> bytes` and name it in `FORMATS`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from heatback.schema.result_fields import ResultFields
from heatback.writers.nodal import write_csv
from heatback.writers.series import write_series
from heatback.writers.table import write_table
from heatback.writers.variables import write_mat, write_npz
from heatback.writers.vtk import write_vtk, write_vtu


@dataclass(frozen=True)
class Format:
    media_type: str
    write: Callable[[ResultFields], bytes]


LARGE_ARRAYS = frozenset({"iterates", "coefficients", "states"})
"""JSON leaves these out, unless they are asked for."""
LARGE_MAP = 2_000_000
"""And any map with more values than this."""
Fields = TypeVar("Fields", bound=ResultFields)


def leaving_out(keys: Collection[str]) -> dict[str, Any]:
    """Pydantic's `exclude` for these `keys` of a result and of its runs."""
    return dict.fromkeys(keys, True) | {"runs": {"__all__": set(keys)}}


def without_large_maps(result: Fields) -> Fields:
    """With a note in place of each map that has too many values for JSON."""
    large = [name for name, each in result.unknowns.items() if np.size(each.value) > LARGE_MAP]
    notes = (
        f"The map {name} has over {LARGE_MAP:,} values, so JSON leaves it out. Fetch it with "
        "?include=maps, or as npz, mat or zip."
        for name in large
    )
    kept = {name: each for name, each in result.unknowns.items() if name not in large}
    runs = [*map(without_large_maps, result.runs)]
    return result.model_copy(
        update={"unknowns": kept, "notes": [*result.notes, *notes], "runs": runs}
    )


def write_json(result: ResultFields) -> bytes:
    return without_large_maps(result).model_dump_json(exclude=leaving_out(LARGE_ARRAYS)).encode()


def format_of(path: str | PathLike[str]) -> str:
    """The format of a file of this name."""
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
    "zip": Format("application/zip", write_series),
}
"""By the end of the file's name."""
