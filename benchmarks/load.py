"""What the service adds to a solve, and how it answers under load.

    python -m benchmarks.load [--seconds 10] [--callers 8] [--repeats 15]

Starts a server with default settings. The callers run on the same machine, and share its cores.
"""

import argparse
import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from heatback import Client
from service.stack import embedded_stack


def overhead(client: Client, request: dict[str, Any], repeats: int) -> float:
    """Median seconds from the submit to the result in the client's hands, less the solve."""
    client.solve(request, progress=False)
    extra = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = client.solve(request, progress=False)
        extra.append(time.perf_counter() - start - result.timings["total"])
    return float(np.median(extra))


def latencies(url: str, path: str, seconds: float, body: bytes | None = None) -> list[float]:
    """Call `path` back to back. `http.client` costs the machine a fraction of what httpx does."""
    took, end = [], time.perf_counter() + seconds
    with closing(HTTPConnection(urlsplit(url).netloc)) as connection:
        while (start := time.perf_counter()) < end:
            connection.request("POST" if body else "GET", path, body)
            response = connection.getresponse()
            answer = response.read()
            if response.status >= 400:
                raise RuntimeError(answer.decode())
            took.append(time.perf_counter() - start)
    return took


def status_reads(url: str, job_id: str, seconds: float, callers: int) -> str:
    with ThreadPoolExecutor(callers) as pool:
        calls = [pool.submit(latencies, url, f"/v1/jobs/{job_id}", seconds) for _ in range(callers)]
        took = np.concatenate([call.result() for call in calls])
    median, p99, worst = 1e3 * np.percentile(took, [50, 99, 100])
    rate = len(took) / seconds
    return f"{rate:.0f} a second; median {median:.1f} ms, p99 {p99:.1f} ms, worst {worst:.0f} ms"


@contextmanager
def busy(client: Client, request: dict[str, Any], count: int) -> Iterator[None]:
    """Keep the workers solving throughout the block, and leave the queue empty."""
    jobs = [client.submit(request) for _ in range(count)]
    yield
    if client.job(jobs[-1]).status != "queued":
        raise RuntimeError("The queue ran dry, so the workers were not busy throughout.")
    for job in client.jobs("queued"):
        client.cancel(job)
    for job in client.jobs("running"):
        client.cancel(job)


def measure(url: str, seconds: float, callers: int, repeats: int) -> Iterator[tuple[str, str]]:
    with Client(url) as client:
        disc = client.example("disc") | {"method": {"name": "carleman"}}
        job = client.submit(disc)
        client.wait(job, progress=False)
        data = client.data(job)
        for name, request in {
            "a rod": client.example("rod"),
            "the paper's size, synthetic": disc,
            "the paper's size, measured": disc | {"data": data},
        }.items():
            yield f"Overhead of a job, {name}", f"{1e3 * overhead(client, request, repeats):.0f} ms"

        yield f"Status reads, {callers} callers, idle", status_reads(url, job.id, seconds, callers)
        with busy(client, client.example("disc"), count=20 + int(5 * seconds)):
            yield "The same, workers busy", status_reads(url, job.id, seconds, callers)

        lists = json.dumps(disc | {"data": data.model_dump(mode="json")}).encode()
        with ThreadPoolExecutor(1) as pool:
            uploads = pool.submit(latencies, url, "/v1/validate?packed=true", seconds, lists)
            yield "Status reads, 1 caller, beside uploads", status_reads(url, job.id, seconds, 1)
        name = f"One of those uploads, {len(lists) / 1e6:.0f} MB of nested lists"
        yield name, f"{1e3 * np.median(uploads.result()):.0f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the service's overhead and throughput.")
    parser.add_argument("--seconds", type=float, default=10, help="the length of each load")
    parser.add_argument("--callers", type=int, default=8, help="connections that read at once")
    parser.add_argument("--repeats", type=int, default=15, help="jobs behind each overhead")
    options = parser.parse_args()
    with (
        TemporaryDirectory() as folder,
        embedded_stack(Path(folder), log=Path(folder, "log")) as stack,
    ):
        print("| Measure | Figure |\n| --- | --- |")
        for name, figure in measure(stack.url, **vars(options)):
            print(f"| {name} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
