"""An object store that takes connections and never answers."""

import importlib.util
import socket

import httpx
import pytest
import redis

from heatback.client import Client
from service.embedded_broker import broker_command, private_socket
from tests.jobs import QUICK_RECOVERY, eventually, require, rod, status_of


@pytest.fixture
def silent_store():
    require(importlib.util.find_spec("s3fs"), "The `dev` extra")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(120)
        yield listener


def test_it_stalls_neither_the_reaper_nor_the_api(silent_store, launch, free_port, tmp_path):
    with private_socket() as path, redis.Redis(unix_socket_path=str(path)) as database:
        launch(*broker_command(tmp_path, path))
        variables = {
            **{f"HEATBACK_{name.upper()}": str(value) for name, value in QUICK_RECOVERY.items()},
            "HEATBACK_CONCURRENCY": "1",
            "HEATBACK_STORE_TIMEOUT": "0.2",
            "HEATBACK_REDIS_URL": f"unix://{path}",
            "HEATBACK_ARTIFACT_URL": "s3://heatback/jobs",
            "FSSPEC_S3": '{"config_kwargs": {"read_timeout": 600}}',
            "FSSPEC_S3_ENDPOINT_URL": f"http://127.0.0.1:{silent_store.getsockname()[1]}",
            "FSSPEC_S3_KEY": "testing",
            "FSSPEC_S3_SECRET": "testing",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        url = f"http://127.0.0.1:{(port := free_port())}"
        api = launch("heatback", "api", "--port", port, **variables)
        launch("heatback", "worker", **variables)
        eventually(path.exists)
        database.sadd("heatback:deleted", "a-deleted-job")
        with silent_store.accept()[0]:  # The worker is now trying to remove that job's files.
            database.zadd("heatback:workers", {"silent": 0})
            eventually(lambda: database.zscore("heatback:workers", "silent") is None)

            eventually(lambda: status_of(f"{url}/healthz") == 200)
            refusal = httpx.post(f"{url}/v1/jobs", json=rod(), timeout=60)
            assert refusal.json()["type"] == "urn:heatback:store-unavailable"
            eventually(lambda: "store-unavailable" in httpx.get(f"{url}/readyz", timeout=60).text)
            with Client(url) as client:
                assert list(client.jobs()) == []
        api.process.kill()  # Its threads are still waiting for the store.
