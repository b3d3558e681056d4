import numpy as np
import pandas as pd
import pytest
import xarray as xr

import heatback
from tests.jobs import rod

LOGGER = {"request": "examples/logger.json", "file": "examples/logger.csv"}
TIMES = np.arange(30.0)
VALUES = 20 + np.outer(0.8**TIMES, [1, -1])
ROD = {"equation": {"diffusivity": 0.0226}, "domain": {"bounds": [[0, 1]], "boundary": "insulated"}}
DATES = pd.Timestamp("2025-03-04 10:00") + pd.to_timedelta(TIMES, "s")


@pytest.fixture(autouse=True)
def _at_the_root(request, monkeypatch):
    monkeypatch.chdir(request.config.rootpath)


def test_the_library_and_the_service_give_the_same_answers(server):
    here = heatback.solve(**LOGGER)
    with heatback.Client(server.url) as client:
        job = client.submit(**LOGGER)
        there = client.wait(job)
        np.testing.assert_allclose(here.p, there.p, atol=1e-4 * np.ptp(here.p))
        np.testing.assert_allclose(there.state(100), client.state(job, 100))
        assert heatback.preview(LOGGER["file"]) == client.preview(LOGGER["file"])
        assert heatback.example("rod") == client.example("rod")
        checked = [each.validate(**LOGGER).model_dump_json() for each in (heatback, client)]
    assert checked[0] == checked[1]


@pytest.mark.parametrize(
    "mistake", [{"equation": {"c": -1}}, {"equaton": {}}, {"data": {"source": "x +"}}, {"data": {}}]
)
def test_the_library_and_the_service_refuse_in_the_same_words(server, mistake):
    problems = []
    with heatback.Client(server.url) as client:
        for each in heatback, client:
            with pytest.raises(heatback.InvalidRequest) as caught:
                each.solve(rod() | mistake)
            problems.append(caught.value.problem)
    assert problems[0] == problems[1]


def test_a_solve_that_fails_is_a_failed_job():
    with pytest.raises(heatback.JobFailed) as caught:
        heatback.solve(rod() | {"equation": {"q": "100*u^2"}})
    assert caught.value.problem.type == "urn:heatback:blow-up"


def test_an_unknown_example_is_not_found():
    with pytest.raises(heatback.NotFound, match="disc"):
        heatback.example("dusk")


def test_the_environment_sets_the_limits(monkeypatch):
    monkeypatch.setenv("HEATBACK_LIMITS__NODES", "40")
    with pytest.raises(heatback.InvalidRequest, match="HEATBACK_LIMITS__NODES"):
        heatback.validate(rod(nodes=41))


def test_progress_is_shown_on_request_and_the_state_follows_the_record(capsys):
    data = {"times": TIMES, "points": [0, 1], "values": VALUES}
    result = heatback.solve(ROD | {"data": data, "label": "mine"}, progress=True)
    assert "succeeded" in capsys.readouterr().err
    assert result.label == "mine"
    np.testing.assert_allclose(result.state(5)[[0, -1]], VALUES[5], atol=0.01)
    with pytest.raises(heatback.InvalidRequest, match="from t = 0"):
        result.state(-1)


@pytest.mark.parametrize(
    "readings",
    [
        pd.DataFrame(VALUES, TIMES, ["A", "B"]),
        pd.DataFrame(VALUES, DATES, ["A", "B"]),
        pd.DataFrame(VALUES, DATES.tz_localize("Europe/Oslo").rename("when"), ["A", "B"]),
        pd.DataFrame(VALUES, DATES - DATES[0], ["A", "B"]),
        pd.DataFrame({"time": TIMES, "A": VALUES[:, 0], "B": VALUES[:, 1]}),
        xr.DataArray(VALUES, {"time": TIMES, "probe": ["A", "B"]}),
        xr.DataArray(VALUES.T, {"probe": ["A", "B"], "when": DATES.to_numpy()}),
        xr.DataArray(VALUES, [("time", TIMES / 60, {"units": "min"}), ("probe", ["A", "B"])]),
    ],
)
def test_frames_and_arrays_are_read_as_files(readings):
    request = ROD | {"data": {"sensors": {"B": 1, "A": 0}, "time_unit": "s"}}
    data = heatback.validate(request, file=readings).request.data
    np.testing.assert_allclose(data.times, TIMES)
    np.testing.assert_array_equal(data.values[:, np.argsort(data.points[:, 0])], VALUES)


def test_a_gridded_array_brings_its_positions():
    coordinates = {"y": [0.0, 1.0], "time": TIMES, "x": [0.0, 0.5, 1.0]}
    y, t, x = np.ix_(*coordinates.values())
    data = heatback.validate(
        {"domain": {"bounds": [[0, 1]] * 2, "boundary": "insulated"}},
        file=xr.DataArray(x + 2 * y + 0.01 * t, coordinates),
    ).request.data
    np.testing.assert_allclose(data.values[0], data.points @ [1, 2])


@pytest.mark.parametrize(
    ("readings", "words"),
    [(xr.DataArray(VALUES), "Name it time"), (xr.Dataset(), "pick one variable")],
)
def test_what_cannot_be_a_file_says_what_can(readings, words):
    with pytest.raises(TypeError, match=words):
        heatback.preview(readings)
