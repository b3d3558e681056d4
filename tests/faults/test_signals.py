"""One stack is killed, frozen and starved in turn, and has to go on working."""

import signal
import sys

import httpx
import numpy as np
import psutil
import pytest
import redis

from heatback.client import Client
from heatback.errors import JobFailed, NotFound
from tests.conftest import stack_in
from tests.jobs import (
    QUICK_RECOVERY,
    at_work,
    endless,
    eventually,
    is_gone,
    plate,
    pool_children,
    rod,
    status_of,
)
from worker.queue import messages
from worker.settings import Settings

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with stack_in(tmp_path_factory.mktemp("faults"), concurrency=1, **QUICK_RECOVERY) as stack:
        yield stack


@pytest.fixture
def client(stack):
    """Afterwards the stack must still solve a job."""
    with Client(stack.url) as client:
        yield client
        assert client.wait(client.submit(rod()), timeout=60).p.shape == (41,)


@pytest.fixture
def child(stack, client):
    """The pool child, warm and idle."""
    client.solve(rod())
    return current_child(stack)


def current_child(stack):
    (child,) = pool_children(stack.parts["worker"].process.pid)
    return child


def endings(stack, job):
    with redis.Redis.from_url(stack.redis_url, decode_responses=True) as database:
        statuses = [event["status"] for _, event in database.xrange(f"heatback:events:{job.id}")]
    return [status for status in statuses if status not in ("queued", "running")]


def failure(client, job):
    with pytest.raises(JobFailed) as raised:
        client.wait(job, timeout=60)
    return raised.value.problem


@pytest.mark.parametrize(
    ("victims", "attempts"),
    [("child", 2), ("worker", 2), ("api", 1), ("broker", 1), ("child worker api broker", 2)],
)
def test_a_job_survives_sigkill(stack, client, victims, attempts):
    earlier = client.submit(rod())
    earlier_p = client.wait(earlier).p
    job = client.submit(plate())
    at_work(client, job)
    processes = {name: psutil.Process(part.process.pid) for name, part in stack.parts.items()}
    processes["child"] = current_child(stack)
    for name in victims.split():
        processes[name].kill()

    result = client.wait(job, timeout=60)

    assert client.job(job).attempts == attempts
    assert endings(stack, job) == ["succeeded"]
    assert client.history(job) == result.history
    assert is_gone(processes["child"]) == (attempts == 2)
    np.testing.assert_array_equal(client.result(earlier).p, earlier_p)


def test_a_job_that_keeps_killing_its_process_fails(stack, client):
    job = client.submit(endless())
    for attempt in (1, 2, 3):
        at_work(client, job, attempt)
        current_child(stack).kill()
    assert "memory" in failure(client, job).detail
    assert client.job(job).attempts == 3


@linux_only
def test_a_job_that_runs_out_of_memory_fails(client, child):
    before = child.rlimit(psutil.RLIMIT_AS)
    child.rlimit(psutil.RLIMIT_AS, (child.memory_info().vms + 2**25, before[1]))
    hungry = plate()
    hungry["data"]["samples"] = 100_000
    assert failure(client, client.submit(hungry)).type == "urn:heatback:out-of-memory"
    child.rlimit(psutil.RLIMIT_AS, before)


@linux_only
def test_a_result_that_finds_no_room_fails_the_job_and_leaves_no_part(stack, client, child):
    before = child.rlimit(psutil.RLIMIT_FSIZE)
    child.rlimit(psutil.RLIMIT_FSIZE, (1000, before[1]))
    job = client.submit(rod())
    assert failure(client, job).type == "urn:heatback:disk-full"
    child.rlimit(psutil.RLIMIT_FSIZE, before)
    files = (stack.data_dir / "artifacts" / job.id).iterdir()
    assert [file.name for file in files] == ["request.npz"]


def test_a_message_delivered_again_runs_nothing_twice(stack, client):
    job = client.submit(rod())
    with messages.create_celery(Settings(redis_url=stack.redis_url)) as celery:
        for _ in range(3):
            messages.send(celery)
    client.solve(rod())
    assert client.job(job).attempts == 1
    assert endings(stack, job) == ["succeeded"]


