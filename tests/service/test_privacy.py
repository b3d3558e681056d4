"""Without keys, a server and its files are its own user's."""

import os
import socket
import stat
import subprocess
import time

import httpx
import pytest

from heatback import Client
from service import peers
from service.key_file import key_in
from tests.conftest import stack_in
from tests.jobs import rod

NOBODY = 65534
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="Only root can call as another user.")


def status_for(user, url, *options):
    command = [
        "curl",
        "-qs",
        "--noproxy",
        "*",
        "-o",
        "/dev/null",
        "-w",
        "%{http_code}",
        *options,
        url,
    ]
    return int(subprocess.check_output(command, user=user, cwd="/"))


@as_root
def test_another_user_is_answered_only_once_that_is_allowed(server, start_server):
    assert status_for(0, f"{server.url}/v1/jobs") == 200
    assert status_for(NOBODY, f"{server.url}/v1/jobs") == 403
    assert status_for(NOBODY, f"{server.url}/healthz") == 200
    with socket.create_connection(("127.0.0.1", httpx.URL(server.url).port)) as ours:
        forwarded = "X-Forwarded-For: {}:{}".format(*ours.getsockname())
        assert status_for(NOBODY, f"{server.url}/v1/jobs", "-H", forwarded) == 403
    assert status_for(NOBODY, f"{start_server(allow_anonymous=1).url}/v1/jobs") == 200


@pytest.mark.parametrize("owner_of", [peers.owner_in_proc, peers.owner_among_processes])
def test_a_connection_has_an_owner_until_it_is_closed(owner_of):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        with socket.create_connection(listener.getsockname()) as caller:
            ends = caller.getsockname(), listener.getsockname()
            assert owner_of(*ends) == os.geteuid()
        assert owner_of(*ends) is None


def test_a_reading_of_the_sockets_serves_only_connections_from_before_it():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        with socket.create_connection(listener.getsockname()) as caller:
            ends, made = (caller.getsockname(), listener.getsockname()), time.monotonic()
            assert peers.owner_in_proc(*ends, since=made) == os.geteuid()
        assert peers.owner_in_proc(*ends, since=made) == os.geteuid()
        assert peers.owner_in_proc(*ends, since=time.monotonic()) is None


def is_private(path):
    return not stat.S_IMODE(path.stat().st_mode) & 0o077


def test_a_key_file_is_made_once_and_its_key_sees_the_jobs_from_before(tmp_path):
    (tmp_path / "data").mkdir(0o755)
    with stack_in(tmp_path, concurrency=1) as stack, Client(stack.url) as client:
        job = client.submit(rod())
    assert is_private(tmp_path / "data")

    with stack_in(tmp_path, concurrency=1, key_file=tmp_path / "key") as stack:
        assert httpx.get(f"{stack.url}/v1/jobs").status_code == 401
        with Client(stack.url, api_key=key_in(tmp_path / "key")) as client:
            assert [each.id for each in client.jobs()] == [job.id]
    assert is_private(tmp_path / "key")


def test_a_folder_with_other_uses_stays_open_and_our_part_does_not(tmp_path):
    (folder := tmp_path / "data").mkdir()
    (folder / "thesis.tex").touch()
    folder.chmod(0o755)
    with stack_in(tmp_path, concurrency=1):
        assert [each.name for each in (folder, *folder.iterdir()) if not is_private(each)] == [
            "data",
            "thesis.tex",
        ]
