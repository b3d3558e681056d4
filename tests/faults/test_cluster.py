"""An API and two workers that share nothing but Redis and an S3-compatible store."""

import importlib.util
import shutil
import signal

import httpx
import psutil
import pytest

from heatback.client import Client
from tests.jobs import QUICK_RECOVERY, at_work, eventually, plate, require, rod, status_of


@pytest.fixture
def bucket(launch, free_port):
    require(all(map(importlib.util.find_spec, ["moto", "s3fs"])), "The `dev` extra")
    port = free_port()
    launch("moto_server", "--host", "127.0.0.1", "--port", port)
    bucket = httpx.URL(f"http://127.0.0.1:{port}/heatback")
    eventually(lambda: status_of(bucket, "PUT") == 200)
    return bucket


@pytest.fixture
def start(launch, free_port, bucket, tmp_path):
    require(shutil.which("redis-server"), "redis-server")
    port = free_port()
    address = ["--bind", "127.0.0.1", "--port", port]
    launch("redis-server", *address, "--requirepass", "secret", "--dir", tmp_path)
    variables = {
        **{f"HEATBACK_{name.upper()}": str(value) for name, value in QUICK_RECOVERY.items()},
        "HEATBACK_CONCURRENCY": "1",
        "HEATBACK_DATA_DIR": str(tmp_path / "unused"),
        "HEATBACK_REDIS_URL": f"redis://:secret@127.0.0.1:{port}/2",
        "HEATBACK_ARTIFACT_URL": "s3://heatback/jobs",
        "FSSPEC_S3_ENDPOINT_URL": str(bucket.join("/")),
        "FSSPEC_S3_KEY": "testing",
        "FSSPEC_S3_SECRET": "testing",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    return lambda *words: launch("heatback", *words, **variables)


def test_a_second_worker_takes_over_from_a_frozen_one(start, bucket, free_port, tmp_path):
    port = free_port()
    start("api", "--port", port)
    url = f"http://127.0.0.1:{port}"
    eventually(lambda: status_of(f"{url}/healthz") == 200)
    with Client(url) as client:
        unwanted = client.submit(rod())
        assert client.cancel(unwanted).status == "cancelled"  # With no worker up.

        first = psutil.Process(start("worker").process.pid)
        job = client.submit(plate())
        at_work(client, job)
        frozen = [first, *first.children()]
        for process in frozen:
            process.send_signal(signal.SIGSTOP)
        start("worker")
        result = client.wait(job, timeout=90)
        finished = client.job(job)
        for process in frozen:
            process.send_signal(signal.SIGCONT)
        eventually(lambda: f"job {job.id} stopped in attempt 1" in (tmp_path / "log").read_text())
        assert client.job(job) == finished
        assert (finished.attempts, client.history(job)) == (2, result.history)

        pair = [client.submit(plate()) for _ in range(2)]
        eventually(lambda: all(client.job(each).status == "running" for each in pair))
        assert client.job(unwanted).attempts == 0

        assert f"jobs/{job.id}/result-2.npz" in httpx.get(bucket).text
        client.delete(job)
        assert job.id not in httpx.get(bucket).text
    assert not (tmp_path / "unused").exists()