def test_a_frozen_broker_gives_503_and_the_retry_gives_one_job(stack, client):
    def submit():
        headers = {"Idempotency-Key": "frozen"}
        return httpx.post(
            f"{stack.url}/v1/jobs", json=rod(label="once"), headers=headers, timeout=60
        )

    stack.parts["broker"].process.send_signal(signal.SIGSTOP)
    try:
        refusal = submit()
    finally:
        stack.parts["broker"].process.send_signal(signal.SIGCONT)
    assert (refusal.status_code, refusal.headers["Retry-After"]) == (503, "1")
    job_id = submit().json()["id"]
    assert [job.id for job in client.jobs() if job.label == "once"] == [job_id]


def test_jobs_and_deletions_wait_out_an_outage_of_the_store(stack, client, child):
    unwanted = client.submit(rod())
    client.wait(unwanted)
    child.suspend()  # So that the jobs are queued when the store goes.
    jobs = [client.submit(rod()) for _ in range(3)]
    store, away = stack.data_dir / "artifacts", stack.data_dir / "away"
    store.rename(away)
    try:
        child.resume()
        eventually(lambda: (now := client.job(jobs[0])).attempts and now.status != "running")
        assert httpx.get(f"{stack.url}/readyz").json()["type"] == "urn:heatback:store-unavailable"
        assert httpx.post(f"{stack.url}/v1/jobs", json=rod()).status_code == 503
        client.delete(unwanted)
        assert [client.job(job).status for job in jobs] == ["queued"] * 3
    finally:
        away.rename(store)
    for job in jobs:
        client.wait(job, timeout=60)
    assert [client.job(job).attempts for job in jobs] == [2, 1, 1]
    eventually(lambda: not (store / unwanted.id).exists())
    assert status_of(f"{stack.url}/readyz") == 200


def test_at_the_brokers_memory_limit_only_submissions_are_refused(stack, client):
    running, waiting = client.submit(endless()), client.submit(rod())
    at_work(client, running)
    worker = stack.parts["worker"].process
    with redis.Redis.from_url(stack.redis_url) as database:
        database.config_set("maxmemory", 1)
        try:
            database.client_kill_filter(_type="normal")  # All must connect anew.
            eventually(lambda: status_of(f"{stack.url}/metrics") == 200)
            assert waiting.id in [job.id for job in client.jobs()]
            client.delete(running)
            with pytest.raises(NotFound):
                client.job(running)
            client.wait(waiting, timeout=60)
            assert "memory limit" in httpx.post(f"{stack.url}/v1/jobs", json=rod()).text
        finally:
            database.config_set("maxmemory", 0)
    assert worker.poll() is None


def test_a_cancelled_job_frees_its_process(stack, client):
    job = client.submit(endless())
    at_work(client, job)
    assert client.cancel(job).status == "cancelled"
    client.wait(client.submit(rod()), timeout=20)
    assert endings(stack, job) == ["cancelled"]


def test_a_cancelled_job_that_cannot_listen_is_killed(stack, client):
    job = client.submit(endless())
    at_work(client, job)
    deaf = current_child(stack)
    deaf.suspend()  # As inside one long LAPACK call.
    client.cancel(job)
    eventually(lambda: is_gone(deaf))
    assert (client.job(job).status, client.job(job).attempts) == ("cancelled", 1)


def test_the_log_follows_a_job_by_its_id(stack, client):
    job = client.submit(rod())
    log = stack.data_dir.parent / "log"
    eventually(lambda: f"job {job.id} succeeded" in log.read_text())
    assert f"job {job.id} queued" in log.read_text()
    assert f"job {job.id} running" in log.read_text()


def test_a_job_past_its_time_limit_fails_and_says_so(start_server):
    with Client(start_server(time_limit=0.5).url) as client:
        problem = failure(client, client.submit(endless()))
    assert problem.type == "urn:heatback:time-limit"
    assert "0.5 s" in problem.detail
