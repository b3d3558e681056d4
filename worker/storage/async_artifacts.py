"""The artifact store for the API: in threads of its own, so that if it hangs, nothing else does."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from pydantic import BaseModel

from worker.errors import StoreUnavailable
from worker.settings import Settings
from worker.storage.archive import Model
from worker.storage.artifacts import Artifacts

Answer = TypeVar("Answer")

BRIEF = 4.0
"""Seconds for a call that moves no data."""


class AsyncArtifacts:
    """The methods of `Artifacts`. Each raises `StoreUnavailable` if it takes too long."""

    def __init__(self, settings: Settings) -> None:
        self._artifacts = Artifacts(settings, may_create=True)
        self._timeout = settings.store_timeout
        self._transfers = ThreadPoolExecutor(8)
        self._checks = ThreadPoolExecutor(1)  # A busy store is not to pass for an absent one.

    def close(self) -> None:
        for threads in self._transfers, self._checks:
            threads.shutdown(wait=False, cancel_futures=True)

    async def write(self, job_id: str, name: str, model: BaseModel) -> None:
        call = partial(self._artifacts.write, job_id, name, model)
        await _run(call, self._transfers, self._timeout)

    async def read(self, job_id: str, name: str, kind: type[Model]) -> Model:
        call = partial(self._artifacts.read, job_id, name, kind)
        return await _run(call, self._transfers, self._timeout)

    async def read_in_brief(self, job_id: str, name: str) -> dict[str, Any]:
        call = partial(self._artifacts.read_in_brief, job_id, name)
        return await _run(call, self._transfers, self._timeout)

    async def remove(self, job_id: str) -> None:
        call = partial(self._artifacts.remove, job_id)
        await _run(call, self._transfers, min(BRIEF, self._timeout))

    async def require_room(self) -> None:
        await _run(self._artifacts.require_room, self._checks, min(BRIEF, self._timeout))

    async def require_writes(self) -> None:
        await _run(self._artifacts.require_writes, self._checks, min(BRIEF, self._timeout))


async def _run(call: Callable[[], Answer], threads: Executor, seconds: float) -> Answer:
    try:
        async with asyncio.timeout(seconds):
            return await asyncio.get_running_loop().run_in_executor(threads, call)
    except TimeoutError:
        raise StoreUnavailable(
            f"The artifact store did not answer within {seconds:g} s.",
            "Try again shortly. For large files on a slow store, raise HEATBACK_STORE_TIMEOUT.",
        ) from None
