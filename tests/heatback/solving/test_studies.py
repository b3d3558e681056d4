"""Runs fitted together, on the exact decay of a cosine."""

import csv
import io
import json

import numpy as np
import pytest

import heatback
from heatback.writers import FORMATS

pytestmark = pytest.mark.whole

TIMES = np.linspace(0, 0.3, 61)
BASE = {
    "initial": "1 + cos(pi*x)",
    "equation": {"diffusivity": "kappa"},
    "unknowns": {"kappa": {"guess": 2}},
    "instrument": {"drift": 0},
    "domain": {"bounds": [[0, 1]], "shape": [41], "boundary": "insulated"},
}
FUTURE = {"fit": False, "data": {"times": TIMES}, "outputs": {"end": {"point": [0]}}}


def exact(kappa):
    return 1 + np.outer(np.exp(-kappa * np.pi**2 * TIMES), [1, -1])


def run(kappa, seed, **more):
    values = exact(kappa) + np.random.default_rng(seed).normal(0, 0.005, (61, 2))
    return {"data": {"times": TIMES, "points": [[0], [1]], "values": values}} | more


@pytest.fixture(scope="module")
def scattered():
    runs = [run(kappa, seed) for seed, kappa in enumerate([0.9, 1, 1.1, 1])]
    runs[0]["label"] = "=cmd|' /c calc'!A0"
    return heatback.solve(BASE | {"outputs": {"time, s": "1/kappa"}, "runs": [*runs, FUTURE]})


def test_four_runs_that_agree_halve_the_uncertainty():
    alone = heatback.solve(BASE | run(1, 0)).unknowns["kappa"]
    kappa = heatback.solve(BASE | {"runs": [run(1, seed) for seed in range(4)]}).unknowns["kappa"]
    assert abs(kappa.value - 1) < 3 * kappa.uncertainty
    assert 0.4 < kappa.uncertainty / alone.uncertainty < 0.7


def test_runs_that_disagree_widen_what_is_shared_and_what_is_forecast(scattered):
    kappa, deviation = scattered.unknowns["kappa"], np.std([0.9, 1, 1.1, 1], ddof=1)
    assert (kappa.scatter, kappa.uncertainty) == pytest.approx((deviation, deviation / 2), rel=0.2)
    own = [each.unknowns["kappa"].value for each in scattered.runs[:4]]
    assert own == pytest.approx([0.9, 1, 1.1, 1], abs=0.01)
    end, slope = scattered.runs[4].outputs["end"], np.pi**2 * TIMES * (exact(1)[:, 0] - 1)
    assert end.value == pytest.approx(exact(1)[:, 0], abs=0.005)
    assert end.uncertainty[5:] == pytest.approx(np.sqrt(1.25) * deviation * slope[5:], rel=0.25)
    assert scattered.warnings == []


def test_two_runs_tell_together_what_neither_can_alone():
    """One has the product of two constants as its diffusivity, and the other their ratio."""
    runs = [
        run(1.2 * 0.8, 1, equation={"diffusivity": "a*b"}),
        run(1.2 / 0.8, 2, equation={"diffusivity": "a/b"}),
    ]
    result = heatback.solve(
        BASE | {"unknowns": {"a": {"guess": 2}, "b": {"guess": 2}}, "runs": runs}
    )
    for name, true in ("a", 1.2), ("b", 0.8):
        assert (
            abs(result.unknowns[name].value - true) < 3 * result.unknowns[name].uncertainty < 0.02
        )
    assert result.warnings == []


def test_readings_score_a_forecast_and_do_not_move_the_fit():
    runs = [run(1, 0), run(1, 1, fit=False), run(1.3, 2, fit=False)]
    result = heatback.solve(BASE | {"runs": runs})
    assert result.unknowns["kappa"].value == pytest.approx(1, abs=0.01)
    assert result.runs[1].fit.misfit < 1.5 < 5 < result.runs[2].fit.misfit
    assert [(each.code, each.message[:8]) for each in result.warnings] == [
        ("forecast-missed", "In run 2")
    ]


def test_a_run_may_take_a_shared_name_as_its_own():
    result = heatback.solve(BASE | {"runs": [run(1, 0), run(2, 1, unknowns={"kappa": {}})]})
    values = [each.unknowns["kappa"].value for each in (result, result.runs[1])]
    assert values == pytest.approx([1, 2], rel=0.02)


def test_a_planned_study_has_other_noise_in_each_run():
    plan = {"duration": 0.3, "samples": 61, "points": [[0]], "noise": {"level": 0.01}}
    unknowns = {"kappa": {"guess": 2, "true": 1}}
    result = heatback.solve(BASE | {"unknowns": unknowns, "data": plan, "runs": [{}, {}]})
    kappa, (first, second) = (
        result.unknowns["kappa"],
        (r.fit.measured["values"] for r in result.runs),
    )
    assert abs(kappa.value - kappa.true) < 3.5 * kappa.uncertainty
    assert np.std(first - second) > 0.005


