"""Mends what the dead leave behind: jobs without a worker or a message, files without a job."""

import logging
import math
import time

from worker.errors import BrokerUnavailable
from worker.queue import messages
from worker.queue.broker import Operations
from worker.queue.leases import Leases
from worker.running import failures
from worker.settings import Settings
from worker.storage.artifacts import Artifacts

log = logging.getLogger(__name__)


class Reaper:
    def __init__(self, settings: Settings, worker: str) -> None:
        self._settings, self._worker = settings, worker
        self._call = Operations(settings, "reaper")
        self._leases = Leases(settings)
        self._artifacts = Artifacts(settings)
        self._celery = messages.create_celery(settings)
        self._in_touch_since = math.inf

    def make_round(self) -> None:
        try:
            my_turn = self._call("take_turn", math.ceil(900 * self._settings.reaper_interval))
        except BrokerUnavailable:
            self._in_touch_since = math.inf
            raise
        self._in_touch_since = min(self._in_touch_since, time.monotonic())
        if not my_turn:
            return
        # An outage of the broker ends every lease. The living get time to renew theirs.
        if time.monotonic() > self._in_touch_since + self._settings.lease / 2:
            self._recover_jobs()
        for _ in range(self._call("missing_messages", messages.QUEUE)):
            messages.send(self._celery)
        self._sweep()

    def _recover_jobs(self) -> None:
        # Our own lease has ended too if this machine has just woken from sleep.
        for worker in set(self._call("silent_workers")) - {self._worker}:
            for holding in self._leases.holdings(worker):
                self._leases.retry(holding.attempt, failures.worker_fell_silent())
            self._call("forget_worker", worker)

    def _sweep(self) -> None:
        if self._settings.retention is not None:
            for job_id in self._call("expire", self._settings.retention):
                log.info("job %s expired", job_id)
        for job_id in self._call("litter"):
            self._artifacts.remove(job_id)
            self._call("swept", job_id)
