import io
import json

import numpy as np
import pytest
from scipy.io import loadmat

from heatback.writers import FORMATS
from tests.results import bump_result

NAMES = ["=1+1", "Süd", "温度 🌡", "@SUM(A1)", "a,b", "-2"]


@pytest.fixture(params=[(2.0,), (2.0, 1.0), (2.0, 1.0, 0.5)], ids=["rod", "plate", "block"])
def result(request):
    """p has no symmetry, so that swapped axes show."""
    shape = (5,) * len(request.param)
    p = np.random.default_rng(0).normal(size=shape)
    return bump_result(request.param, nodes=5, p=p, names=NAMES)


def test_npz_holds_the_result_without_pickle(result):
    with np.load(io.BytesIO(FORMATS["npz"].write(result)), allow_pickle=False) as file:
        arrays = dict(file)
    np.testing.assert_array_equal(arrays["p"], result.p)
    np.testing.assert_array_equal(arrays["x"], result.axes[0])
    np.testing.assert_array_equal(arrays["iterates"], result.iterates)
    np.testing.assert_array_equal(arrays["change"], [np.nan, 1.2, 0.004])
    assert arrays["names"].tolist() == NAMES
    assert json.loads(arrays["settings"].item()) == result.settings


def test_mat_holds_the_result_and_text_as_cells(result):
    arrays = loadmat(io.BytesIO(FORMATS["mat"].write(result)), simplify_cells=True)
    np.testing.assert_array_equal(arrays["p"], result.p)
    np.testing.assert_array_equal(arrays["p_true"], result.truth.p)
    assert arrays["names"].tolist() == NAMES
    assert arrays["warnings"] == result.warnings[0].message


def test_csv_has_a_row_of_numbers_for_each_node(result):
    header, _, body = FORMATS["csv"].write(result).decode().partition("\r\n")
    table, ndim = np.loadtxt(io.StringIO(body), delimiter=","), result.p.ndim
    assert header.split(",") == [*"xyz"[:ndim], "p", "uncertainty", "p_true"]
    nodes = tuple(np.searchsorted(axis, table[:, i]) for i, axis in enumerate(result.axes))
    assert len(table) == result.p.size
    np.testing.assert_array_equal(table[:, ndim], result.p[nodes])


def test_vtk_runs_along_x_first(result):
    header, _, body = FORMATS["vtk"].write(result).partition(b"LOOKUP_TABLE default\n")
    tags = {line.split()[0]: line.split()[1:] for line in header.decode().splitlines()}
    nx, ny, nz = map(int, tags["DIMENSIONS"])
    p = np.frombuffer(body, ">f8", nx * ny * nz).reshape(nz, ny, nx)
    np.testing.assert_array_equal(p.T.squeeze(), result.p)
    assert list(map(float, tags["SPACING"]))[: result.p.ndim] == [x[1] for x in result.axes]


@pytest.mark.parametrize("name", FORMATS)
def test_what_a_result_lacks_is_left_out(name):
    bare = bump_result(nodes=5, truth=None, fit=None, uncertainty=None, iterates=None, warnings=[])
    content = FORMATS[name].write(bare)
    assert content
    assert b"p_true" not in content
    assert b"uncertainty" not in content.replace(b'"uncertainty":null', b"")
