"""The job store as the API sees it.

    async with open_jobs(settings) as jobs:
        job = await jobs.submit(owner, request)
        job = await jobs.wait(owner, job.id, seconds=30)
        result = await jobs.result(owner, job.id)

An owner is any string that is safe to store, and sees only its own jobs: another's is an
`UnknownJob`. No call blocks the event loop, and each raises `BrokerUnavailable` within five
seconds if Redis is down or frozen. See `worker.errors` for the rest.
"""

import asyncio
import json
import logging
import uuid
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any, get_args

from heatback.result import Result, Step
from heatback.schema.job import FINAL, Job, Status
from heatback.schema.request import FilmData, MeasuredData, Readings, Request, SyntheticData
from worker.errors import (
    BrokerUnavailable,
    KeyReused,
    NotAvailable,
    QueueFull,
    StoreUnavailable,
    UnknownJob,
    Unreadable,
)
from worker.queue import messages
from worker.queue.async_broker import AsyncBroker
from worker.queue.broker import PREFIX
from worker.queue.changes import Changes
from worker.queue.job_records import Event, Fields, read_event, read_job
from worker.queue.statistics import Statistics, read_statistics
from worker.settings import Settings
from worker.storage.archive import VERSION, Model
from worker.storage.async_artifacts import Answer, AsyncArtifacts

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Page:
    jobs: list[Job]
    cursor: int | None
    """Asks for the next page; None on the last."""


@asynccontextmanager
async def open_jobs(settings: Settings) -> AsyncIterator["Jobs"]:
    """Connections are made when they are needed, so this succeeds with the broker down."""
    jobs = Jobs(settings)
    try:
        yield jobs
    finally:
        await jobs.close()


