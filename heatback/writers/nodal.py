"""Formats that hold the fields on the grid and nothing else.

No user's text goes into them, so a spreadsheet can find no formula to run.
"""

import csv
import io

import numpy as np

from heatback.arrays import Array
from heatback.result_fields import ResultFields


def nodal_fields(result: ResultFields) -> dict[str, Array]:
    fields = {
        "p": result.p,
        "uncertainty": result.uncertainty,
        "p_true": result.truth.p if result.truth else None,
    }
    return {name: field for name, field in fields.items() if field is not None}


def write_csv(result: ResultFields) -> bytes:
    """One row for each node, with the last axis running fastest."""
    coordinates = zip("xyz", np.meshgrid(*result.axes, indexing="ij"), strict=False)
    columns = dict(coordinates) | nodal_fields(result)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(zip(*(each.ravel().tolist() for each in columns.values()), strict=True))
    return text.getvalue().encode()


def write_vtk(result: ResultFields) -> bytes:
    """Legacy structured points: always three axes, big-endian, with x running fastest."""
    axes = [(len(x), x[0], (x[-1] - x[0]) / (len(x) - 1)) for x in result.axes]
    axes += [(1, 0.0, 1.0)] * (3 - len(axes))
    dimensions, origin, spacing = (" ".join(map(str, each)) for each in zip(*axes, strict=True))
    header = (
        "# vtk DataFile Version 3.0\nHeatback initial state\nBINARY\nDATASET STRUCTURED_POINTS\n"
        f"DIMENSIONS {dimensions}\nORIGIN {origin}\nSPACING {spacing}\n"
        f"POINT_DATA {result.p.size}\n"
    )
    return header.encode() + b"".join(
        f"SCALARS {name} double 1\nLOOKUP_TABLE default\n".encode()
        + field.astype(">f8").tobytes(order="F")
        + b"\n"
        for name, field in nodal_fields(result).items()
    )
