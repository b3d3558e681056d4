"""A result as a file. To add a format, write `result -> bytes` and name it in `FORMATS`."""

from collections.abc import Callable
from dataclasses import dataclass

from heatback.result import Result
from service.writers.nodal import write_csv, write_vtk
from service.writers.variables import write_mat, write_npz


@dataclass(frozen=True)
class Format:
    media_type: str
    write: Callable[[Result], bytes]


FORMATS = {
    "npz": Format("application/octet-stream", write_npz),
    "mat": Format("application/x-matlab-data", write_mat),
    "csv": Format("text/csv", write_csv),
    "vtk": Format("application/octet-stream", write_vtk),
}
"""By the file's suffix."""
