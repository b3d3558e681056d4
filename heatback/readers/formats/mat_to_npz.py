"""A script: mat_to_npz.py MOST_BYTES < file.mat

It prints a line with the file's unpacked size and then, if that is within the limit, its numbers
and text as npz. Fields of structs become `name.field`, and MATLAB's objects are left out.
"""

import io
import math
import struct
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from zipfile import ZipFile

import numpy as np

Named = Iterator[tuple[str, Any]]

_DEEPEST = 3
_COMPRESSED = 15
_PIECE = 2**14


def main(most_bytes: int) -> None:
    with suppress(ImportError, ValueError, OSError, OverflowError):  # Only Linux has this limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (4 * most_bytes + 2**31,) * 2)
    content, output = sys.stdin.buffer.read(), sys.stdout.buffer
    if content.startswith(b"\x89HDF", 512):
        datasets = _v73_datasets(content)
        size = sum(math.prod(each.shape) * each.dtype.itemsize for each in datasets.values())
        arrays = _v73_arrays(datasets)
    else:
        size, arrays = _v5_size(content, most_bytes), _v5_arrays(content)
    output.write(b"%d\n" % size)
    if size <= most_bytes:
        with ZipFile(output, "w") as archive:
            for name, array in arrays:
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)


def _v5_size(content: bytes, most: int) -> int:
    """Counted by inflating each variable a little at a time, until `most` is passed."""
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    offset, size = 128, 0
    while offset + tag.size <= len(content):
        kind, length = tag.unpack_from(content, offset)
        element = content[offset + tag.size : offset + tag.size + length]
        offset += tag.size + length
        unpack = zlib.decompressobj().decompress if kind == _COMPRESSED else bytes
        for start in range(0, len(element), _PIECE):
            if (size := size + len(unpack(element[start : start + _PIECE]))) > most:
                return size
    return size


def _v5_arrays(content: bytes) -> Named:
    from scipy.io import loadmat

    for name, value in loadmat(io.BytesIO(content)).items():
        if not name.startswith("__"):
            yield from _flattened(name, value, _DEEPEST)


def _flattened(name: str, value: Any, depth: int) -> Named:
    if type(value) is not np.ndarray or not depth:  # SciPy gives objects as subclasses.
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field].item(), depth - 1)
    elif value.dtype.kind in "fiucU":
        yield name, value
    elif value.dtype.kind == "O" and all(np.asarray(c).dtype.kind == "U" for c in value.flat):
        yield name, np.array(["".join(cell) for cell in value.flat])


def _v73_datasets(content: bytes) -> dict[str, Any]:
    """By path. HDF5 can point to other files on the server, and those are never followed."""
    import h5py

    datasets = {}

    def note(_: str, item: Any) -> None:
        inside = isinstance(item, h5py.Dataset) and not item.external and not item.is_virtual
        if inside and item.shape and not item.attrs.get("MATLAB_empty"):
            datasets[item.name] = item

    h5py.File(io.BytesIO(content)).visititems(note)  # This takes hard links only.
    return datasets


def _v73_arrays(datasets: dict[str, Any]) -> Named:
    """HDF5 holds MATLAB's arrays transposed."""

    def kind(item: Any) -> str:
        return np.bytes_(item.attrs.get("MATLAB_class", "double")).decode()

    def text(item: Any) -> list[str]:
        return ["".join(map(chr, row)) for row in np.atleast_2d(item[()].T).tolist()]

    for path, item in datasets.items():
        name = path.lstrip("/").replace("/", ".")
        if name.startswith("#"):
            continue
        if kind(item) == "char":
            yield name, np.array(text(item))
        elif kind(item) == "cell":
            cells = [datasets.get(item.file[reference].name) for reference in item[()].T.flat]
            if all(cell is not None and kind(cell) == "char" for cell in cells):
                yield name, np.array(["".join(text(cell)) for cell in cells])
        elif kind(item).startswith(("double", "single", "int", "uint")):
            yield name, item[()].T


if __name__ == "__main__":
    main(int(sys.argv[1]))
