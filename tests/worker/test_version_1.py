"""version-1/ holds a job as the first release stored it. Never regenerate it: users have such."""

import json
from pathlib import Path

import numpy as np
import pytest

from worker.queue.jobs import open_jobs

pytestmark = pytest.mark.anyio

FOLDER = Path(__file__).parent / "version-1"


@pytest.fixture
async def stored(settings, database):
    for command in json.loads((FOLDER / "redis.json").read_text("utf-8")):
        database.execute_command(*command)
    async with open_jobs(settings.model_copy(update={"artifact_url": str(FOLDER)})) as jobs:
        (job,) = (await jobs.page("ann", limit=9, status="succeeded")).jobs
        yield jobs, job


def assert_kept(written, read, archive):
    """Everything that was written is read. A later release may add to it."""
    if isinstance(written, dict) and "$array" in written:
        np.testing.assert_array_equal(read, archive[written["$array"]])
    elif isinstance(written, dict):
        for key in written:
            assert_kept(written[key], read[key], archive)
    elif isinstance(written, list):
        for one, other in zip(written, read, strict=True):
            assert_kept(one, other, archive)
    else:
        assert read == written


@pytest.mark.parametrize("name", ["request", "result-1", "simulated-1"])
async def test_each_artifact_opens_whole(stored, name):
    jobs, job = stored
    model = await getattr(jobs, name.removesuffix("-1"))("ann", job.id)
    with np.load(FOLDER / job.id / f"{name}.npz") as archive:
        assert_kept(json.loads(archive["header.json"])["content"], model.model_dump(), archive)


async def test_the_record_its_history_and_its_key_still_hold(stored):
    jobs, job = stored
    assert (job.label, job.method, job.attempts) == ("Stab № 1", "refined", 1)
    assert job.created_at < job.started_at < job.finished_at
    assert await jobs.history("ann", job.id) == (await jobs.result("ann", job.id)).history
    request = await jobs.request("ann", job.id)
    assert await jobs.submit("ann", request, key="first", digest="abc") == job
