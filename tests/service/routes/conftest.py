import httpx
import pytest

from tests.conftest import stack_in
from tests.jobs import rod


@pytest.fixture(scope="session")
def http(server):
    with httpx.Client(base_url=server.url, timeout=120, trust_env=False) as http:
        yield http


@pytest.fixture(scope="session")
def finished(http):
    """The path of a job that has succeeded."""
    response = http.post("/v1/jobs", json=rod(), headers={"Prefer": "wait=60"})
    assert response.json()["status"] == "succeeded", response.text
    return response.headers["Location"]


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    """Calls a server with the keys `one` and `two` and tight limits, as `one`."""
    settings = {
        "api_keys": "one, two",
        "concurrency": 1,
        "queue_length": 4,
        "request_bytes": 5_000,
        "limits__upload_bytes": 20_000,
        "limits__terms": 20,
    }
    with (
        stack_in(tmp_path_factory.mktemp("guarded"), **settings) as stack,
        httpx.Client(base_url=stack.url, timeout=120, trust_env=False) as http,
    ):
        http.headers["Authorization"] = "Bearer one"
        yield http
