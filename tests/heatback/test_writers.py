import io
import json
import re

import meshio
import numpy as np
import pytest
from scipy.io import loadmat

from heatback.writers import FORMATS
from solver.geometry import simplices
from tests.results import bump_result, mesh_result, with_unknowns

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


@pytest.mark.parametrize("name", sorted(FORMATS.keys() - {"estimates.csv", "zip"}))
def test_what_a_result_lacks_is_left_out(name):
    bare = bump_result(nodes=5, truth=None, fit=None, uncertainty=None, iterates=None, warnings=[])
    content = FORMATS[name].write(bare)
    assert content
    assert b"p_true" not in content
    assert b"uncertainty" not in re.sub(rb'"uncertainty": ?null', b"", content)


@pytest.fixture(params=[(2.0, 1.0), (2.0, 1.0, 0.5)], ids=["triangles", "tetrahedra"])
def meshed(request):
    p = np.random.default_rng(0).normal(size=4 ** len(request.param))
    return with_unknowns(mesh_result(request.param, nodes=4, p=p, symmetry="cylinder"))


def through_meshio(result, suffix, folder):
    result.save(path := folder / f"result.{suffix}")
    return meshio.read(path)


def test_vtu_fills_a_box_with_cells_in_vtks_order(result, tmp_path):
    grid, ndim = through_meshio(result, "vtu", tmp_path), result.p.ndim
    nodes = tuple(np.searchsorted(axis, grid.points[:, i]) for i, axis in enumerate(result.axes))
    np.testing.assert_array_equal(grid.point_data["p"].ravel(), result.p[nodes])
    (cells,) = grid.cells
    assert (cells.type, len(cells)) == (["line", "quad", "hexahedron"][ndim - 1], 4**ndim)
    corners = grid.points[cells.data]
    ring = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
    order = np.r_[ring, np.add(ring, [0, 0, 1])][: 2**ndim]
    assert (np.sign(corners - corners[:, :1]) == order).all()


@pytest.mark.parametrize("suffix", ["vtk", "vtu"])
def test_paraview_gets_a_mesh_with_no_cell_inside_out(meshed, suffix, tmp_path):
    grid, ndim = through_meshio(meshed, suffix, tmp_path), meshed.points.shape[1]
    np.testing.assert_array_equal(grid.points[:, :ndim], meshed.mesh.points)
    np.testing.assert_array_equal(np.sort(grid.cells[0].data), np.sort(meshed.mesh.cells))
    np.testing.assert_array_equal(grid.point_data["p"].ravel(), meshed.p)
    np.testing.assert_array_equal(grid.point_data["p_alternative"].ravel(), meshed.alternative.p)
    corners = grid.points[grid.cells[0].data, :ndim]
    assert simplices.measures(corners).min() > 0
    assert np.linalg.det(corners[:, 1:] - corners[:, :1]).min() > 0


def test_vtu_has_the_estimates_as_field_data(meshed, tmp_path):
    found = through_meshio(meshed, "vtu", tmp_path).field_data
    np.testing.assert_array_equal(found["unknown_flux"].ravel(), meshed.unknowns["flux"].value)
    np.testing.assert_array_equal(found["instrument_position"], 1e-3 * meshed.points)


def test_csv_has_a_row_for_each_point_of_a_mesh_and_no_name_of_the_users(meshed):
    header, _, body = FORMATS["csv"].write(meshed).decode().partition("\r\n")
    table, ndim = np.loadtxt(io.StringIO(body), delimiter=","), meshed.points.shape[1]
    assert header.split(",") == [*"xyz"[:ndim], "p", "uncertainty", "p_true", "p_alternative"]
    np.testing.assert_array_equal(table[:, : ndim + 1], np.c_[meshed.mesh.points, meshed.p])


READERS = {
    "npz": lambda result: dict(np.load(io.BytesIO(FORMATS["npz"].write(result)))),
    "mat": lambda result: loadmat(io.BytesIO(FORMATS["mat"].write(result)), simplify_cells=True),
    "xarray": lambda result: (data := result.to_xarray()).attrs | dict(data.variables),
}


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_named_arrays_hold_the_mesh(meshed, read):
    arrays = read(meshed)
    np.testing.assert_array_equal(np.c_[arrays["x"], arrays["y"]], meshed.mesh.points[:, :2])
    np.testing.assert_array_equal(arrays["cells"], meshed.mesh.cells)
    np.testing.assert_array_equal(arrays["states"], meshed.states)
    assert arrays["symmetry"] == "cylinder"


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_named_arrays_hold_all_that_was_estimated(read):
    result = with_unknowns(bump_result(nodes=5))
    arrays, flux = read(result), result.unknowns["flux"]
    expected = {
        "unknown_kappa": 1.5e-5,
        "uncertainty_of_kappa": 2e-7,
        "truth_of_kappa": 1.52e-5,
        "unknown_flux": flux.value,
        "uncertainty_of_flux": flux.uncertainty,
        "times_of_flux": flux.times,
        "instrument_offset": result.instrument["offset"].value,
        "instrument_position_uncertainty": result.instrument["position"].uncertainty,
        "peak_value": result.p.max(),
        "peak_position": [1.5, 1.5],
        "mean_uncertainty": 0.01,
        "p_alternative": result.alternative.p,
        "alternative_probability": 0.4,
        "alternative_prior": "sharp",
        "alternative_peak_uncertainty": 0.3,
        "states": result.states,
        "state_times": result.state_times,
    }
    for name, values in expected.items():
        np.testing.assert_array_equal(arrays[name], values, name)


def test_xarray_selects_a_history_and_a_state_by_time(meshed):
    data = meshed.to_xarray()
    assert data.unknown_flux.sel(times_of_flux=1.5) == meshed.unknowns["flux"].value[-1]
    np.testing.assert_array_equal(data.states.sel(state_times=0), meshed.p)
