"""A real broker without a worker, for tests that play the worker's part themselves."""

import os

import pytest
import redis

from service.embedded_broker import broker_command, private_socket
from service.supervisor import Part, supervised
from tests.jobs import eventually
from worker.queue.jobs import open_jobs
from worker.queue.leases import Leases
from worker.settings import Settings


@pytest.fixture(scope="session")
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="session")
def broker_url(tmp_path_factory):
    with private_socket() as path:
        folder = tmp_path_factory.mktemp("broker")
        with supervised(Part("broker", broker_command(folder, path), os.environ, folder / "log")):
            eventually(path.exists)
            yield f"unix://{path}?db=1"


@pytest.fixture
def database(broker_url):
    with redis.Redis.from_url(broker_url, decode_responses=True) as client:
        client.flushall()
        yield client


@pytest.fixture
def settings(broker_url, database, tmp_path):
    return Settings(redis_url=broker_url, data_dir=tmp_path, queue_length=5, attempts=2)


@pytest.fixture
async def jobs(settings):
    async with open_jobs(settings) as store:
        yield store


@pytest.fixture
def leases(settings):
    """With the lease of a worker named `w` begun."""
    leases = Leases(settings)
    leases.renew("w")
    return leases
