import pytest

from heatback.request import Request
from tests.jobs import rod
from worker.running.runner import Runner

pytestmark = pytest.mark.anyio


@pytest.fixture
def runner(settings, leases):
    return Runner(settings, "w")


async def test_a_job_is_solved_stored_and_let_go(jobs, runner, leases):
    job = await jobs.submit("ann", Request.model_validate(rod()))
    runner.run_next()
    assert (await jobs.result("ann", job.id)).history == await jobs.history("ann", job.id)
    assert (await jobs.simulated("ann", job.id)).values.shape == (101, 2)
    stages = [event.progress.stage async for event in jobs.events("ann", job.id) if event.progress]
    assert (stages[0], stages[-1]) == ("simulating", "storing")
    assert leases.holdings("w") == []


async def test_the_solvers_refusal_is_final_and_keeps_its_remedy(jobs, runner):
    explosive = rod() | {"equation": {"q": "1000*u^3"}}
    job = await jobs.submit("ann", Request.model_validate(explosive))
    runner.run_next()
    error = (await jobs.get("ann", job.id)).error
    assert (error.type, error.status) == ("urn:heatback:blow-up", 422)
    assert error.remedy


async def test_a_failing_store_is_tried_a_bounded_number_of_times(jobs, runner, settings):
    job = await jobs.submit("ann", Request.model_validate(rod()))
    file = settings.data_dir / "artifacts" / job.id / "request.npz"
    file.unlink()
    file.mkdir()
    runner.run_next()
    assert (await jobs.get("ann", job.id)).status == "queued"
    runner.run_next()
    assert (await jobs.get("ann", job.id)).error.type == "urn:heatback:store-unavailable"
