"""`heatback serve` as a user runs it."""

import re
import signal
import socket

import numpy as np
import psutil
import pytest

from heatback.client import Client
from tests.jobs import QUICK_RECOVERY, at_work, endless, eventually, is_gone, plate, rod, status_of


@pytest.fixture
def serve(launch, tmp_path):
    def serve(*options, **settings):
        settings = {**QUICK_RECOVERY, "concurrency": 1, **settings}
        variables = {f"HEATBACK_{name.upper()}": str(value) for name, value in settings.items()}
        folder = tmp_path / "Lab data, März"
        return launch("heatback", "serve", "--data-dir", folder, *options, **variables).process

    return serve


def end(process, how):
    """Send the signal, and wait until nothing that the process started is left."""
    family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    code = process.wait(60)
    eventually(lambda: all(map(is_gone, family)))
    return code


def test_jobs_outlive_sigkill_and_sigterm_and_no_process_does(serve, free_port):
    port = free_port()
    server = serve("--port", port, attempts=2)
    url = f"http://127.0.0.1:{port}"
    eventually(lambda: status_of(f"{url}/readyz") == 200)
    with Client(url) as client:
        earlier = client.submit(rod())
        earlier_p = client.wait(earlier).p
        job, waiting = client.submit(endless()), client.submit(plate(iterations=1))
        at_work(client, job)
        end(server, signal.SIGKILL)

        server = serve("--port", port, attempts=2)
        at_work(client, job, attempt=2)
        assert end(server, signal.SIGTERM) == 0

        serve("--port", port, attempts=2)
        at_work(client, job, attempt=3)  # The orderly stop has not used up its second chance.
        client.cancel(job)
        assert client.wait(waiting, timeout=60).p.shape == (40, 40)
        np.testing.assert_array_equal(client.result(earlier).p, earlier_p)


def test_the_demo_solves_the_disc_and_serving_goes_on(serve, tmp_path):
    server = serve("--port", 0, "--demo")
    log = tmp_path / "log"
    eventually(lambda: "Ctrl-C" in log.read_text() or server.poll() is not None, seconds=240)
    url, job_id = re.search(r"See it at (\S+)/jobs/(\w+)", log.read_text()).groups()
    with Client(url) as client:
        assert client.result(job_id).truth.l2_error < 0.3
    assert end(server, signal.SIGINT) == 0
    assert "Traceback" not in log.read_text()


def test_a_data_folder_in_use_is_refused(server, launch, tmp_path):
    second = launch("heatback", "serve", "--port", 0, "--data-dir", server.data_dir)
    assert second.process.wait(60) == 1
    assert "Another Heatback is using" in (tmp_path / "log").read_text()


def test_a_port_in_use_is_refused(serve, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert serve("--port", taken.getsockname()[1]).wait(60) == 1
    assert "Choose another --host or --port" in (tmp_path / "log").read_text()


@pytest.mark.parametrize(
    ("command", "variables", "named"),
    [
        ("serve", {"HEATBACK_LEASE": "soon"}, "HEATBACK_LEASE"),
        ("api", {"HEATBACK_REDIS_URL": "localhost:6379"}, "redis://"),
        ("worker", {}, "HEATBACK_REDIS_URL"),
    ],
)
def test_a_bad_setting_is_named(launch, tmp_path, command, variables, named):
    part = launch("heatback", command, "--data-dir", tmp_path, **variables)
    assert part.process.wait(60) == 1
    (message,) = (tmp_path / "log").read_text().splitlines()
    assert named in message
