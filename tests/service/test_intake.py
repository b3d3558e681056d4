"""An API process with little room for bodies, and the usual limit on open files."""

import asyncio
import base64
import json
import os
import sys
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path

import httpx
import psutil
import pytest

from service.descriptors import make_room_for_connections
from service.intake.budget import Budget
from service.supervisor import Part, supervised
from tests.jobs import endless, eventually, rod, status_of

LIMIT = 64 * 2**20
REQUEST = json.dumps(rod()).encode()


class Api:
    def __init__(self, port, folder, pid):
        self.port, self.folder, self.process = port, folder, psutil.Process(pid)
        self.url = f"http://127.0.0.1:{port}"

    def connect(self):
        return closing(HTTPConnection("127.0.0.1", self.port, timeout=120))

    def validate(self, **body):
        return httpx.post(f"{self.url}/v1/validate", timeout=120, **body)

    def bytes_on_disk(self):
        return sum(file.stat().st_size for file in self.folder.iterdir())


@pytest.fixture(scope="module")
def api(server, tmp_path_factory, free_port):
    """A second API of the shared stack. Its temporary folder holds what a killed one has left."""
    folder, port = tmp_path_factory.mktemp("uploads"), free_port()
    (folder / f"heatback-upload-{2**22 + 1}-abandoned").write_text("{")
    variables = {
        "TMPDIR": str(folder),
        "HEATBACK_REDIS_URL": server.redis_url,
        "HEATBACK_DATA_DIR": str(server.data_dir),
        "HEATBACK_INCOMING_BYTES": "300000",
        "HEATBACK_LIMITS__UPLOAD_BYTES": str(LIMIT),
    }
    script = f'ulimit -Sn 1024; exec "$0" -m service api --port {port}'
    part = Part("api", ["sh", "-c", script, sys.executable], {**os.environ, **variables})
    with supervised(part):
        api = Api(port, folder, part.process.pid)
        eventually(lambda: status_of(f"{api.url}/healthz") == 200)
        yield api


def is_empty(folder):
    return not any(folder.iterdir())


def test_what_a_killed_api_left_is_removed(api):
    assert is_empty(api.folder)


@pytest.mark.parametrize("is_completed", [True, False])
def test_an_upload_waits_on_disk_and_holds_its_room_until_it_ends(api, is_completed):
    body = REQUEST.ljust(250_000)
    with api.connect() as slow:
        slow.request("POST", "/v1/validate", body[:-1], {"Content-Length": len(body)})
        eventually(lambda: api.bytes_on_disk() == len(body) - 1)
        for content in body, [body]:  # Announced, and chunked.
            refusal = api.validate(content=content)
            assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "5")
        assert api.validate(content=REQUEST).is_success
        if is_completed:
            slow.send(body[-1:])
            assert slow.getresponse().status == 200
    eventually(lambda: is_empty(api.folder))
    assert api.validate(content=body).is_success


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_file_one_byte_over_its_limit_is_refused_without_being_held(api):
    def peak():
        status = Path(f"/proc/{api.process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024

    before = peak()
    assert api.validate(files={"file": bytes(LIMIT + 1)}).status_code == 413
    assert peak() - before < LIMIT / 4
    assert (api.process.children(), is_empty(api.folder)) == ([], True)


def test_a_part_may_be_a_large_field_in_base64(api):
    encoded = base64.b64encode(REQUEST.ljust(900_000))
    part = (None, encoded, "application/json", {"Content-Transfer-Encoding": "base64"})
    assert api.validate(files={"request": part}).json()["cost"]["nodes"] == 41


def test_more_callers_can_wait_than_the_usual_limit_on_open_files(api):
    make_room_for_connections()  # For this process's own ends.
    path = httpx.post(f"{api.url}/v1/jobs", json=endless(), timeout=120).headers["Location"]
    with ExitStack() as cleanup:
        waiters = [cleanup.enter_context(api.connect()) for _ in range(1_100)]
        for waiter in waiters:
            waiter.request("GET", path, headers={"Prefer": "wait=60"})
        httpx.post(f"{api.url}{path}/cancel", timeout=120)
        assert {json.load(each.getresponse())["status"] for each in waiters} == {"cancelled"}


def test_bodies_are_checked_in_order_and_within_their_budget():
    budget, inside, seen = Budget(10), [], []

    async def check(size):
        async with budget.holding(size):
            inside.append(size)
            seen.append(list(inside))
            await asyncio.sleep(0)
            inside.remove(size)

    async def all_at_once():
        await asyncio.gather(*map(check, [4, 5, 30, 1]))

    asyncio.run(all_at_once())
    assert seen == [[4], [4, 5], [30], [1]]
