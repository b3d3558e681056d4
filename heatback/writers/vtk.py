"""VTK's legacy format and its XML format for unstructured grids, for ParaView and VisIt."""

from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pybase64

from heatback.schema.arrays import Array, Indices
from heatback.schema.result_fields import ResultFields
from heatback.writers.estimates import estimates
from heatback.writers.nodal import nodal_fields, node_positions

_SIMPLEX_TYPES = {1: 3, 2: 5, 3: 10}
"""VTK's numbers for a line, a triangle and a tetrahedron."""
_BOX_TYPES = {1: 3, 2: 9, 3: 12}
"""For a line, a quadrilateral and a hexahedron."""
_BOX_CORNERS = np.array([[x, y, z] for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]])
_TYPE_NAMES = {"<f4": "Float32", "<f8": "Float64", "<i8": "Int64", "u1": "UInt8"}


def write_vtk(result: ResultFields) -> bytes:
    """Big-endian. A box is structured points, with x running fastest."""
    return b"".join(
        [
            b"# vtk DataFile Version 3.0\n%b\nBINARY\n" % _title(result),
            _unstructured_grid(result) if result.mesh else _structured_points(result.axes),
            f"POINT_DATA {result.p.size}\n".encode(),
            *(
                _section(f"SCALARS {name} double 1\nLOOKUP_TABLE default", field.T, ">f8")
                for name, field in nodal_fields(result).items()
            ),
        ]
    )


def write_vtu(result: ResultFields) -> bytes:
    """The estimates that belong to no node are field data. Maps have a format of their own."""
    points, cells, kind = _geometry(result)
    [grid] = file = xml_file("UnstructuredGrid")
    numbers = SubElement(grid, "FieldData")
    for name, variable in estimates(result, with_maps=False).items():
        numbers.append(data_array(name, np.atleast_1d(variable.values), "<f8", variable.unit))
    piece = SubElement(
        grid, "Piece", NumberOfPoints=str(len(points)), NumberOfCells=str(len(cells))
    )
    SubElement(piece, "Points").append(data_array("Points", points, "<f8", result.units.length))
    SubElement(piece, "Cells").extend(
        [
            data_array("connectivity", cells.ravel(), "<i8"),
            data_array("offsets", np.arange(1, len(cells) + 1) * cells.shape[1], "<i8"),
            data_array("types", np.full(len(cells), kind), "u1"),
        ]
    )
    SubElement(piece, "PointData", Scalars="p").extend(
        data_array(name, field.ravel(), "<f8", result.units.value)
        for name, field in nodal_fields(result).items()
    )
    return tostring(file, "utf-8", xml_declaration=True)


def xml_file(kind: str, **attributes: str) -> Element:
    """The root of one of VTK's XML files, with its one child."""
    file = Element("VTKFile", type=kind, version="1.0")
    file.attrib |= {"byte_order": "LittleEndian", "header_type": "UInt64"}
    SubElement(file, kind, attributes)
    return file


def _title(result: ResultFields) -> bytes:
    """The legacy format's one line of free text, which may be 255 bytes long."""
    units = {"values": result.units.value, "lengths": result.units.length}
    named = (f"{what} in {unit}" for what, unit in units.items() if unit)
    title = ", ".join(["Heatback initial state", *named])
    return title.encode()[:255].decode(errors="ignore").encode()


def _geometry(result: ResultFields) -> tuple[Array, Indices, int]:
    """The points (n, 3), the cells with their corners in VTK's order, and the cells' type."""
    points = node_positions(result)
    ndim = points.shape[1]
    if result.mesh:
        cells, kind = result.mesh.cells.copy(), _SIMPLEX_TYPES[ndim]
        inside_out = np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]) < 0
        cells[inside_out, :2] = cells[inside_out, 1::-1]
    else:
        nodes = np.arange(len(points)).reshape(result.p.shape)
        steps = nodes[tuple(_BOX_CORNERS[: 2**ndim, :ndim].T)]
        cells, kind = nodes[(slice(-1),) * ndim].reshape(-1, 1) + steps, _BOX_TYPES[ndim]
    return np.pad(points, [(0, 0), (0, 3 - ndim)]), cells, kind


def _structured_points(axes: list[Array]) -> bytes:
    steps = [(len(x), x[0], (x[-1] - x[0]) / (len(x) - 1)) for x in axes]
    steps += [(1, 0.0, 1.0)] * (3 - len(axes))
    dimensions, origin, spacing = (" ".join(map(str, each)) for each in zip(*steps, strict=True))
    return (
        f"DATASET STRUCTURED_POINTS\nDIMENSIONS {dimensions}\nORIGIN {origin}\nSPACING {spacing}\n"
    ).encode()


def _unstructured_grid(result: ResultFields) -> bytes:
    points, cells, kind = _geometry(result)
    counted = np.insert(cells, 0, cells.shape[1], axis=1)
    return (
        _section(f"DATASET UNSTRUCTURED_GRID\nPOINTS {len(points)} double", points, ">f8")
        + _section(f"CELLS {len(cells)} {counted.size}", counted, ">i4")
        + _section(f"CELL_TYPES {len(cells)}", np.full(len(cells), kind), ">i4")
    )


def _section(header: str, values: Array | Indices, dtype: str) -> bytes:
    return f"{header}\n".encode() + values.astype(dtype).tobytes() + b"\n"


def data_array(name: str, values: Array | Indices, dtype: str, unit: str | None = None) -> Element:
    """One tuple for each row of `values`, in base64 after the count of their bytes."""
    raw = values.astype(dtype).tobytes()
    array = Element("DataArray", Name=name, type=_TYPE_NAMES[dtype], format="binary")
    array.set("NumberOfTuples", str(len(values)))
    if values.ndim == 2:
        array.set("NumberOfComponents", str(values.shape[1]))
    array.text = pybase64.b64encode_as_string(len(raw).to_bytes(8, "little") + raw)
    if unit:
        SubElement(array, "InformationKey", name="UNITS_LABEL", location="vtkDataArray").text = unit
    return array
