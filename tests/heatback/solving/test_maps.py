"""Maps on a lattice of knots, and every way in which a map comes back."""

import csv
import io
import json
import zipfile
from base64 import b64decode
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import heatback
from benchmarks.surfaces import C, Sheet
from heatback import writers
from tests.heatback.solving.maps import held_to

pytestmark = pytest.mark.whole

TIMES, PLACES = np.linspace(0, 1, 81), np.linspace(0, 1, 9)
ROD = {
    "initial": 0,
    "equation": {"diffusivity": 0.1, "reaction": "s"},
    "unknowns": {"s": {"over": ["t", "x"]}},
    "units": {"length": "m", "time": "s", "value": "K"},
    "domain": {"bounds": [[0, 1]], "shape": [41], "boundary": "insulated"},
    "outputs": {"all": {"mean": True}},
    "data": {
        "times": TIMES,
        "points": PLACES[:, None],
        "values": np.outer(TIMES**2, 1 + np.cos(np.pi * PLACES))
        + np.random.default_rng(0).normal(0, 0.005, (81, 9)),
    },
}


@pytest.fixture(scope="module")
def rod():
    return heatback.solve(ROD)


def test_a_source_over_a_rod_and_time(rod):
    def source(t, x):
        return 2 * t + (2 * t + 0.1 * np.pi**2 * t**2) * np.cos(np.pi * x)

    held_to(rod.unknowns["s"], source, 0.03)
    assert rod.outputs["all"].value == pytest.approx(TIMES**2, abs=0.005)
    assert rod.warnings == []


def test_a_run_with_a_map_of_its_own_takes_a_constant_from_another(rod):
    decay = np.outer(np.exp(-0.1 * np.pi**2 * TIMES), np.cos(np.pi * PLACES))
    noisy = decay + np.random.default_rng(1).normal(0, 0.005, decay.shape)
    runs = [
        {"unknowns": ROD["unknowns"]},
        {"initial": "cos(pi*x)", "equation": {"reaction": None}, "data": {"values": noisy}},
    ]
    equation, shared = (
        {"diffusivity": "a", "reaction": "s"},
        {"a": {"guess": 0.105, "spread": 0.005}},
    )
    result = heatback.solve(
        ROD | {"equation": equation, "unknowns": shared, "outputs": {}, "runs": runs}
    )
    assert abs(result.unknowns["a"].value - 0.1) < 2 * result.unknowns["a"].uncertainty < 0.02
    assert result.runs[0].unknowns["s"].value.max() == pytest.approx(
        rod.unknowns["s"].value.max(), rel=0.05
    )


def test_h_over_a_filmed_sheet_beside_an_unknown_constant():
    sheet = Sheet(
        lambda x, y: 60 + 200 * np.exp(-((x - 0.03) ** 2 + (y - 0.05) ** 2) / 0.02**2), 16, 41
    )
    request = sheet.request()
    request["domain"]["shape"] = [21, 21]
    request["equation"]["heat_capacity"] = "C"
    request["unknowns"]["C"] = {"guess": 2e6}
    result = heatback.solve(request)
    held_to(result.unknowns["h"], sheet.h, 0.03)
    assert abs(result.unknowns["C"].value - C) < 3 * result.unknowns["C"].uncertainty < 0.03 * C
    assert result.warnings == []


