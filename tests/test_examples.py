import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import heatback

pytestmark = pytest.mark.whole

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(server, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HEATBACK_URL", server.url)
    monkeypatch.chdir(tmp_path)

    def figure_printed_by(script, pattern):
        runpy.run_path(EXAMPLES / script)
        return float(re.search(pattern, capsys.readouterr().out)[1])

    return figure_printed_by


def test_the_synthetic_example_finds_the_disc(run):
    assert run("synthetic.py", r"L2 error +(\S+)") < 0.3
    assert Path("disc.png").read_bytes().startswith(b"\x89PNG")


def test_the_measured_example_is_right_to_a_kelvin(run):
    assert run("measured.py", r"Largest error: (\S+) K") < 1


def test_the_worked_experiment_finds_what_its_record_was_made_with():
    result = heatback.solve(EXAMPLES / "bar.json", file=EXAMPLES / "bar.csv")
    assert (result.warnings, len(result.points)) == ([], 6)
    for found, true, within in [
        (result.peak, 90.6, 0.05),
        (result.unknowns["kappa"], 3.1e-5, 0.005),
        (result.unknowns["loss"], 9e-4, 0.02),
    ]:
        assert abs(found.value - true) < 2 * found.uncertainty < 2 * within * true


def solved(name):
    result = heatback.solve(EXAMPLES / f"{name}.json", file=EXAMPLES / f"{name}.csv")
    assert result.warnings == []
    return result


@pytest.mark.parametrize(
    ("name", "true"),
    [
        ("heater", {"R": 4.7, "loss": 4800}),
        ("borehole", {"ground": 2.6, "R": 0.11, "filling": 3e4}),
    ],
)
def test_a_switched_heater_gives_the_constants_that_its_record_was_made_with(name, true):
    for key, found in solved(name).unknowns.items():
        assert abs(found.value - true[key]) < 3 * found.uncertainty < 0.03 * true[key]


def boiling(u):
    return 350 + 3100 * np.exp(-(((u - 585) / 110) ** 2)) + 450 / (1 + np.exp((u - 330) / 40))


def test_the_quench_gives_the_curve_that_its_record_was_made_with(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(EXAMPLES / "quench.py")
    true = boiling(names["temperature"])
    assert np.linalg.norm(names["h"].value - true) < 0.1 * np.linalg.norm(true)
    assert names["result"].warnings == []


def test_the_quench_gives_it_over_the_temperature_too(tmp_path):
    request = json.loads((EXAMPLES / "quench.json").read_text("utf-8").replace('"t"', '"u"'))
    result = heatback.solve(request, file=EXAMPLES / "quench.csv")
    h = result.unknowns["h"]
    assert np.linalg.norm(h.value - boiling(h.at)) < 0.05 * np.linalg.norm(boiling(h.at))
    for suffix in "npz", "mat", "json":
        result.save(tmp_path / f"quench.{suffix}")
        again = heatback.load(tmp_path / f"quench.{suffix}").unknowns["h"]
        assert (again.over, again.at.tolist()) == ("u", h.at.tolist())


def test_the_study_finds_each_days_draught():
    folder = EXAMPLES / "study"
    result = heatback.solve(folder / "study.json", file=sorted(folder.glob("*.csv")))
    own = [run.unknowns["h"].value for run in result.runs[:3]]
    assert own == pytest.approx([9.0, 9.9, 8.5], abs=0.05)
    assert result.unknowns["k"].value == pytest.approx(0.19, rel=0.005)
    assert result.warnings == []


def test_the_film_shows_each_bead_at_its_depth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    beads = runpy.run_path(EXAMPLES / "film.py")["BEADS"]
    result = heatback.solve(EXAMPLES / "film.json", file="film.tif")
    assert result.warnings == []
    assert np.allclose(sorted(each.position for each in result.features), beads, atol=0.15)


def test_the_flames_film_gives_the_flux_that_it_was_made_with(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flux = runpy.run_path(EXAMPLES / "flame.py")["flux"]
    result = heatback.solve(EXAMPLES / "flame.json", file="flame.tif")
    found = result.unknowns["flux"]
    true = flux(*np.ix_(*found.at))
    assert np.linalg.norm(found.value - true) < 0.05 * np.linalg.norm(true)
    assert (result.warnings, result.outputs["power"].value[40]) == (
        [],
        pytest.approx(22.6, rel=0.04),
    )
