import json

import numpy as np
import pytest

from tests.jobs import rod

TABLE = "time,x,value\n" + "".join(f"{t},{x},{t + x}\n" for t in range(30) for x in (-1, 1))
ROD = json.dumps({"domain": {"bounds": [[-1, 1]], "boundary": "insulated"}})


def test_defaults_and_cost_are_filled_in(http):
    answer = http.post("/v1/validate", json={"data": {"source": "x", "samples": 50}}).json()
    assert answer["request"]["method"]["name"] == "refined"
    assert answer["request"]["domain"]["shape"] == [80, 80]
    assert (answer["cost"]["nodes"], answer["cost"]["samples"]) == (6400, 50)


def test_curls_default_content_type_is_read_as_json(http):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    assert http.post("/v1/validate", content=json.dumps(rod()), headers=headers).is_success
    forgot_the_at = http.post("/v1/validate", content="request.json", headers=headers)
    assert "@request.json" in forgot_the_at.json()["remedy"]


def test_a_large_request_gets_the_answers_of_a_small_one(http):
    values = np.random.default_rng(0).normal(size=(4_000, 80)).tolist()
    data = {"times": list(range(4_000)), "points": np.linspace(-1, 1, 80)[:, None].tolist()}
    request = json.loads(ROD) | {"data": data | {"values": values}}
    assert http.post("/v1/validate", json=request).json()["request"]["data"]["values"] == values
    for change, field in ({"label": 1}, "label"), ({"equation": {"c": -1}}, "equation.c"):
        assert http.post("/v1/validate", json=request | change).json()["field"] == field


@pytest.mark.parametrize("filename", ["request.json", None])
def test_a_file_becomes_measured_data(http, filename):
    parts = {"request": (filename, ROD.encode("utf-16")), "file": ("Meßwerte.csv", TABLE)}
    answer = http.post("/v1/validate", files=parts).json()
    assert (answer["file"]["name"], answer["file"]["layout"]) == ("Meßwerte.csv", "long")
    assert answer["request"]["data"]["values"][2] == [1, 3]


def test_a_preview_reads_only_the_requests_data(http):
    request = json.dumps({"equation": "unfinished", "data": {"duration": 19}})
    parts = {"request": (None, request), "file": ("log.csv", TABLE)}
    assert http.post("/v1/preview", files=parts).json()["samples"] == 20
    parts["request"] = None, json.dumps({"data": {"duration": -1}})
    assert http.post("/v1/preview", files=parts).json()["field"] == "data.duration"
    assert http.post("/v1/preview", json={}).json()["field"] == "file"


@pytest.mark.parametrize("names", [["request", "upload"], ["request", "mesh", "mesh"]])
def test_a_stray_part_is_refused(http, names):
    response = http.post("/v1/validate", files=[(name, ("a", TABLE)) for name in names])
    assert (response.status_code, repr(names[-1]) in response.json()["detail"]) == (400, True)


@pytest.mark.parametrize("keep", [0, 30, -20])
def test_a_form_that_is_cut_short_is_not_half_read(http, keep):
    whole = http.build_request("POST", "", files={"request": (None, ROD), "file": ("a.csv", TABLE)})
    headers = {"Content-Type": whole.headers["Content-Type"]}
    response = http.post("/v1/validate", content=whole.read()[:keep], headers=headers)
    assert (response.status_code, response.json()["type"]) == (400, "urn:heatback:malformed-body")
