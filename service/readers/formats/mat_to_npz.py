"""A script: mat_to_npz.py MOST_BYTES MOST_ENTRIES < file.mat

It prints a line with the file's unpacked size and the entries of its largest array and then, if
both are within the limits, its numbers and text as npz. Fields of structs become `name.field`.
"""

import io
import math
import resource
import struct
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any
from zipfile import ZipFile

import numpy as np

Named = Iterator[tuple[str, Any]]
Survey = tuple[int, int, Callable[[], Named]]
"""Unpacked bytes, the most entries in one array, and a function that loads the arrays."""

_DEEPEST = 3
_COMPRESSED = 15


def survey_v5(content: bytes, most_bytes: int) -> Survey:
    from scipy.io import loadmat, whosmat

    def load() -> Named:
        for name, value in loadmat(io.BytesIO(content)).items():
            yield from _flattened(name, value, _DEEPEST)

    if (size := _unpacked_size(content, most_bytes)) > most_bytes:
        return size, 0, load
    shapes = [shape for _, shape, _ in whosmat(io.BytesIO(content))]
    return size, max(map(math.prod, shapes), default=0), load


def _unpacked_size(content: bytes, most: int) -> int:
    """Counted by inflating each variable a little at a time, until `most` is passed."""
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    offset, size = 128, 0
    while offset + tag.size <= len(content) and size <= most:
        kind, length = tag.unpack_from(content, offset)
        start, offset = offset + tag.size, offset + tag.size + length
        if kind != _COMPRESSED:
            size += len(content[start:offset])
            continue
        inflater = zlib.decompressobj()
        for piece in range(start, min(offset, len(content)), 2**14):
            if size <= most:
                size += len(inflater.decompress(content[piece : min(piece + 2**14, offset)]))
    return size


def _flattened(name: str, value: Any, depth: int) -> Named:
    if not isinstance(value, np.ndarray) or not depth:
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field].item(), depth - 1)
    elif value.dtype.kind in "fiucU":
        yield name, value
    elif value.dtype.kind == "O" and all(np.asarray(c).dtype.kind == "U" for c in value.flat):
        yield name, np.array(["".join(cell) for cell in value.flat])


def survey_v73(content: bytes, most_bytes: int) -> Survey:
    import h5py

    file, datasets = h5py.File(io.BytesIO(content)), {}

    def is_inside(item: Any) -> bool:
        """HDF5 can point to other files on the server, which must not be followed."""
        return isinstance(item, h5py.Dataset) and not item.external and not item.is_virtual

    def note(path: str, item: Any) -> None:
        if is_inside(item) and item.shape and not item.attrs.get("MATLAB_empty"):
            datasets[path.replace("/", ".")] = item

    def text(item: Any) -> list[str]:
        return ["".join(map(chr, row)) for row in np.atleast_2d(item[()].T).tolist()]

    def kind(item: Any) -> str:
        name = item.attrs.get("MATLAB_class", "double") if is_inside(item) else ""
        return name.decode() if isinstance(name, bytes) else name

    def load() -> Named:
        for name, item in datasets.items():
            if name.startswith("#"):
                continue
            if kind(item) == "char":
                yield name, np.array(text(item))
            elif kind(item) == "cell":
                cells = [file[reference] for reference in item[()].T.flat]
                if all(kind(cell) == "char" for cell in cells):
                    yield name, np.array(["".join(text(cell)) for cell in cells])
            elif kind(item).startswith(("double", "single", "int", "uint")):
                yield name, item[()].T  # MATLAB's order is Fortran's.

    file.visititems(note)  # This follows hard links only.
    entries = {item: math.prod(item.shape) for item in datasets.values()}
    size = sum(count * item.dtype.itemsize for item, count in entries.items())
    return size, max(entries.values(), default=0), load


def main(most_bytes: int, most_entries: int) -> None:
    with suppress(ValueError, OSError, OverflowError):  # macOS does not allow this limit.
        resource.setrlimit(resource.RLIMIT_AS, (4 * most_bytes + 2**31,) * 2)
    content, output = sys.stdin.buffer.read(), sys.stdout.buffer
    survey = survey_v73 if content.startswith(b"MATLAB 7.3") else survey_v5
    size, entries, load = survey(content, most_bytes)
    output.write(b"%d %d\n" % (size, entries))
    if size <= most_bytes and entries <= most_entries:
        with ZipFile(output, "w") as archive:
            for name, array in load():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
