import numpy as np
import pytest

from heatback import Result
from heatback.writers import FORMATS
from tests.jobs import rod


def test_json_leaves_the_large_arrays_out_unless_asked(http, finished):
    large = {"iterates", "coefficients"}
    assert not large & http.get(f"{finished}/result").json().keys()
    assert large & http.get(f"{finished}/result?include=iterates").json().keys() == {"iterates"}


def test_packed_arrays_hold_the_same_numbers(http, finished):
    plain, packed = (http.get(f"{finished}/result?packed={flag}").json() for flag in (False, True))
    assert packed["p"]["shape"] == [41]
    assert Result.model_validate(packed).p.tolist() == plain["p"]


@pytest.mark.parametrize("name", sorted(FORMATS.keys() - {"json", "zip"}))
def test_each_format_downloads_under_its_name(http, finished, name):
    response = http.get(f"{finished}/result?format={name}")
    assert response.headers["Content-Type"].startswith(FORMATS[name].media_type)
    assert response.headers["Content-Disposition"].endswith(f'.{name}"')


def test_the_state_begins_at_p_and_ends_with_the_span(http, finished):
    result = http.get(f"{finished}/result").json()
    start, end = result["span"]
    np.testing.assert_allclose(http.get(f"{finished}/state?t={start}").json()["u"], result["p"])
    for t in end * 1.01, "nan":
        assert http.get(f"{finished}/state?t={t}").json()["field"] == "t"
    assert http.get(f"{finished}/state?t={start}&run=1").json()["field"] == "run"


def test_a_request_in_brief_describes_its_large_arrays(http):
    def brief(level):
        times = np.linspace(0, 2, 301)
        values = level + np.outer(times, [1, 2])
        data = {"times": times.tolist(), "points": [[-1], [1]], "values": values.tolist()}
        request = {"domain": {"bounds": [[-1, 1]], "boundary": "insulated"}, "data": data}
        path = http.post("/v1/jobs", json=request).headers["Location"]
        answer = http.get(f"{path}/request/brief").json()
        http.delete(path)
        return answer["data"]

    one, other = brief(0), brief(1)
    assert (one["points"], one["times"]["ends"]) == ([[-1], [1]], [0, 2])
    assert one["times"] == other["times"]
    assert one["values"]["shape"] == [301, 2]
    assert one["values"]["crc32"] != other["values"]["crc32"]


def test_the_stored_request_and_data_can_be_sent_again(http, finished):
    request, data = (http.get(f"{finished}/{part}").json() for part in ("request", "data"))
    assert request == http.post("/v1/validate", json=rod()).json()["request"]
    again = http.post("/v1/validate", json=request | {"data": data}).json()
    assert again["request"]["data"] == data
