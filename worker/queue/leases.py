"""The job store as a worker sees it: the operations of lua/leases.lua.

A worker holds one lease for all its jobs. Each call may be repeated after `BrokerUnavailable`.
"""

import logging
from dataclasses import dataclass
from typing import NamedTuple

from heatback.result import Step
from heatback.schema.job import ProblemDetails, Progress
from worker.queue.broker import Operations
from worker.settings import Settings

log = logging.getLogger(__name__)


class Attempt(NamedTuple):
    job_id: str
    number: int


@dataclass(frozen=True)
class Holding:
    """An attempt and the process that runs it."""

    pid: int
    attempt: Attempt
    seconds: float | None
    """How long it has been solving; None if the job has moved on and the process is to stop."""


class Leases:
    def __init__(self, settings: Settings) -> None:
        self._call = Operations(settings, "leases")
        self._presence = Operations(settings, "presence")
        self._settings = settings

    def renew(self, worker: str) -> None:
        self._call("renew", worker, self._settings.lease)

    def withdraw(self, worker: str) -> None:
        """Take no more jobs, and return the running ones to the queue."""
        self._call("renew", worker, -1)
        for holding in self.holdings(worker):
            self.requeue(holding.attempt, "Its worker is stopping.")

    def living(self) -> list[str]:
        """The names of the workers that hold a lease. Each ends with `@` and its host's."""
        return self._presence("living")

    def claim(self, worker: str, pid: int) -> Attempt | None:
        """The attempt that this process is to run, which it holds until `release`."""
        held = self._call("claim", worker, pid)
        return _attempt(held) if held else None

    def release(self, worker: str, pid: int) -> None:
        self._call("release", worker, pid)

    def holdings(self, worker: str) -> list[Holding]:
        return [
            Holding(int(pid), _attempt(held), seconds and float(seconds))
            for pid, held, seconds in self._call("holdings", worker)
        ]

    def start_timer(self, attempt: Attempt) -> None:
        self._call("start_timer", *attempt)

    def stop_timer(self, attempt: Attempt) -> None:
        self._call("stop_timer", *attempt)

    def report(
        self, worker: str, attempt: Attempt, progress: Progress, step: Step | None
    ) -> int | None:
        """Record progress. Returns how many jobs the worker runs, or None if this is to stop."""
        line = step.model_dump_json() if step else ""
        return self._call("report", worker, *attempt, progress.model_dump_json(), line)

    def succeed(self, attempt: Attempt, warnings: int = 0) -> None:
        self._end("succeed", attempt, "Its result is stored.", warnings)

    def fail(self, attempt: Attempt, problem: ProblemDetails) -> None:
        self._end("fail", attempt, problem.detail, problem.model_dump_json(), 1)

    def retry(self, attempt: Attempt, problem: ProblemDetails) -> None:
        """Queue the job again, or fail it with `problem` if that was its last attempt."""
        most_failures = self._settings.attempts
        self._end("fail", attempt, problem.detail, problem.model_dump_json(), most_failures)

    def requeue(self, attempt: Attempt, reason: str) -> None:
        """Queue the job again. This does not count as a failure."""
        self._end("requeue", attempt, reason)

    def _end(self, operation: str, attempt: Attempt, reason: str, *arguments: str | int) -> None:
        if status := self._call(operation, *attempt, *arguments):
            log.info(
                "job %s %s after attempt %d. %s", attempt.job_id, status, attempt.number, reason
            )


def _attempt(held: str) -> Attempt:
    job_id, number = held.split()
    return Attempt(job_id, int(number))
