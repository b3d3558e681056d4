"""Keeps a worker's lease, and watches its pool children.

It runs in the worker's main process, because a child inside one long LAPACK call can neither
renew a lease nor notice that it should stop.
"""

import ctypes
import logging
import math
import os
import signal
import threading
import time
from contextlib import suppress

import psutil
from billiard import RawValue, active_children

from worker.errors import JobError
from worker.queue.leases import Attempt, Holding, Leases
from worker.running import failures
from worker.settings import Settings

INTERVAL = 0.2
"""Seconds between rounds."""

GRACE = 1.0
"""Seconds that a child has to stop by itself, which saves its warm cache."""

log = logging.getLogger(__name__)


class Heartbeat:
    def __init__(self, settings: Settings, worker: str) -> None:
        self._settings, self._worker = settings, worker
        self._leases = Leases(settings)
        self._renewed_at = -math.inf
        self._stop_by: dict[Attempt, float] = {}
        self._busy = threading.Lock()
        self._has_left = False
        self.ready = RawValue(ctypes.c_bool)
        """Shared with the children. The lease begins once one of them could start a job."""

    def leave(self) -> None:
        """Hand back the running jobs and end the children, which have nothing to save."""
        if self._has_left:
            return
        self._has_left = True
        with self._busy, suppress(JobError):  # Without a broker, the lease simply runs out.
            self._leases.withdraw(self._worker)
        for child in active_children():
            with suppress(ProcessLookupError):
                os.kill(child.pid, signal.SIGKILL)

    def make_round(self) -> None:
        with self._busy:
            if not self._has_left:
                self._keep_lease()
                self._check_children()

    def _keep_lease(self) -> None:
        now = time.monotonic()
        if self.ready.value and now > self._renewed_at + self._settings.lease / 5:
            self._leases.renew(self._worker)
            self._renewed_at = now

    def _check_children(self) -> None:
        holdings = self._leases.holdings(self._worker)
        self._stop_by = {
            holding.attempt: self._stop_by.get(holding.attempt, time.monotonic() + GRACE)
            for holding in holdings
            if holding.seconds is None
        }
        for holding in holdings:
            self._check(holding)

    def _check(self, holding: Holding) -> None:
        child = _living_child(holding.pid)
        if child is None:
            self._leases.retry(holding.attempt, failures.process_died())
            self._leases.release(self._worker, holding.pid)
        elif holding.seconds is None:
            if time.monotonic() > self._stop_by[holding.attempt]:
                log.info("job %s did not stop in attempt %d: killing it", *holding.attempt)
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        elif holding.seconds > self._settings.time_limit:
            self._leases.fail(holding.attempt, failures.timed_out(self._settings.time_limit))


def _living_child(pid: int) -> psutil.Process | None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        if process.ppid() == os.getpid() and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None
