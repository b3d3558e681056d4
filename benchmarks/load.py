"""What the service adds to a solve, and how it answers under load.

    python -m benchmarks.load [--seconds 10] [--callers 8] [--repeats 15] [--waiters 2000]

Starts a server with default settings. The callers run on the same machine, and share its cores.
It fails unless every waiter gets its answer.
"""

import argparse
import json
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import psutil

from heatback import Client
from service.descriptors import make_room_for_connections
from service.stack import Stack, embedded_stack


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


def waiting(stack: Stack, client: Client, count: int) -> Iterator[tuple[str, str]]:
    """Callers wait, each on a connection of its own, for jobs that are then cancelled."""
    make_room_for_connections()
    api = psutil.Process(stack.parts["api"].process.pid)
    descriptors, memory = api.num_fds(), api.memory_info().rss
    request = client.example("disc") | {"domain": {"shape": [300, 300]}}
    with busy(client, request, count=10), ExitStack() as cleanup:
        jobs = [client.submit(request) for _ in range(20)]
        connections = [
            cleanup.enter_context(closing(HTTPConnection(urlsplit(stack.url).netloc, timeout=90)))
            for _ in range(count)
        ]
        for connection, job in zip(connections, cycle(jobs)):
            connection.request("GET", f"/v1/jobs/{job.id}", headers={"Prefer": "wait=60"})
        client.job(jobs[0])  # It is answered once they have all begun to wait.
        reads = status_reads(stack.url, jobs[0].id, 3, 1)
        descriptors, memory = api.num_fds() - descriptors, api.memory_info().rss - memory
        start = time.perf_counter()
        for job in jobs:
            client.cancel(job)
        answers = Counter(json.load(each.getresponse())["status"] for each in connections)
        took = time.perf_counter() - start
    if answers != {"cancelled": count}:
        raise RuntimeError(f"The waiters were told {dict(answers)}.")
    yield f"{count} waiters take", f"{descriptors} descriptors and {memory / 1e6:.0f} MB"
    yield "Status reads, 1 caller, beside them", reads
    yield "From the end of their jobs to the last answer", f"{1e3 * took:.0f} ms"


def measure(
    stack: Stack, seconds: float, callers: int, repeats: int, waiters: int
) -> Iterator[tuple[str, str]]:
    url = stack.url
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

        yield from waiting(stack, client, waiters)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the service's overhead and throughput.")
    parser.add_argument("--seconds", type=float, default=10, help="the length of each load")
    parser.add_argument("--callers", type=int, default=8, help="connections that read at once")
    parser.add_argument("--repeats", type=int, default=15, help="jobs behind each overhead")
    parser.add_argument("--waiters", type=int, default=2000, help="callers that wait at once")
    options = parser.parse_args()
    with (
        TemporaryDirectory() as folder,
        embedded_stack(Path(folder), log=Path(folder, "log")) as stack,
    ):
        print("| Measure | Figure |\n| --- | --- |")
        for name, figure in measure(stack, **vars(options)):
            print(f"| {name} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
