"""What a pool child does: claim the oldest job, solve it, store the result, record the end."""

import logging
import os
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import ParamSpec, TypeVar

from heatback.job import Progress
from heatback.request import Request
from heatback.result import Step
from solver import progress as solver
from worker.artifacts import Artifacts
from worker.cores import Cores
from worker.errors import BrokerUnavailable, DiskFull, StoreUnavailable
from worker.explanation import explain
from worker.leases import Attempt, Leases
from worker.settings import Settings
from worker.solve import solve

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

QUIET = 0.1
"""Seconds for which progress with nothing new in it is not reported."""

log = logging.getLogger(__name__)


class _Superseded(Exception):
    """The job was cancelled, deleted, timed out or given to another worker."""


class Runner:
    def __init__(self, settings: Settings, worker: str) -> None:
        self._worker = worker
        self._leases = Leases(settings)
        self._artifacts = Artifacts(settings)
        self._cores = Cores(settings.cores)

    def run_next(self) -> None:
        attempt = _patiently(self._leases.claim, self._worker, os.getpid())
        if attempt is None:
            return
        log.info("job %s running, attempt %d", *attempt)
        try:
            self._solve_and_store(attempt)
        except _Superseded:
            log.info("job %s stopped in attempt %d", *attempt)
        except Exception as error:  # A MemoryError too: left to Celery, it ends the whole worker.
            problem = explain(error)
            if problem.status >= 500:
                log.exception("job %s met an error", attempt.job_id)
            end = self._leases.retry if isinstance(error, StoreUnavailable) else self._leases.fail
            _patiently(end, attempt, problem)
        else:
            _patiently(self._leases.succeed, attempt)
        _patiently(self._leases.let_go, self._worker, os.getpid())

    def _solve_and_store(self, attempt: Attempt) -> None:
        request = self._artifacts.read(attempt.job_id, "request", Request)
        observe = self._observer(attempt, request.method.iterations)
        observe(solver.Progress("simulating" if request.data.kind == "synthetic" else "preparing"))
        solved = solve(request, observe)
        observe(solver.Progress("storing"))
        if solved.simulated is not None:
            self._artifacts.write(attempt.job_id, f"simulated-{attempt.number}", solved.simulated)
        self._artifacts.write(attempt.job_id, f"result-{attempt.number}", solved.result)

    def _observer(self, attempt: Attempt, iterations: int) -> solver.Observer:
        """Publishes progress, learns whether to go on, and takes this job's share of the cores."""
        last, reported_at = Progress(stage=""), 0.0

        def observe(news: solver.Progress) -> None:
            nonlocal last, reported_at
            step = Step(**asdict(news.step)) if news.step else None
            if not step and news.stage == last.stage and time.monotonic() < reported_at + QUIET:
                return
            iteration = step.iteration if step else last.iteration
            last = Progress(stage=news.stage, iteration=iteration, iterations=iterations)
            jobs = _patiently(self._leases.report, self._worker, attempt, last, step)
            if jobs is None:
                raise _Superseded
            self._cores.share(jobs)
            reported_at = time.monotonic()

        return observe


def _patiently(
    call: Callable[Arguments, Answer], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Answer:
    """Wait out an outage of the broker, so that it costs the job neither its work nor a chance."""
    while True:
        try:
            return call(*args, **kwargs)
        except (BrokerUnavailable, DiskFull):
            time.sleep(0.2)
