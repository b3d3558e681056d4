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
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

from redis.asyncio import Redis

from heatback.job import FINAL, Job, Status
from heatback.request import MeasuredData, Request
from heatback.result import Result, Step
from worker.errors import (
    BrokerUnavailable,
    KeyReused,
    NotAvailable,
    QueueFull,
    UnknownJob,
    Unreadable,
)
from worker.queue import broker, messages
from worker.queue.broker import PREFIX, broker_errors
from worker.queue.job_records import Event, Fields, read_event, read_job
from worker.queue.statistics import Statistics, read_statistics
from worker.settings import Settings
from worker.storage.archive import VERSION, Model
from worker.storage.artifacts import Artifacts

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
        self._redis: Any = Redis.from_url(broker.url(settings), **broker.client_options())
        self._script = self._redis.register_script(broker.script("jobs"))
        self._artifacts = Artifacts(settings)
        self._celery = messages.create_celery(settings)

    async def close(self) -> None:
        await self._redis.aclose()
        self._celery.close()

    async def submit(self, owner: str, request: Request, *, key: str = "", digest: str = "") -> Job:
        """Store and queue a request. Once this returns, the job will reach a final state.

        With an idempotency `key`, the same `digest` of the body gives the earlier job for as long
        as that exists, and another raises `KeyReused`. Also raises `QueueFull` and `DiskFull`.
        """
        job_id = uuid.uuid4().hex
        submission = (job_id, owner, key, digest, self._queue_length)
        try:
            verdict, record = await self._change("reserve", *submission)
        except BrokerUnavailable:
            # A full disk stops the embedded broker too, and is then the cause to name.
            await asyncio.to_thread(self._artifacts.require_room)
            raise
        if verdict == "reserved":
            await asyncio.to_thread(self._artifacts.write, job_id, "request", request)
            about = ("method", request.method.name, "label", json.dumps(request.label))
            verdict, record = await self._change("accept", *submission, "version", VERSION, *about)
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
        if record["id"] == job_id:
            log.info("job %s queued", job_id)
            await asyncio.to_thread(messages.send, self._celery)
        return read_job(record)

    async def get(self, owner: str, job_id: str) -> Job:
        with broker_errors():
            record = await self._redis.hgetall(f"{PREFIX}job:{job_id}")
        if record.get("owner") != owner:
            raise UnknownJob("There is no job with this id.", "It may have been deleted.")
        return read_job(record)

    async def page(
        self, owner: str, *, limit: int, cursor: int | None = None, status: Status | None = None
    ) -> Page:
        """Up to `limit` jobs, newest first, from the `cursor` of the page before."""
        index = f"{PREFIX}jobs:{status or 'all'}:{owner}"
        newest = "+inf" if cursor is None else f"({cursor}"
        with broker_errors():
            found = await self._redis.zrevrangebyscore(index, newest, 0, 0, limit + 1, True, int)
            reads = self._redis.pipeline()
            for job_id, _ in found[:limit]:
                reads.hgetall(f"{PREFIX}job:{job_id}")
            jobs = [read_job(record) for record in await reads.execute() if record]
        return Page(
            [job for job in jobs if status in (None, job.status)],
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
        while True:
            final = (await self.get(owner, job_id)).status in FINAL
            for event in await self._events_after(job_id, after, wait=not final):
                yield event
                after = event.id
            if final:
                return

    async def wait(self, owner: str, job_id: str, *, seconds: float) -> Job:
        """The job as soon as it is final, or as it is after `seconds`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds), aclosing(self.events(owner, job_id)) as events:
                async for _ in events:
                    pass
        return await self.get(owner, job_id)

    async def cancel(self, owner: str, job_id: str) -> Job:
        """Make the job `cancelled` at once. One that is already final is returned as it is."""
        await self.get(owner, job_id)
        await self._change("cancel", job_id)
        log.info("job %s is asked to stop", job_id)
        return await self.get(owner, job_id)

    async def delete(self, owner: str, job_id: str) -> None:
        """Stop the job, and remove its record and its artifacts."""
        await self.get(owner, job_id)
        await self._change("delete", job_id)
        await asyncio.to_thread(self._artifacts.remove, job_id)
        log.info("job %s deleted", job_id)

    async def request(self, owner: str, job_id: str) -> Request:
        await self.get(owner, job_id)
        return await self._read(owner, job_id, "request", Request)

    async def result(self, owner: str, job_id: str) -> Result:
        """Raises `NotAvailable` unless the job has succeeded."""
        job = await self._succeeded(owner, job_id)
        return await self._read(owner, job_id, f"result-{job.attempts}", Result)

    async def simulated(self, owner: str, job_id: str) -> MeasuredData:
        """Raises `NotAvailable` unless the job was synthetic and has succeeded."""
        job = await self._succeeded(owner, job_id)
        if (await self.request(owner, job_id)).data.kind != "synthetic":
            raise NotAvailable("The job's data were measured.", "They are in its request.")
        return await self._read(owner, job_id, f"simulated-{job.attempts}", MeasuredData)

    async def workers(self) -> int:
        """How many workers are alive. An answer also shows that the broker is."""
        with broker_errors():
            seconds, microseconds = await self._redis.time()
            return await self._redis.zcount(f"{PREFIX}workers", seconds + microseconds / 1e6, "inf")

    async def statistics(self) -> Statistics:
        reads = self._redis.pipeline()
        reads.hgetall(f"{PREFIX}counts").zcard(f"{PREFIX}queued").scard(f"{PREFIX}running")
        with broker_errors():
            counts, queued, running = await reads.execute()
        return read_statistics(counts, queued, running, await self.workers())

    async def _change(self, operation: str, *arguments: str | int) -> tuple[str, Fields]:
        with broker_errors():
            verdict, flat = await self._script(args=[operation, *arguments])
        return verdict, dict(zip(flat[::2], flat[1::2], strict=True))

    async def _events_after(self, job_id: str, after: int, *, wait: bool = False) -> list[Event]:
        # Redis answers a waiting read at the first event, or else before the socket's time-out.
        block = int(1000 * broker.TIMEOUT / 2) if wait else None
        with broker_errors():
            streams = await self._redis.xread({f"{PREFIX}events:{job_id}": after}, block=block)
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
        try:
            return await asyncio.to_thread(self._artifacts.read, job_id, name, kind)
        except Unreadable:
            await self.get(owner, job_id)  # It may have been deleted meanwhile.
            raise
