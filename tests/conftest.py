"""Real stacks for every test: a broker, a worker and the API, on a free loopback port."""

import os
import socket
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from service.stack import embedded_stack


def pytest_make_parametrize_id(val, argname):
    """A file's bytes may hold the date, and every xdist worker must collect the same ids."""
    return argname if isinstance(val, bytes) else None


def pytest_itemcollected(item):
    of_the_service = (
        "tests/faults",
        "tests/service",
        "tests/worker/test_cores",
        "tests/heatback/test_submission",
    )
    if {"server", "start_server"} & {*item.fixturenames} or item.nodeid.startswith(of_the_service):
        item.add_marker("whole")


@contextmanager
def stack_in(folder, **settings):
    environment = {f"HEATBACK_{name.upper()}": str(value) for name, value in settings.items()}
    with embedded_stack(folder / "data", environment=environment, log=folder / "log") as stack:
        yield stack


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_outside():
    """A developer's own HEATBACK_REDIS_URL or HEATBACK_URL must never reach a test."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.upper().startswith("HEATBACK_")]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The stack that all tests share, with default settings. Its log is beside its `data_dir`."""
    with stack_in(tmp_path_factory.mktemp("server")) as stack:
        yield stack


@pytest.fixture(scope="session")
def free_port():
    def find():
        with socket.create_server(("127.0.0.1", 0)) as listener:
            return listener.getsockname()[1]

    return find


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """The paths of a self-signed certificate for 127.0.0.1, and of its key."""
    folder = tmp_path_factory.mktemp("tls")
    command = """
        openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test
        -addext subjectAltName=IP:127.0.0.1 -out certificate.pem -keyout key.pem
    """
    subprocess.run(command.split(), cwd=folder, capture_output=True, check=True)
    return folder / "certificate.pem", folder / "key.pem"


@pytest.fixture
def start_server(tmp_path_factory):
    """Starts a stack for one test: `start_server(queue_length=1)` sets HEATBACK_QUEUE_LENGTH."""
    with ExitStack() as stacks:
        yield lambda **settings: stacks.enter_context(
            stack_in(tmp_path_factory.mktemp("server"), **{"concurrency": 1, **settings})
        )
