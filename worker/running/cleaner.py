"""Removes the files that no job refers to. Apart from the reaper, since a store can hang."""

from worker.queue.broker import Operations
from worker.settings import Settings
from worker.storage.artifacts import Artifacts


class Cleaner:
    def __init__(self, settings: Settings) -> None:
        self._interval = settings.reaper_interval
        self._call = Operations(settings, "reaper")
        self._artifacts = Artifacts(settings)

    def make_round(self) -> None:
        if self._call("take_turn", "cleaner", self._interval):
            for job_id in self._call("removable"):
                self._artifacts.remove(job_id)
                self._call("removed", job_id)
