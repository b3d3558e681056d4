"""Submit, list, watch, cancel and delete jobs."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response

from heatback.answers import History, JobList
from heatback.schema.job import Job, Status
from service.dependencies import Bodies, Owner, Settings, Store, Wait
from service.intake.checks import validate
from service.openapi import takes_request
from worker.errors import JobError

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])


@router.post("", status_code=202, openapi_extra=takes_request())
async def submit_job(
    owner: Owner,
    store: Store,
    settings: Settings,
    bodies: Bodies,
    call: Request,
    wait: Wait,
    response: Response,
    idempotency_key: Annotated[
        str, Header(max_length=255, description="A retry with the same key gives the same job.")
    ] = "",
    parent: Annotated[
        str | None,
        Query(pattern="^[0-9a-f]{32}$", description="The id of the job that this is made from."),
    ] = None,
) -> Job:
    """Check a request and queue it. Once accepted, a job reaches exactly one final state."""
    async with bodies.checked(call, validate) as (checked, digest):
        job = await store.submit(
            owner,
            checked.request,
            key=idempotency_key,
            digest=digest,
            share=settings.share_of_queue,
            parent=parent,
        )
    del checked  # Its arrays are not to be held throughout the wait.
    response.headers["Location"] = f"{settings.path_prefix}/v1/jobs/{job.id}"
    if wait:
        with suppress(JobError):  # The job is accepted, and the caller must learn its id.
            job = await store.wait(owner, job.id, seconds=wait)
    return job


@router.get("")
async def list_jobs(
    owner: Owner,
    store: Store,
    status: Status | None = None,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    cursor: Annotated[
        str | None, Query(pattern="^[0-9]{1,16}$", description="The last page's `next_cursor`.")
    ] = None,
) -> JobList:
    """Your jobs, newest first."""
    position = None if cursor is None else int(cursor)
    page = await store.page(owner, limit=limit, cursor=position, status=status)
    return JobList(jobs=page.jobs, next_cursor=None if page.cursor is None else str(page.cursor))


@router.get("/{job_id}")
async def get_job(owner: Owner, store: Store, job_id: str, wait: Wait) -> Job:
    """A job's status and progress, and why it failed if it did."""
    return await (store.wait(owner, job_id, seconds=wait) if wait else store.get(owner, job_id))


@router.post("/{job_id}/rename")
async def rename_job(
    owner: Owner, store: Store, job_id: str, label: Annotated[str, Query(max_length=200)]
) -> Job:
    """Give a job another label, whatever its status. An empty one leaves it without."""
    return await store.rename(owner, job_id, label or None)


@router.get("/{job_id}/history")
async def get_history(owner: Owner, store: Store, job_id: str) -> History:
    """The convergence history so far, also of a running or a failed job."""
    return History(history=await store.history(owner, job_id))


@router.post("/{job_id}/cancel")
async def cancel_job(owner: Owner, store: Store, job_id: str) -> Job:
    """Stop a job. One that has ended stays as it is."""
    return await store.cancel(owner, job_id)


@router.delete("/{job_id}", status_code=204)
async def delete_job(owner: Owner, store: Store, job_id: str) -> None:
    """Stop a job, and remove it with its request and its result."""
    await store.delete(owner, job_id)
