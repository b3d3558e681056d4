"""Runs small jobs while parts of the service are killed and the store goes away, then audits them.

    python -m benchmarks.soak [--jobs 300] [--seed 0] [--kills 30] [--outages 6]

Kills reset a process's memory, so memory is measured in a second, calm run of as many jobs.
Exits with 1 if a job is lost, ends twice, fails or gives another answer than the calm run.
"""

import argparse
import random
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import redis

from heatback.client import Client
from heatback.errors import JobFailed, WaitTimeout
from heatback.job import FINAL, Job
from service.stack import Stack, embedded_stack

VICTIMS = ("child", "worker", "api", "broker", "all")
CALLERS = 4
OUTAGE = 2, 15
"""The least and the most seconds for which the artifact store is away."""
LONGEST_WAIT = 120
"""Seconds after which a job counts as lost."""


def request(number: int) -> dict[str, Any]:
    return {
        "equation": {"q": "u*(1 - u)"},
        "domain": {"bounds": [[-1, 1]], "shape": [101]},
        "data": {
            "kind": "synthetic",
            "source": f"exp(-9*(x - {np.sin(number) / 2})^2)",
            "samples": 301,
        },
        "method": {"name": "carleman", "terms": 20},
    }


def run_jobs(
    client: Client, numbers: range, after_submit: Callable[[int], None] = lambda _: None
) -> list[Job]:
    def run(number: int) -> Job:
        job = client.submit(request(number))
        after_submit(number)
        with suppress(JobFailed, WaitTimeout):
            client.wait(job, timeout=LONGEST_WAIT, progress=False)
        return client.job(job)

    with ThreadPoolExecutor(CALLERS) as callers:
        return list(callers.map(run, numbers))


def processes(stack: Stack) -> dict[str, psutil.Process]:
    found = {name: psutil.Process(part.process.pid) for name, part in stack.parts.items()}
    pool = [each for each in found["worker"].children() if "spawn_main" in str(each.cmdline())]
    return found | {f"child {number}": child for number, child in enumerate(pool, 1)}


def kill(stack: Stack, victim: str) -> bool:
    """False if a part is still down from the last kill."""
    with suppress(psutil.NoSuchProcess):
        for name, process in reversed(processes(stack).items()):
            if victim == "all" or name.startswith(victim):
                process.kill()
        return True
    return False


def point_store_at(data_dir: Path, target: str) -> None:
    """The artifact store is a link, so that it goes and returns in one step, as a share does."""
    (data_dir / "link").symlink_to(target)
    (data_dir / "link").replace(data_dir / "artifacts")


def disturbed_run(stack: Stack, client: Client, options: argparse.Namespace) -> list[Job]:
    """Each fault comes a moment after the submission of a job chosen at random."""
    chance, done, one_outage = random.Random(options.seed), Counter[str](), threading.Lock()
    faults = [*islice(cycle(VICTIMS), options.kills), *["store"] * options.outages]
    plan = {
        number: (fault, chance.uniform(0, 0.1), chance.uniform(*OUTAGE))
        for number, fault in zip(
            chance.sample(range(options.jobs), len(faults)), faults, strict=True
        )
    }

    def disturb(number: int) -> None:
        if number not in plan:
            return
        fault, delay, length = plan[number]
        time.sleep(delay)
        if fault == "store":
            with one_outage:
                point_store_at(stack.data_dir, "nowhere")
                time.sleep(length)
                point_store_at(stack.data_dir, "store")
        done[fault] += fault == "store" or kill(stack, fault)

    began = time.monotonic()
    jobs = run_jobs(client, range(options.jobs), disturb)
    print(f"{len(jobs)} jobs in {time.monotonic() - began:.0f} s, with these faults: {dict(done)}")
    return jobs


def count_endings(stack: Stack, jobs: list[Job]) -> Counter[int]:
    with redis.Redis.from_url(stack.redis_url, decode_responses=True) as database:
        logs = [database.xrange(f"heatback:events:{job.id}") for job in jobs]
    return Counter(sum(event["status"] in FINAL for _, event in log) for log in logs)


def calm_run(stack: Stack, client: Client, count: int) -> list[Job]:
    jobs: list[Job] = []
    for third in (1, 2, 3):
        jobs += run_jobs(client, range(len(jobs), count * third // 3))
        sizes = {name: each.memory_info().rss / 1e6 for name, each in processes(stack).items()}
        print(f"MB after {len(jobs)} calm jobs:", *(f"{k} {v:.1f};" for k, v in sizes.items()))
    return jobs


def soak(stack: Stack, client: Client, options: argparse.Namespace) -> bool:
    count = options.jobs
    calm = calm_run(stack, client, count)
    jobs = disturbed_run(stack, client, options)

    accepted = len(list(client.jobs())) - len(calm)
    endings = count_endings(stack, jobs)
    right = sum(
        job.status == "succeeded" and np.allclose(client.result(job).p, client.result(twin).p)
        for job, twin in zip(jobs, calm, strict=True)
    )
    slowest = max((job.finished_at - job.created_at) for job in jobs if job.finished_at)
    print(f"Records: {accepted}. Statuses: {dict(Counter(job.status for job in jobs))}")
    print(f"Lost: {endings[0]}. Ended more than once: {count - endings[0] - endings[1]}")
    print(f"Jobs by attempts: {dict(Counter(job.attempts for job in jobs))}")
    print(f"Answers equal to the calm run's: {right}")
    print(f"Longest from acceptance to end: {slowest.total_seconds():.1f} s")
    return accepted == endings[1] == right == count


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--outages", type=int, default=6, help="of the artifact store")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "store").mkdir()
        point_store_at(Path(folder), "store")
        with (
            embedded_stack(Path(folder), environment={"HEATBACK_LOG_LEVEL": "WARNING"}) as stack,
            Client(stack.url) as client,
        ):
            return 0 if soak(stack, client, options) else 1


if __name__ == "__main__":
    raise SystemExit(main())