class Jobs:
    def __init__(self, settings: Settings) -> None:
        self._queue_length = settings.queue_length
        self._broker = AsyncBroker(settings)
        self._artifacts = AsyncArtifacts(settings)
        self._celery = messages.create_celery(settings)
        self._changes = Changes(self._broker)

    async def close(self) -> None:
        await self._changes.close()
        await self._broker.close()
        self._artifacts.close()
        self._celery.close()

    async def submit(
        self,
        owner: str,
        request: Request,
        *,
        key: str = "",
        digest: str = "",
        share: int | None = None,
        parent: str | None = None,
    ) -> Job:
        """Store and queue a request. Once this returns, the job will reach a final state.

        With an idempotency `key`, the same `digest` of the body gives the earlier job for as long
        as that exists, and another raises `KeyReused`. `share` is the most jobs that this owner
        may have waiting. `parent` is only kept with the job. Also raises `QueueFull` and
        `DiskFull`.
        """
        job_id = uuid.uuid4().hex
        submission = (job_id, owner, key, digest, self._queue_length, share or self._queue_length)
        try:
            verdict, record = await self._enter("reserve", *submission)
        except BrokerUnavailable:
            # A full disk stops the embedded broker too, and is then the cause to name.
            await self._artifacts.require_room()
            raise
        if verdict == "reserved":
            await self._artifacts.write(job_id, "request", request)
            about = "version", VERSION, "method", request.method.name
            names = "label", json.dumps(request.label), "parent", json.dumps(parent)
            verdict, record = await self._enter("accept", *submission, *about, *names)
        if verdict == "reused":
            raise KeyReused(
                "This Idempotency-Key came earlier with another request.",
                "Use a new key for each new request.",
            )
        if verdict == "full":
            raise QueueFull(
                f"The queue holds its limit of {self._queue_length} jobs.",
                "Try again later, add workers or raise HEATBACK_QUEUE_LENGTH.",
            )
        if verdict == "share used":
            raise QueueFull(
                f"The queue holds your key's share of {share} jobs.",
                "Try again once some have started, or raise HEATBACK_QUEUE_SHARE.",
            )
        if record["id"] == job_id:
            log.info("job %s queued", job_id)
            await asyncio.to_thread(messages.send, self._celery)
        with suppress(BrokerUnavailable):  # The job is accepted, and the caller must learn its id.
            return (await self._jobs_of([record]))[0]
        return read_job(record)

    async def get(self, owner: str, job_id: str) -> Job:
        async with self._broker.client() as redis:
            record = await redis.hgetall(f"{PREFIX}job:{job_id}")
        if record.get("owner") != owner:
            raise UnknownJob("There is no job with this id.", "It may have been deleted.")
        return (await self._jobs_of([record]))[0]

    async def page(
        self, owner: str, *, limit: int, cursor: int | None = None, status: Status | None = None
    ) -> Page:
        """Up to `limit` jobs, newest first, from the `cursor` of the page before."""
        index = f"{PREFIX}jobs:{status or 'all'}:{owner}"
        newest = "+inf" if cursor is None else f"({cursor}"
        async with self._broker.client() as redis:
            found = await redis.zrevrangebyscore(index, newest, 0, 0, limit + 1, True, int)
            reads = redis.pipeline(transaction=False)  # At maxmemory, Redis refuses transactions.
            for job_id, _ in found[:limit]:
                reads.hgetall(f"{PREFIX}job:{job_id}")
            records = [record for record in await reads.execute() if record]
        return Page(
            [job for job in await self._jobs_of(records) if status in (None, job.status)],
            found[limit - 1][1] if len(found) > limit else None,
        )

    async def history(self, owner: str, job_id: str) -> list[Step]:
        """The steps of the latest attempt so far, whatever the job's status."""
        await self.get(owner, job_id)
        events = await self._events_after(job_id, 0)
        return [e.step for e in events if e.step and e.attempts == events[-1].attempts]

    async def events(
        self, owner: str, job_id: str, *, after: int = 0
    ) -> AsyncGenerator[Event, None]:
        """Each event whose id is above `after`, as it happens. Ends once the job is final."""
        with self._changes.watch(job_id, get_args(Status)) as changed:
            while True:
                final = (await self.get(owner, job_id)).status in FINAL
                for event in await self._events_after(job_id, after):
                    yield event
                    after = event.id
                if final:
                    return
                await changed.wait()
                changed.clear()

    async def wait(self, owner: str, job_id: str, *, seconds: float) -> Job:
        """The job as soon as it is final, or as it is after `seconds`."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        with self._changes.watch(job_id, FINAL) as changed:
            while (job := await self.get(owner, job_id)).status not in FINAL and clock() < deadline:
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(deadline):
                        await changed.wait()
                changed.clear()
        return job

    async def cancel(self, owner: str, job_id: str) -> Job:
        """Make the job `cancelled` at once. One that is already final is returned as it is."""
        await self.get(owner, job_id)
        await self._broker.run("jobs", "cancel", job_id)
        log.info("job %s is asked to stop", job_id)
        return await self.get(owner, job_id)

    async def rename(self, owner: str, job_id: str, label: str | None) -> Job:
        """Change the label in the job's record. Its request and its result keep theirs."""
        await self.get(owner, job_id)
        await self._broker.run("jobs", "rename", job_id, json.dumps(label))
        return await self.get(owner, job_id)

    async def delete(self, owner: str, job_id: str) -> None:
        """Stop the job, and remove its record and its artifacts."""
        await self.get(owner, job_id)
        await self._broker.run("jobs", "delete", job_id)
        with suppress(StoreUnavailable):  # A worker removes them once the store is back.
            await self._artifacts.remove(job_id)
        log.info("job %s deleted", job_id)

    async def request(self, owner: str, job_id: str) -> Request:
        await self.get(owner, job_id)
        return await self._read(owner, job_id, "request", Request)

    async def request_in_brief(self, owner: str, job_id: str) -> dict[str, Any]:
        await self.get(owner, job_id)
        return await self._awaited(owner, job_id, self._artifacts.read_in_brief(job_id, "request"))

    async def result(self, owner: str, job_id: str) -> Result:
        """Raises `NotAvailable` unless the job has succeeded."""
        job = await self._succeeded(owner, job_id)
        return await self._read(owner, job_id, f"result-{job.attempts}", Result)

    async def simulated(self, owner: str, job_id: str, run: int = 0) -> Readings:
        """Raises `NotAvailable` unless the job was synthetic and has succeeded."""
        job = await self._succeeded(owner, job_id)
        request = await self.request(owner, job_id)
        if not isinstance(plan := request.experiments[run].data, SyntheticData):
            raise NotAvailable("The job's data were measured.", "They are in its request.")
        name = f"simulated{run or ''}-{job.attempts}"
        if plan.pixels:
            return await self._read(owner, job_id, name, FilmData)
        return await self._read(owner, job_id, name, MeasuredData)

    async def workers(self) -> int:
        """How many workers are alive. An answer also shows that the broker is."""
        return len(await self._broker.run("presence", "living"))

    async def check_store(self) -> None:
        """Raises `StoreUnavailable` or `DiskFull` unless the artifact store takes writes."""
        await self._artifacts.require_writes()

    async def statistics(self) -> Statistics:
        async with self._broker.client() as redis:
            reads = redis.pipeline(transaction=False)
            reads.hgetall(f"{PREFIX}counts").zcard(f"{PREFIX}queued").scard(f"{PREFIX}running")
            counts, queued, running = await reads.execute()
        return read_statistics(counts, queued, running, await self.workers())

    async def _enter(self, operation: str, *arguments: str | int) -> tuple[str, Fields]:
        verdict, flat = await self._broker.run("submissions", operation, *arguments)
        return verdict, dict(zip(flat[::2], flat[1::2], strict=True))

    async def _jobs_of(self, records: list[Fields]) -> list[Job]:
        has_worker = all(each["status"] != "queued" for each in records) or await self.workers() > 0
        return [read_job(each, has_worker=has_worker) for each in records]

    async def _events_after(self, job_id: str, after: int) -> list[Event]:
        async with self._broker.client() as redis:
            streams = await redis.xread({f"{PREFIX}events:{job_id}": after})
        return [read_event(*entry) for _, entries in streams for entry in entries]

    async def _succeeded(self, owner: str, job_id: str) -> Job:
        job = await self.get(owner, job_id)
        if job.status != "succeeded":
            remedy = "Submit the request again." if job.status in FINAL else "Wait for it to end."
            raise NotAvailable(
                f"The job's status is {job.status}.",
                "Its `error` gives the cause." if job.error else remedy,
            )
        return job

    async def _read(self, owner: str, job_id: str, name: str, kind: type[Model]) -> Model:
        return await self._awaited(owner, job_id, self._artifacts.read(job_id, name, kind))

    async def _awaited(self, owner: str, job_id: str, reading: Awaitable[Answer]) -> Answer:
        try:
            return await reading
        except Unreadable:
            await self.get(owner, job_id)  # It may have been deleted meanwhile.
            raise