def test_a_flash_shows_a_delamination():
    """It is 10 mm across, under 1 mm of a laminate that is 2 mm thick."""
    bond = "3000/(1 + 20*exp(-(((x - 0.012)^2 + (y - 0.018)^2)/0.005^2)^2))"
    faces = dict.fromkeys(["xmin", "xmax", "ymin", "ymax", "zmax"], "insulated")
    result = heatback.solve(
        {
            "initial": 20,
            "equation": {"conductivity": 0.6, "heat_capacity": 1.6e6},
            "unknowns": {"bond": {"over": ["x", "y"], "guess": 1000, "true": bond}},
            "domain": {
                "bounds": [[0, 0.03], [0, 0.03], [0, 0.002]],
                "shape": [11, 11, 9],
                "contacts": [{"z": 0.001, "conductance": "bond"}],
                "boundary": faces | {"zmin": {"heat_flux": "2e5*(t < 0.1)"}},
            },
            "data": {
                "duration": 10,
                "samples": 51,
                "pixels": [20, 20],
                "face": "zmin",
                "noise": {"level": 0.005},
            },
        }
    )
    found = result.unknowns["bond"]
    inside, outside = RegularGridInterpolator(found.at, found.value)(
        [[0.012, 0.018], [0.024, 0.006]]
    )
    assert inside < 300
    assert outside == pytest.approx(3000, rel=0.25)


@pytest.mark.parametrize("suffix", ["npz", "mat", "json"])
def test_a_saved_map_opens_whole(rod, suffix, tmp_path):
    rod.save(path := tmp_path / f"rod.{suffix}")
    assert writers.write_json(heatback.load(path)) == writers.write_json(rod)


def test_every_export_has_the_map_at_its_knots(rod):
    found, dataset = rod.unknowns["s"], rod.to_xarray()
    (t, x), value = (found.at[0][7], found.at[1][3]), found.value[7, 3]
    assert dataset.unknown_s.sel(times_of_s=t, x_of_s=x) == value
    table = csv.DictReader(
        io.StringIO(writers.FORMATS["estimates.csv"].write(rod).decode("utf-8-sig"))
    )
    [row] = (row for row in table if (row["t"], row["x"]) == (str(t), str(x)))
    assert (row["name"], row["unit"], float(row["value"])) == ("s", "K/s", pytest.approx(value))
    series = zipfile.ZipFile(io.BytesIO(writers.FORMATS["zip"].write(rod)))
    frame = fromstring(series.read("s.pvd"))[0][7]
    text = fromstring(series.read(frame.get("file"))).find(".//DataArray[@Name='s']").text
    assert float(frame.get("timestep")) == t
    assert np.frombuffer(b64decode(text)[8:], "<f4")[3] == pytest.approx(value)
    assert {"s", "Uncertainty"} <= {axes.get_title("left") for axes in rod.plot().axes}


def test_json_leaves_out_a_large_map(rod, monkeypatch):
    monkeypatch.setattr(writers, "LARGE_MAP", 100)
    saved = json.loads(writers.write_json(rod))
    assert (saved["unknowns"], "include=maps" in saved["notes"][0]) == ({}, True)


def test_the_service_gives_what_the_library_does(rod, server):
    found = heatback.Client(server.url).solve(ROD).unknowns["s"]
    assert found.over == ["t", "x"]
    assert abs(found.value - rod.unknowns["s"].value).max() < found.uncertainty.max()


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"unknowns": {"s": {"over": ["x", "u"]}}}, "unknowns.s.over", "two or more of"),
        ({"unknowns": {"s": {"over": ["x", "x"]}}}, "unknowns.s.over", "two or more of"),
        ({"unknowns": {"s": {"over": ["x", "y"]}}}, "unknowns.s.over", "no variable y"),
        ({"outputs": {"twice": "2*s"}}, "outputs.twice", "varies with t and x"),
        ({"runs": [{}, {}]}, "unknowns.s", "cannot share a map"),
        (
            {
                "equation": {},
                "domain": {
                    "bounds": [[0, 1]],
                    "boundary": {"xmin": {"value": "s"}, "xmax": "insulated"},
                },
            },
            "unknowns.s.over",
            "x has one value",
        ),
    ],
)
def test_bad_input_names_the_key(change, field, words):
    with pytest.raises(heatback.InvalidRequest) as refused:
        heatback.validate(ROD | change)
    assert (refused.value.problem.field, words in refused.value.problem.detail) == (field, True)
