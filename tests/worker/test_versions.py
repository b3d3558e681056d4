"""Each version-N/ holds a job as a release stored it. Never regenerate one: users have such."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from heatback.schema.request import Request
from tests.jobs import eventually, rod
from tests.results import assert_kept
from worker.queue.broker import Operations
from worker.queue.leases import Leases
from worker.running.reaper import Reaper
from worker.running.runner import Runner
from worker.storage.archive import VERSION

pytestmark = pytest.mark.anyio


def restore(store, database):
    for command in json.loads((store / "redis.json").read_text("utf-8")):
        database.execute_command(*command)


@pytest.fixture(params=range(1, VERSION + 1))
def version(request):
    return request.param


@pytest.fixture
def store(version, settings):
    folder = Path(__file__).parent / f"version-{version}"
    return shutil.copytree(folder, settings.data_dir / "artifacts")


@pytest.fixture
async def job(store, jobs, database):
    restore(store, database)
    (job,) = (await jobs.page("ann", limit=9, status="succeeded")).jobs
    return job


@pytest.mark.parametrize("name", ["request", "result-1", "simulated-1"])
async def test_each_artifact_opens_whole(version, store, jobs, job, name):
    model = await getattr(jobs, name.removesuffix("-1"))("ann", job.id)
    with np.load(store / job.id / f"{name}.npz") as archive:
        header = json.loads(archive["header.json"])
        assert header["version"] in (version, min(version, 2))
        assert header["version"] == version or name != "request"
        assert_kept(header["content"], model.model_dump(), archive)


async def test_its_request_opens_in_brief(jobs, job):
    brief, request = await jobs.request_in_brief("ann", job.id), await jobs.request("ann", job.id)
    assert (brief["label"], brief["domain"]["shape"]) == (request.label, request.domain.shape)
    assert (job.parent, job.warnings) == (None, None)


async def test_the_record_its_history_and_its_key_still_hold(version, jobs, job):
    assert (job.label, job.method, job.attempts) == (f"Stab № {version}", "refined", 1)
    assert job.created_at < job.started_at < job.finished_at
    assert await jobs.history("ann", job.id) == (await jobs.result("ann", job.id)).history
    request = await jobs.request("ann", job.id)
    assert await jobs.submit("ann", request, key="first", digest="abc") == job


async def test_a_job_that_it_left_in_the_queue_is_solved(jobs, job, database, settings, leases):
    before = await jobs.result("ann", job.id)
    database.hset(f"heatback:job:{job.id}", "status", "queued")
    queue = "newer" if database.hexists(f"heatback:job:{job.id}", "needs") else "queued"
    for index in "heatback:queued", f"heatback:jobs:{queue}:ann":
        database.zadd(index, {job.id: 1})
    Operations(settings, "migration")("migrate")
    Runner(settings, "w").run_next()
    again = await jobs.wait("ann", job.id, seconds=0)
    assert (again.status, again.attempts) == ("succeeded", 2)
    after = await jobs.result("ann", job.id)
    np.testing.assert_allclose(after.truth.p, before.truth.p)
    assert after.truth.l2_error < 2 * before.truth.l2_error


async def test_a_job_that_it_finished_expires(jobs, job, settings):
    Reaper(settings.model_copy(update={"retention": 1e9}), "w").make_round()
    assert await jobs.get("ann", job.id) == job
    reaper = Operations(settings, "reaper")
    assert eventually(lambda: reaper("expire", 1e-3)) == [job.id]


async def test_the_second_queue_of_version_3_joins_the_first_in_order(jobs, database, settings):
    """The store has a job that a dead worker held, one in each queue, and a cancelled one."""
    folder = Path(__file__).parent / "version-3-waiting"
    restore(shutil.copytree(folder, settings.data_dir / "artifacts"), database)
    reaper = Reaper(settings.model_copy(update={"lease": 0.01, "reaper_interval": 1e-3}), "w")
    eventually(lambda: reaper.make_round() or database.llen("heatback:messages") == 3)
    queued = (await jobs.page("ann", limit=9, status="queued")).jobs[::-1]
    assert [job.label for job in queued] == ["running", "waiting", "plain"]
    assert {job.waiting_for for job in queued} == {"A worker. None is running."}
    for job in queued:
        Leases(settings).renew("w")
        Runner(settings, "w").run_next()
        assert (await jobs.result("ann", job.id)).label == job.label
    assert (await jobs.result("ann", queued[1].id)).units.value == "K"
    assert Leases(settings).claim("w", 1) is None and database.keys("*newer*") == []


async def test_a_worker_that_cannot_read_a_request_names_the_key(jobs, settings, leases):
    class LaterRequest(Request):
        paint: str

    job = await jobs.submit("ann", LaterRequest.model_validate(rod() | {"paint": "black"}))
    Runner(settings, "w").run_next()
    error = (await jobs.get("ann", job.id)).error
    assert error.type == "urn:heatback:newer-format" and "paint" in error.detail
