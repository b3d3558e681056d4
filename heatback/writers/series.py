"""The maps as series for ParaView: a zip with a .pvd for each, and a .vtr for each of its times."""

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, tostring
from zipfile import ZipFile

import numpy as np

from heatback.errors import error_of
from heatback.problems import invalid
from heatback.schema.result_fields import Estimate, ResultFields
from heatback.writers.vtk import data_array, xml_file


def write_series(result: ResultFields) -> bytes:
    parts = [("", result), *((f"run{number}_", run) for number, run in enumerate(result.runs))]
    maps = [
        (prefix + name, found, run.units.unknowns.get(name))
        for prefix, run in parts
        for name, found in run.unknowns.items()
        if found.is_map
    ]
    if not maps:
        cause = "A zip holds the maps, and this result has none."
        raise error_of(invalid(cause, "Take vtu for p.", "format").problem)
    file = io.BytesIO()
    with ZipFile(file, "w") as archive:
        for each in maps:
            for path, root in _files(*each):
                archive.writestr(path, tostring(root, "utf-8", xml_declaration=True))
    return file.getvalue()


def _files(name: str, found: Estimate, unit: str | None) -> Iterator[tuple[str, Element]]:
    """A variable that the map is not over has one knot, at 0."""
    knots = found.knots
    order = [[*knots].index(variable) for variable in "tzyx" if variable in knots]
    times, *axes = (knots.get(variable, np.zeros(1)) for variable in "txyz")
    arrays = {name: found.value, "uncertainty": found.uncertainty}
    frames = {
        key: np.transpose(each, order).reshape(len(times), -1) for key, each in arrays.items()
    }
    extent = " ".join(f"0 {len(axis) - 1}" for axis in axes)
    series = xml_file("Collection")
    for number, time in enumerate(times):
        path, file = f"{name}/{number:05}.vtr", xml_file("RectilinearGrid", WholeExtent=extent)
        piece = SubElement(file[0], "Piece", Extent=extent)
        SubElement(piece, "PointData", Scalars=name).extend(
            data_array(key, each[number], "<f4", unit) for key, each in frames.items()
        )
        SubElement(piece, "Coordinates").extend(
            data_array(variable, axis, "<f8") for variable, axis in zip("xyz", axes, strict=True)
        )
        SubElement(series[0], "DataSet", timestep=repr(float(time)), file=path)
        yield path, file
    yield f"{name}.pvd", series
