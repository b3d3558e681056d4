import json

import numpy as np
import pytest

import heatback
from heatback import Client, Request
from tests.jobs import endless, rod

TIMES = np.linspace(0, 20, 81)


@pytest.fixture(scope="module")
def client(server):
    with Client(server.url) as client:
        yield client


@pytest.fixture(scope="module")
def job(client):
    job = client.submit(rod(label="Stab °C"))
    client.wait(job)
    return job


def cooling(points=(0, 0.3, 1)):
    """An insulated rod, whose exact state is 20 + 5 exp(−0.01 π² t) cos(πx)."""
    values = 20 + 5 * np.outer(np.exp(-0.01 * np.pi**2 * TIMES), np.cos(np.pi * np.array(points)))
    return {
        "equation": {"diffusivity": np.float32(0.01)},
        "domain": {"bounds": np.array([[0, 1]]), "shape": (np.int64(41),), "boundary": "insulated"},
        "data": {"times": TIMES, "points": [[x] for x in points], "values": values},
    }


def test_arrays_go_in_and_the_state_comes_out_at_any_time(client):
    request = cooling()
    request["data"]["values"][5:9, 1] = np.nan
    job = client.submit(request)
    result = client.wait(job)

    mode = 5 * np.cos(np.pi * result.axes[0])
    np.testing.assert_allclose(result.p, 20 + mode, atol=0.25)
    t = sum(result.span) / 2
    exact = 20 + mode * np.exp(-0.01 * np.pi**2 * t)
    np.testing.assert_allclose(client.state(job, t), exact, atol=0.05)
    np.testing.assert_array_equal(client.data(job).values, request["data"]["values"])


def test_a_job_is_made_from_another_and_renamed(client, job):
    child = client.submit(rod(label="First"), parent=job)
    assert child.parent == job.id
    assert client.rename(child, "Stab & 20 °C").label == client.job(child).label == "Stab & 20 °C"
    assert client.rename(child, "").label is None
    assert client.request(child).label == "First"


def test_a_request_may_be_a_dict_a_model_or_a_file(client, tmp_path):
    path = tmp_path / "request.json"
    path.write_text(json.dumps(rod()), "utf-16")
    forms = rod(), Request.model_validate(rod()), path, str(path)
    assert len({client.validate(form).model_dump_json() for form in forms}) == 1


def test_nan_in_a_list_is_a_missing_reading_and_infinity_is_refused(client):
    request = cooling()
    rows = request["data"]["values"] = request["data"]["values"].tolist()
    rows[3][1] = np.nan
    assert np.isnan(client.validate(request).request.data.values).sum() == 1
    rows[3][1] = np.inf
    with pytest.raises(heatback.InvalidRequest, match=r"data\.values\.3\.1: Infinity"):
        client.validate(request)


def test_dates_are_not_taken_for_nanoseconds(client):
    request = cooling()
    request["data"]["times"] = np.arange(81).astype("datetime64[ns]")
    with pytest.raises(TypeError, match="timedelta64"):
        client.submit(request)


def test_a_finished_job_can_be_read_back(client, job):
    result = client.result(job.id)
    np.testing.assert_array_equal(result.iterates[-1], result.p)
    assert client.history(job) == result.history
    assert client.request(job).label == client.job(job).label == "Stab °C"
    assert job.id in [each.id for each in client.jobs("succeeded")]
    assert "data:image/png" in result._repr_mimebundle_()["text/html"]


def test_simulated_data_give_the_same_answer_as_measured_data(client, job):
    again = client.solve(rod() | {"data": client.data(job)})
    np.testing.assert_allclose(again.p, client.result(job).p, atol=1e-9)
    assert again.truth is None


def test_the_suffix_chooses_the_format(client, job, tmp_path):
    client.download(job, tmp_path / "result.NPZ")
    with np.load(tmp_path / "result.NPZ") as saved:
        np.testing.assert_array_equal(saved["coefficients"], client.result(job).coefficients)
    client.download(job, tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_bytes())["p"] == client.result(job).p.tolist()
    client.plot(job, tmp_path / "terms.svg", figure="truncation")
    assert b"<svg" in (tmp_path / "terms.svg").read_bytes()
    with pytest.raises(heatback.InvalidRequest, match="npz"):
        client.download(job, tmp_path / "result.doc")
    with pytest.raises(ValueError, match="png"):
        client.plot(job, tmp_path / "result.gif")
    assert len(list(tmp_path.iterdir())) == 3


def test_a_file_is_previewed_and_solved(client, tmp_path):
    request, path = cooling(), tmp_path / "logger.csv"
    table = np.column_stack([TIMES, request["data"]["values"]])
    np.savetxt(path, table, delimiter=",", header="time,A,B,C", comments="")
    assert [sensor.name for sensor in client.preview(path).sensors] == ["A", "B", "C"]

    from_file = request | {"data": {"sensors": {"A": 0, "B": 0.3, "C": 1}}}
    job = client.submit(from_file, file=path, idempotency_key="rod №1")
    assert client.submit(from_file, file=path, idempotency_key="rod №1").id == job.id
    np.testing.assert_allclose(client.wait(job).p, client.solve(request).p)


def test_a_job_outlasts_a_wait_and_is_then_cancelled_and_deleted(client):
    job = client.submit(endless())
    with pytest.raises(heatback.WaitTimeout, match=job.id):
        client.wait(job, timeout=0.05)
    with pytest.raises(heatback.NoResult):
        client.result(job)
    assert client.cancel(job).status == "cancelled"
    with pytest.raises(heatback.JobCancelled):
        client.wait(job)
    client.delete(job)
    with pytest.raises(heatback.NotFound):
        client.job(job)


def test_a_failed_job_raises_its_cause_and_remedy(client):
    explosive = {"equation": {"q": "u^3"}, "data": {"source": "50*exp(-9*x^2)", "samples": 101}}
    with pytest.raises(heatback.JobFailed) as caught:
        client.solve(rod() | explosive)
    problem = caught.value.problem
    assert problem.type == "urn:heatback:blow-up"
    assert problem.remedy in str(caught.value)


@pytest.mark.parametrize("progress", [True, None])
def test_progress_is_kept_out_of_logs_unless_asked_for(client, job, capsys, progress):
    client.wait(job, progress=progress)
    assert ("succeeded" in capsys.readouterr().err) == bool(progress)


def test_an_example_is_a_dict_to_change(client):
    assert {"disc", "four-discs", "ring", "two-bars"} <= client.examples().keys()
    request = client.example("rod")
    request["domain"]["shape"] = [31]
    assert client.validate(request).cost.nodes == 31
