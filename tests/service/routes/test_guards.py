"""Access and limits."""

import json

import httpx
import pytest
from pydantic import ValidationError

from heatback.problems import Refusal
from service.access import check_site
from service.settings import ApiSettings
from tests.jobs import endless, eventually, rod

STRANGER = {"Authorization": "Bearer two"}


def operations(http):
    paths = http.get("/openapi.json").json()["paths"]
    return [(method, path) for path, methods in paths.items() for method in methods]


@pytest.mark.parametrize("header", ["", "Bearer on", "Basic one", "Bearer öne".encode()])
def test_only_the_probes_answer_without_a_key(guarded, header):
    answered = set()
    for method, path in operations(guarded):
        response = guarded.request(method, path, headers={"Authorization": header})
        if (response.status_code, response.headers.get("WWW-Authenticate")) != (401, "Bearer"):
            answered.add(path)
    assert answered == {"/healthz", "/readyz"}


def test_a_key_sees_only_its_own_jobs(guarded):
    once = {"Idempotency-Key": "shared", "Prefer": "wait=60"}
    job = guarded.post("/v1/jobs", json=rod(), headers=once).json()["id"]
    assert guarded.get("/v1/jobs", headers=STRANGER).json()["jobs"] == []
    for method, path in operations(guarded):
        if "{job_id}" in path:
            url = path.format(job_id=job, format="png") + "?t=0&label=a"
            assert guarded.request(method, url, headers=STRANGER).status_code == 404, path
    assert guarded.get(f"/v1/jobs/{job}/result").is_success
    assert guarded.post("/v1/jobs", json=rod(), headers=once | STRANGER).json()["id"] != job


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/"])
def test_a_monitor_may_ask_with_head(http, path):
    assert http.head(path).status_code == 200


def test_with_a_key_any_host_name_will_do(guarded):
    assert guarded.get("/v1/jobs", headers={"Host": "heat.example"}).is_success


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Host": "[broken"},
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_without_keys_another_site_can_neither_submit_nor_read(http, finished, headers):
    assert http.post("/v1/jobs", json=rod(), headers=headers).status_code == 403
    assert http.get(f"{finished}/result", headers=headers).status_code == 403


@pytest.mark.parametrize("host", ["localhost:8000", "[::1]:8000", "192.0.2.7"])
def test_without_keys_our_own_page_is_answered(http, host):
    assert http.get("/v1/jobs", headers={"Host": host, "Origin": f"http://{host}"}).is_success


def test_the_public_url_admits_its_own_origin_and_no_other():
    public = "https://heat.example/heatback"
    for host in "127.0.0.1:8000", "heat.example:8000":
        check_site(host, "https://heat.example", [], public)
        for origin in "http://heat.example", "https://heat.example:444":
            with pytest.raises(Refusal, match="pages from"):
                check_site(host, origin, [], public)


def test_a_name_is_answered_once_it_is_allowed():
    behind_a_proxy = "api:8000", "https://heat.example"
    check_site(*behind_a_proxy, ["API", "heat.example"])
    with pytest.raises(Refusal, match="HEATBACK_ALLOWED_HOSTS"):
        check_site(*behind_a_proxy, ["api"])


@pytest.mark.parametrize(
    "setting",
    [
        *({"host": host} for host in ("0.0.0.0", "::", "", "heat.example")),
        {"public_url": "https://heat.example/heatback"},
        {"allowed_hosts": "localhost, heat.example"},
    ],
)
def test_leaving_loopback_takes_a_key_or_the_opt_out(setting):
    with pytest.raises(ValidationError, match="HEATBACK_ALLOW_ANONYMOUS"):
        ApiSettings(**setting, api_keys=" , ")
    assert ApiSettings(**setting, allow_anonymous=True).keys == ()
    assert "secret" not in repr(ApiSettings(**setting, api_keys="secret"))


def test_names_of_loopback_take_no_key():
    assert ApiSettings(public_url="https://[::1]/a", allowed_hosts="heat.localhost").keys == ()


def test_a_full_disk_is_not_ready_though_the_server_starts(start_server):
    answer = httpx.get(f"{start_server(disk_reserve=2**60).url}/readyz")
    assert (answer.status_code, answer.json()["type"]) == (503, "urn:heatback:disk-full")


@pytest.mark.parametrize(
    ("body", "setting"),
    [
        ({"content": b" " * 5_001}, "HEATBACK_REQUEST_BYTES"),
        ({"content": [b" " * 1_000] * 6}, "HEATBACK_REQUEST_BYTES"),
        ({"files": {"request": b" " * 5_001}}, "HEATBACK_REQUEST_BYTES"),
        ({"files": {"file": b" " * 20_001}}, "HEATBACK_LIMITS__UPLOAD_BYTES"),
        ({"files": {"file": b" " * 100_000}}, "HEATBACK_LIMITS__UPLOAD_BYTES"),
    ],
    ids=["announced", "chunked", "request part", "file part", "whole form"],
)
def test_a_body_over_its_limit_gets_413(guarded, body, setting):
    response = guarded.post("/v1/jobs", **body)
    assert response.status_code == 413
    assert setting in response.json()["remedy"]


def test_a_request_at_the_limit_passes_and_a_costly_one_gets_422(guarded):
    assert guarded.post("/v1/validate", content=json.dumps(rod()).ljust(5_000)).is_success
    problem = guarded.post("/v1/jobs", json=rod() | {"method": {"terms": 21}}).json()
    assert (problem["status"], problem["field"]) == (422, "method.terms")


def test_a_key_past_its_share_gets_429_and_another_does_not(guarded):
    running = guarded.post("/v1/jobs", json=endless()).headers["Location"]
    eventually(lambda: guarded.get(running).json()["status"] == "running")
    answers = [guarded.post("/v1/jobs", json=rod()) for _ in range(3)]
    other = guarded.post("/v1/jobs", json=rod(), headers=STRANGER)
    assert guarded.delete(other.headers["Location"], headers=STRANGER).is_success
    guarded.delete(running)
    assert [answer.status_code for answer in answers] == [202, 202, 429]
    assert int(answers[-1].headers["Retry-After"]) > 0
    for accepted in answers[:2]:
        guarded.delete(accepted.headers["Location"])
