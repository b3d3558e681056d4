"""What a pool child does: claim the next job, solve it, store the result, record the end."""

import logging
import os
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from pydantic import BaseModel

from heatback.problems import as_problem
from heatback.result import Result, Step
from heatback.schema.job import Progress
from heatback.schema.request import Request
from heatback.solving.solve import Report, solve, warm_up
from worker.errors import BrokerUnavailable, DiskFull, StoreUnavailable
from worker.queue.leases import Attempt, Leases
from worker.running.cores import Cores
from worker.settings import Settings
from worker.storage.artifacts import Artifacts

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

QUIET = 0.1
"""Seconds for which progress with nothing new in it is not reported."""

STORE_PAUSE = 1.0
"""Seconds between checks of an artifact store that is unavailable."""

log = logging.getLogger(__name__)


class _Superseded(Exception):
    """The job was cancelled, deleted, timed out or given to another worker."""


class Runner:
    def __init__(self, settings: Settings, worker: str) -> None:
        self._worker = worker
        self._leases = Leases(settings)
        self._artifacts = Artifacts(settings)
        self._cores = Cores(settings.cores)
        warm_up()

    def run_next(self) -> None:
        attempt = _retrying(self._leases.claim, self._worker, os.getpid())
        if attempt is None:
            return
        log.info("job %s running, attempt %d", *attempt)
        store_is_down = False
        try:
            warnings = len(self._solve_and_store(attempt).warnings)
        except _Superseded:
            log.info("job %s stopped in attempt %d", *attempt)
        except StoreUnavailable as error:
            log.warning("job %s: %s %r", attempt.job_id, error, error.__cause__)
            if store_is_down := not self._store_works():  # Another worker may yet reach it.
                _retrying(self._leases.requeue, attempt, error.cause)
            else:  # The fault lies with this job's files.
                _retrying(self._leases.retry, attempt, error.problem)
        except Exception as error:  # A MemoryError too: left to Celery, it ends the whole worker.
            problem = as_problem(error)
            if problem.status >= 500:
                log.exception("job %s met an error", attempt.job_id)
            _retrying(self._leases.fail, attempt, problem)
        else:
            _retrying(self._leases.succeed, attempt, warnings)
        _retrying(self._leases.release, self._worker, os.getpid())
        if store_is_down:
            self._wait_for_store()

    def _solve_and_store(self, attempt: Attempt) -> Result:
        request = self._artifacts.read(attempt.job_id, "request", Request)
        _retrying(self._leases.start_timer, attempt)
        solved = solve(request, report := _Reporter(self._publisher(attempt)))
        _retrying(self._leases.stop_timer, attempt)
        report(report.last.model_copy(update={"stage": "storing"}), None)
        for run, readings in solved.simulated.items():
            self._store(attempt, f"simulated{run or ''}", readings)
        self._store(attempt, "result", solved.result)
        return solved.result

    def _store(self, attempt: Attempt, kind: str, model: BaseModel) -> None:
        """Finished work is kept in memory through an outage."""
        name = f"{kind}-{attempt.number}"
        try:
            self._artifacts.write(attempt.job_id, name, model)
        except StoreUnavailable as error:
            log.warning("job %s waits to store its result. %s", attempt.job_id, error)
            self._wait_for_store()
            self._artifacts.write(attempt.job_id, name, model)

    def _store_works(self) -> bool:
        try:
            self._artifacts.check()
        except StoreUnavailable:
            return False
        return True

    def _wait_for_store(self) -> None:
        while not self._store_works():
            time.sleep(STORE_PAUSE)

    def _publisher(self, attempt: Attempt) -> Report:
        """Publishes progress, learns whether to go on, and takes this job's share of the cores."""

        def publish(progress: Progress, step: Step | None) -> None:
            jobs = _retrying(self._leases.report, self._worker, attempt, progress, step)
            if jobs is None:
                raise _Superseded
            self._cores.share(jobs)

        return publish


class _Reporter:
    """Passes on progress that holds news, and any other now and then."""

    def __init__(self, publish: Report) -> None:
        self.last, self._publish, self._quiet_until = Progress(stage=""), publish, 0.0

    def __call__(self, progress: Progress, step: Step | None) -> None:
        if step or progress.stage != self.last.stage or time.monotonic() >= self._quiet_until:
            self._publish(progress, step)
            self.last, self._quiet_until = progress, time.monotonic() + QUIET


def _retrying(
    call: Callable[Arguments, Answer], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Answer:
    """Wait out an outage of the broker, so that it costs the job neither work nor an attempt."""
    while True:
        try:
            return call(*args, **kwargs)
        except (BrokerUnavailable, DiskFull):
            time.sleep(0.2)
