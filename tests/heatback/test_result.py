import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest

from tests.results import bump_result


def test_the_summary_gives_the_outcome_the_errors_and_the_warnings():
    assert bump_result().summary().splitlines() == [
        "p            0 to 7.6",
        "Uncertainty  0.42 to 1.1",
        "Method       refined, converged in 2 iterations, 1.50 s",
        "Grid         21 × 21 nodes, 6 sensors",
        "Misfit       1.02 times the noise level",
        "Noise        0.02 in u",
        "L2 error     0.050",
        "Inclusion    7.6 for a true 8 at (1.5, 1.5), 5.0 % off",
        "Warning      Sensor <b>2</b> drifts.",
    ]


def test_the_summary_keeps_the_decimals_of_a_small_rise_in_kelvin():
    assert "293.15 to 300.75" in bump_result(floor=293.15).summary()


def test_the_summary_of_a_flat_result_leaves_out_what_is_unknown():
    bare = {"truth": None, "fit": None, "uncertainty": None, "warnings": [], "converged": False}
    lines = bump_result((1,), p=np.zeros(21), **bare).summary().splitlines()
    assert [line.split()[0] for line in lines] == ["p", "Method", "Grid"]
    assert "stopped after 2 iterations" in lines[1]


def test_a_notebook_shows_the_figure_and_escapes_the_text():
    result = bump_result()
    shown = result._repr_mimebundle_(include=None, exclude=None)
    assert shown["text/plain"] == result.summary()
    assert "data:image/png;base64,iVBORw0KGgo" in shown["text/html"]
    assert "Sensor &lt;b&gt;2&lt;/b&gt; drifts." in shown["text/html"]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_result_can_be_copied_and_pickled(duplicate):
    result = bump_result()
    assert duplicate(result).summary() == result.summary()


@pytest.mark.parametrize(
    ("name", "opening"),
    [
        ("a.NPZ", b"PK"),
        ("a.mat", b"MATLAB"),
        ("a.csv", b"x,y,p"),
        ("a.json", b'{"p"'),
        ("a.vtk", b"# vtk"),
        ("a.svg", b"<?xml"),
    ],
)
def test_the_suffix_says_what_is_saved(tmp_path, name, opening):
    bump_result().save(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(opening)


def test_an_unknown_suffix_writes_nothing(tmp_path):
    with pytest.raises(ValueError, match=r"\.npz"):
        bump_result().save(tmp_path / "a.xls")
    assert not list(tmp_path.iterdir())


def test_the_figure_holds_all_that_is_drawn_on_it():
    figure = bump_result(label="A title").plot()
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert 0 < drawn.x0 < drawn.x1 < width < drawn.width + 1
    assert 0 < drawn.y0 < drawn.y1 < height < drawn.height + 1


@pytest.mark.parametrize("sides", [(2,), (2, 1), (2, 1, 4)])
def test_a_dataset_finds_values_by_their_coordinates(sides):
    dataset = bump_result(sides, names=list("abcdef")).to_xarray()
    top = {axis: 0.75 * side for axis, side in zip("xyz", sides, strict=False)}
    assert dataset.p.sel(top, method="nearest") == pytest.approx(7.6)
    assert dataset.iterates.sel(iteration=0).max() == pytest.approx(6.4)
    assert dataset.misfit.sel(sensor="f") == pytest.approx(1.3)
    assert dataset.measured_values.dims == ("time", "sensor")


def test_a_dataset_can_be_saved_as_netcdf(tmp_path):
    import xarray

    dataset = bump_result().to_xarray()
    dataset.to_netcdf(tmp_path / "result.nc")
    assert xarray.load_dataset(tmp_path / "result.nc").equals(dataset)


def test_without_xarray_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ModuleNotFoundError, match="pip install xarray"):
        bump_result().to_xarray()


def test_a_result_needs_no_heavy_library():
    code = "import sys, heatback.result; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "matplotlib", "xarray", "pandas", "fastapi", "celery"} & {*loaded}
