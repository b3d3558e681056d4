"""npz and MATLAB files."""

import io
import struct
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

TIMES = np.array([0, 30, 60, 90])
POINTS = np.array([[0.25], [0.75]])
VALUES = np.array([[20.5, -1.25], [21, -0.5], [22.125, 0], [1023.5, 1.75]])
CLEAN = {"times": TIMES, "points": POINTS, "values": VALUES}


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def mat5(compressed=True, **variables):
    savemat(file := io.BytesIO(), variables, do_compression=compressed)
    return file.getvalue()


def mat73(fill):
    with h5py.File(file := io.BytesIO(), "w", userblock_size=512) as root:
        fill(root)
    return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + file.getvalue()[512:]


def store(group, name, array, kind="double"):
    """As MATLAB does: at least two axes, in reverse order."""
    group[name] = np.atleast_2d(array).T
    group[name].attrs["MATLAB_class"] = np.bytes_(kind)
    return group[name].ref


@pytest.mark.parametrize(
    "arrays",
    [
        CLEAN,
        {"t": TIMES[None], "x": POINTS.ravel(), "T": VALUES.T.astype("f4")},
        CLEAN | {"points": POINTS.T, "notes": np.array([{}], object)},
        CLEAN | {"times": np.datetime64("2025-03-01T10:00", "ns") + TIMES.astype("m8[s]")},
        CLEAN | {"times": TIMES.astype("m8[s]")},
    ],
    ids=["clean", "short names, transposed", "unused pickle", "dates", "durations"],
)
def test_npz(arrays, read, assert_clean):
    assert_clean(read(npz(**arrays)))


def test_variables_and_positions_can_be_named_in_the_request(read, refused, assert_clean):
    file = npz(clock=TIMES, f=VALUES[:, ::-1], names=["B", "A"])
    assert refused(file).field == "data.columns.times"
    columns = {"times": "clock", "values": "f"}
    assert_clean(read(file, columns=columns, sensors={"A": 0.25, "B": 0.75}))


def test_a_square_array_is_asked_about(read, refused):
    square = np.arange(16.0).reshape(4, 4)
    file = npz(times=TIMES, x=[0, 0.2, 0.4, 1], values=square)
    assert refused(file).field == "data.rows"
    assert (read(file, rows="times").values == square).all()
    assert (read(file, rows="sensors").values == square.T).all()


def test_square_positions_are_asked_about(read, refused):
    file, plate = npz(**CLEAN | {"points": [[0, 0.5], [1, 0.25]]}), [[0, 1], [0, 1]]
    assert refused(file, bounds=plate).field == "data.rows"
    assert read(file, bounds=plate, rows="sensors").points[0].tolist() == [0, 0.5]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"values": VALUES.astype(object)}, "pickled"),
        ({"values": VALUES * 1j}, "real numbers"),
        ({"values": VALUES[:3]}, "shape (3, 2), and there are 4 times"),
        ({"points": np.zeros((3, 1))}, "for 2 sensors"),
        ({"times": VALUES}, "shape (4, 2)"),
    ],
)
def test_arrays_that_do_not_fit_are_refused(change, words, refused):
    assert words in refused(npz(**CLEAN | change)).cause


@pytest.mark.parametrize(("shape", "words"), [((10**6, 10**6), "limit"), ((10**6, 4), "damaged")])
def test_a_shape_is_checked_before_it_is_allocated(shape, words, refused):
    file = io.BytesIO(npz(times=TIMES))
    with zipfile.ZipFile(file, "a") as archive, archive.open("values.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)
    assert words in refused(file.getvalue()).cause


def matlab_object():
    """A datetime as a v5 file holds it: a matrix of class 17, with three names and no shape."""

    def element(kind, payload):
        return struct.pack("<II", kind, len(payload)) + payload + bytes(-len(payload) % 8)

    names = b"".join(element(1, name) for name in (b"when", b"MCOS", b"datetime"))
    reference = mat5(compressed=False, a=np.zeros((6, 1), "u4"))[128:]
    return element(14, element(6, struct.pack("<II", 17, 0)) + names + reference)


def test_mat_v5_with_a_struct_a_cell_of_names_and_an_object(read, assert_clean):
    data = read(mat5(log=CLEAN | {"names": np.array(["Süd", "B"], object)}) + matlab_object())
    assert_clean(data)
    assert data.names == ["Süd", "B"]


def test_mat_v73_is_read_in_matlabs_order_and_only_from_itself(upload, assert_clean, tmp_path):
    (secret := tmp_path / "secret").write_bytes(bytes(64))

    def fill(root):
        for name, array in CLEAN.items():
            store(root, name, array)
        cells = root.create_group("#refs#")
        names = [store(cells, n, np.array([*map(ord, n)], "u2"), "char") for n in ("Süd", "B")]
        store(root, "names", np.array(names, h5py.ref_dtype), "cell")
        root.create_dataset("dudn", (2, 4), "f8", external=[(str(secret), 0, 64)])

    found = upload(mat73(fill))
    assert_clean(found.request.data)
    assert (found.request.data.names, found.report.settings["rows"]) == (["Süd", "B"], "times")
    assert "dudn" not in found.report.columns


def test_mat_files_are_not_unpacked_past_the_limits(refused):
    zeros = mat5(values=np.zeros((1000, 100)))
    assert "unpacked bytes" in refused(zeros, limits={"unpacked_bytes": 10**5}).cause
    hollow = mat73(lambda root: root.create_dataset("values", (10**5, 10**5), "f8", chunks=True))
    assert "unpacked bytes" in refused(hollow).cause


def test_a_mat_file_that_crashes_the_library_is_called_damaged(refused):
    file = bytearray(mat5(compressed=False, t=TIMES))
    file[176:180] = b"\xff\xff\0\0"  # The type of the array's numbers.
    assert "damaged" in refused(bytes(file)).cause


def test_a_variable_that_cannot_be_read_costs_no_other(upload, assert_clean):
    def fill(root):
        for name, array in CLEAN.items():
            store(root, name, array)
        gains = [store(root.require_group("#refs#"), name, 1.0) for name in "ab"]
        root["amplifiers/gain"] = np.array([gains], h5py.ref_dtype)

    unknown = bytearray(mat5(compressed=False, handle=TIMES)[128:])
    unknown[16] = 99  # The array's class.
    for file, name in (mat73(fill), "amplifiers.gain"), (mat5(**CLEAN) + unknown, "variable 4"):
        found = upload(file)
        assert_clean(found.request.data)
        assert name in found.report.notes[0]


def test_a_mat_file_cut_short_is_called_damaged(refused):
    assert "damaged" in refused(mat5(**CLEAN)[:-20]).cause


@pytest.mark.parametrize(
    ("opening", "name", "call"),
    [
        (b"CDF\x02", "NetCDF", "xarray.open_dataset"),
        (b"\x89HDF\r\n", "NetCDF-4", "xarray.open_dataset"),
        (b"PAR1\x15", "Parquet", "pandas.read_parquet"),
        (b"TDSm", "TDMS", "TdmsFile.read"),
    ],
)
def test_formats_that_python_brings_in_are_named(opening, name, call, refused):
    error = refused(opening + bytes(40))
    assert name in error.cause
    assert call in error.remedy