def test_a_checked_study_is_checked_again_unchanged():
    once = heatback.validate(
        BASE | {"outputs": {"mean": {"mean": True}}, "runs": [run(1, 0), FUTURE]}
    )
    assert (
        heatback.validate(once.request).request.model_dump_json() == once.request.model_dump_json()
    )


@pytest.mark.parametrize("suffix", ["npz", "mat", "json"])
def test_a_saved_study_opens_whole(scattered, suffix, tmp_path):
    scattered.save(tmp_path / f"study.{suffix}")
    again = heatback.load(tmp_path / f"study.{suffix}")
    assert FORMATS["json"].write(again) == FORMATS["json"].write(scattered)
    assert again.runs[4].summary() == scattered.runs[4].summary()


def test_every_export_has_the_runs_and_the_outputs(scattered):
    assert "states" not in json.loads(FORMATS["json"].write(scattered))["runs"][4]
    for name in "run4_output_value_end", "output_value_time__s", "scatter_of_kappa":
        assert name in scattered.to_xarray()
        assert all(name.encode() in FORMATS[f].write(scattered) for f in ("npz", "mat", "vtu"))
    for each in scattered, scattered.runs[4]:
        assert each.plot().axes


def test_names_in_the_table_stay_text(scattered):
    rows = list(
        csv.DictReader(io.StringIO(FORMATS["estimates.csv"].write(scattered).decode("utf-8-sig")))
    )
    assert float(rows[0]["value"]) == scattered.unknowns["kappa"].value
    assert sum(row["name"] == "end" for row in rows) == len(TIMES)
    assert {row["run"] for row in rows} >= {"'=cmd ' /c calc'!A0", "run 4"}


@pytest.fixture
def files(tmp_path):
    """The second is in Fahrenheit, and its times are in minutes."""
    for name, kappa, scale, offset, head in (
        ("a", 1, 1, 0, "s),L (°C),R (°C)"),
        ("b", 1.1, 1.8, 32, "min),L (°F),R (°F)"),
    ):
        table = np.c_[
            TIMES / (60 if offset else 1), scale * run(kappa, 0)["data"]["values"] + offset
        ]
        np.savetxt(
            tmp_path / f"{name}.csv",
            table,
            "%.8f",
            ",",
            header=f"t ({head}",
            comments="",
            encoding="utf-8",
        )
    return [tmp_path / "a.csv", tmp_path / "b.csv"]


LOGGED = BASE | {"data": {"sensors": {"L": 0, "R": 1}}}


def test_each_file_is_a_run_in_the_first_ones_units(files, server):
    client = heatback.Client(server.url)
    job = client.submit(LOGGED, file=files)
    result = client.wait(job)
    assert [each.label for each in result.runs] == ["a.csv", "b.csv"]
    assert [each.unknowns["kappa"].value for each in result.runs] == pytest.approx(
        [1, 1.1], abs=0.01
    )
    assert client.data(job, run=1).values == pytest.approx(exact(1.1), abs=0.03)
    assert client.plot(job, figure="truncation").startswith(b"\x89PNG")


def test_a_run_takes_the_file_that_it_names(files):
    runs = [{"file": "second", "data": {"time_unit": "s"}}, {}, FUTURE]
    found = heatback.validate(LOGGED | {"runs": runs}, file={"first": files[0], "second": files[1]})
    assert [each.name for each in found.files] == ["second", "first"]


@pytest.mark.parametrize(
    ("runs", "field", "words"),
    [
        ([run(1, 0), {"equaton": {}}], "runs.1.equaton", "'equation'"),
        ([run(1, 0), run(1, 1, initial="y")], "runs.1.initial.value", "In run 1"),
        ([run(1, 0), {"label": "B"}], "runs.1.data", "In run 1 (B)"),
        ([run(1, 0), FUTURE | {"initial": None}], "runs.1.initial", "its start"),
        ([run(1, 0), {"file": "c.csv"}], "runs.1.file", "No files"),
        (
            [run(1, 0), run(1, 1, equation={"diffusivity": None})],
            "runs.1.equation.diffusivity",
            "null",
        ),
        (
            [run(1, 0, units={"time": "s"}), run(1, 1, units={"time": "h"})],
            "runs.1.units.time",
            "earlier",
        ),
        ([run(1, 0, equation={"diffusivity": 1}), FUTURE], "unknowns.kappa", "fitted"),
        ([FUTURE], "runs", "No run is fitted"),
        ([{}] * 51, "runs", "is 50"),
        ([run(1, 0), 3], "runs.1", "object"),
    ],
)
def test_bad_input_names_the_run_and_the_key(runs, field, words):
    with pytest.raises(heatback.InvalidRequest) as refused:
        heatback.validate(BASE | {"runs": runs})
    assert (refused.value.problem.field, words in refused.value.problem.detail) == (field, True)
