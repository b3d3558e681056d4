"""Which format a mesh file has, and those that meshio reads."""

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import meshio
import numpy as np
from meshio._mesh import topological_dimension

from heatback.bodies.files.abaqus import read_abaqus
from heatback.bodies.files.contents import SHAPES, Block, Contents, refusal
from solver import InvalidInput
from solver.arrays import Array

_MOST_LABELS = 100
"""Cell data with more different whole numbers count the cells, and do not group them."""

# meshio reads these cells, and then fails to look up their dimension.
topological_dimension.update(wedge15=3, pyramid13=3)


def contents_of(content: bytes) -> Contents:
    for name, (signature, read) in _FORMATS.items():
        if re.search(signature, content[: 2**20]):
            try:
                return read(content)
            except (InvalidInput, MemoryError):
                raise
            except Exception as error:  # Readers answer a damaged file with every type.
                raise refusal(
                    f"This {name} file is damaged, or of a kind that cannot be read.",
                    "Save it again as one unstructured mesh, and send all of it. "
                    'In Gmsh, leave "Save all elements" off.',
                ) from error
    raise refusal(
        f"It is in none of the formats {', '.join(_FORMATS)}.",
        "Save the mesh in one of them, unzipped. A drawing or a surface (STEP, STL) "
        "must first be filled with cells, as by Gmsh.",
    )


def _gmsh(content: bytes) -> Contents:
    return _contents(_read(meshio.gmsh.read, content), repeats_cells=True)


def _vtk(content: bytes) -> Contents:
    return _contents(_read(meshio.vtk.read, content))


def _vtu(content: bytes) -> Contents:
    if content.count(b"<Piece ") > 1:  # meshio would keep the last alone.
        raise refusal("It is in several pieces.", "Merge them, as by ParaView's Clean to Grid.")
    return _contents(_read(meshio.vtu.read, content))


def _xdmf(content: bytes) -> Contents:
    for element in ElementTree.fromstring(content).iter():
        if element.get("Format", "XML") != "XML" or element.tag.endswith("}include"):
            raise refusal(
                "It keeps its numbers in other files, which are not read.",
                "Make one file of them, as by `meshio convert mesh.xdmf mesh.vtu`.",
            )
    return _contents(_read(meshio.xdmf.read, content))


def _read(read: Callable[[Path], meshio.Mesh], content: bytes) -> meshio.Mesh:
    """By the format's own reader, since `meshio.read` ends the process on a bad file."""
    printed = io.StringIO()
    with TemporaryDirectory() as folder, redirect_stdout(printed), redirect_stderr(printed):
        path = Path(folder, "mesh")
        path.write_bytes(content)
        mesh = read(path)
    if "cannot handle" in " ".join(printed.getvalue().split()):  # It has skipped them.
        raise _unknown_cells("an unusual type")
    return mesh


def _contents(mesh: meshio.Mesh, repeats_cells: bool = False) -> Contents:
    blocks = [_block(cells) for cells in mesh.cells]
    groups = defaultdict(list)
    for name, index, rows in _groups(mesh, blocks):
        groups[name].append(blocks[index].subset(rows))
    return Contents(mesh.points, blocks, groups, mesh.point_sets, repeats_cells)


def _block(cells: meshio.CellBlock) -> Block:
    """A cell of a higher order, such as tetra10, lists its corners first."""
    name = cells.type.removeprefix("VTK_LAGRANGE_").lower()
    for kind, shape in SHAPES.items():
        if name.startswith(kind):
            return Block(shape, cells.data[:, : shape.corners].astype(np.int64))
    raise _unknown_cells(f"the type {cells.type}")


def _groups(mesh: meshio.Mesh, blocks: list[Block]) -> Iterator[tuple[str, int, Array]]:
    """Each name, a block, and rows of it: from cell sets, and from whole numbers on the cells."""
    for name, members in mesh.cell_sets.items():
        if not name.startswith("gmsh:"):
            yield from ((name, i, rows.astype(int)) for i, rows in enumerate(members) if len(rows))
    names = {
        tuple(label): name for name, label in mesh.field_data.items() if np.shape(label) == (2,)
    }
    for key, labels in mesh.cell_data.items():
        if key == "gmsh:geometrical" or labels[0].dtype.kind not in "iu":
            continue
        if key != "gmsh:physical" and len(np.unique(np.concatenate(labels))) > _MOST_LABELS:
            continue
        for i, (block, own) in enumerate(zip(blocks, labels, strict=True)):
            for label in np.unique(own) if own.size == len(block.corners) else ():
                unnamed = f"{key.removeprefix('gmsh:')}_{label}"
                yield names.get((label, block.shape.ndim), unnamed), i, np.flatnonzero(own == label)


def _unknown_cells(kind: str) -> InvalidInput:
    return refusal(f"It has cells of {kind}.", "Save it with triangles or tetrahedra.")


_FORMATS: dict[str, tuple[bytes, Callable[[bytes], Contents]]] = {
    "Gmsh": (rb"(?m)^\$MeshFormat", _gmsh),
    "VTK": (rb"^# vtk DataFile", _vtk),
    "VTU": (rb"<VTKFile", _vtu),
    "XDMF": (rb"<Xdmf", _xdmf),
    "Abaqus": (rb"(?im)^\*(heading|node|include)\b", read_abaqus),
}
