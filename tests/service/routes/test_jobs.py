import json
import uuid

import numpy as np
import pytest

from tests.jobs import endless, rod

MEASURED = {
    "times": list(range(30)),
    "points": [[-1], [1]],
    "values": [[1, 2]] * 30,
    "normal_derivatives": [[0, 0]] * 30,
}


def newest(http):
    return [job["id"] for job in http.get("/v1/jobs?limit=1").json()["jobs"]]


def test_a_submit_answers_202_with_the_jobs_address(http):
    response = http.post("/v1/jobs", json=rod())
    assert response.status_code == 202
    ended = http.get(response.headers["Location"], headers={"Prefer": "respond-async, wait=999"})
    assert ended.headers["Preference-Applied"] == "wait=60"
    assert (ended.json()["id"], ended.json()["status"]) == (response.json()["id"], "succeeded")


def test_a_second_prefer_header_counts(http):
    headers = [("Prefer", "respond-async"), ("Prefer", "wait=60")]
    assert http.post("/v1/jobs", json=rod(), headers=headers).json()["status"] == "succeeded"


def test_a_wait_that_runs_out_gives_the_job_as_it_is(http):
    response = http.post("/v1/jobs", json=endless(), headers={"Prefer": "wait=0.05"})
    assert http.delete(response.headers["Location"]).status_code == 204
    assert response.json()["status"] in ("queued", "running")


def test_an_idempotency_key_stands_for_one_request(http):
    headers = {"Idempotency-Key": uuid.uuid4().hex}
    first, again = (http.post("/v1/jobs", json=rod(), headers=headers).json() for _ in range(2))
    assert first["id"] == again["id"]
    other = http.post("/v1/jobs", json=rod(nodes=43), headers=headers)
    assert (other.status_code, other.json()["type"]) == (422, "urn:heatback:key-reused")


def test_a_job_keeps_its_parent_though_that_is_gone(http):
    gone = uuid.uuid4().hex
    path = http.post("/v1/jobs", params={"parent": gone}, json=rod()).headers["Location"]
    assert http.get(path).json()["parent"] == gone
    refused = http.post("/v1/jobs?parent=Monday", json=rod())
    assert (refused.status_code, refused.json()["field"]) == (422, "parent")


def test_a_job_counts_its_warnings(http, finished):
    warnings = http.get(f"{finished}/result").json()["warnings"]
    assert http.get(finished).json()["warnings"] == len(warnings) > 0


def test_pages_follow_each_other_newest_first(http):
    ids = [http.post("/v1/jobs", json=rod()).json()["id"] for _ in range(3)]
    first = http.get("/v1/jobs?limit=2").json()
    second = http.get("/v1/jobs", params={"limit": 1, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids[::-1]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"data": MEASURED | {"values": [[1, 2, 3]] * 30}}, "data.values"),
        ({"data": MEASURED | {"times": [0, *range(29)]}}, "data.times"),
        ({"data": MEASURED | {"points": [[-1], [7]]}}, "data.points"),
        ({"data": MEASURED | {"values": [[1, np.inf]] * 30}}, "data.values.0.1"),
        ({"equation": {"c": "x"}}, "equation.c"),
        ({"equation": {"q": "2u"}}, "equation.q"),
        ({"equation": {"q": "__import__('os')"}}, "equation.q"),
        ({"domain": {"bounds": [[-1, 1]], "shape": [10**9]}}, "domain.shape"),
        ({"method": {"iteration": 3}}, "method.iteration"),
    ],
)
def test_a_bad_request_is_refused_by_field_and_not_queued(http, change, field):
    before = newest(http)
    response = http.post("/v1/jobs", content=json.dumps(rod() | change))
    assert response.status_code == 422
    assert response.headers["Content-Type"] == "application/problem+json"
    assert response.json()["field"] == field
    assert response.json()["remedy"]
    assert newest(http) == before


@pytest.mark.parametrize(
    ("call", "status", "code", "field"),
    [
        ("GET /v1/jobs/none", 404, "unknown-job", None),
        ("GET /v1/jobs/none/events", 404, "unknown-job", None),
        ("POST /v1/jobs/none/cancel", 404, "unknown-job", None),
        ("POST /v1/jobs/none/rename?label=a", 404, "unknown-job", None),
        ("GET /v1/examples/none", 404, "unknown-example", None),
        ("GET /v2/jobs", 404, "not-found", None),
        ("PUT /v1/jobs", 405, "method-not-allowed", None),
        ("GET /v1/jobs?status=done", 422, "invalid-request", "status"),
        ("GET /v1/jobs?cursor=x", 422, "invalid-request", "cursor"),
    ],
)
def test_every_error_is_a_problem(http, call, status, code, field):
    response = http.request(*call.split())
    problem = response.json()
    assert response.status_code == problem["status"] == status
    assert (problem["type"], problem["field"]) == (f"urn:heatback:{code}", field)


def test_a_wrong_method_is_told_all_the_right_ones(http):
    assert http.put("/v1/jobs").headers["Allow"] == "GET, POST"
