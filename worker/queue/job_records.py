"""Job records and events as Redis holds them (see lua/records.lua), read into models."""

import json

from heatback.result import Step
from heatback.schema.job import Job, Progress, Status
from heatback.schema.model import Output
from worker.storage.archive import check_version

Fields = dict[str, str]


class Event(Output):
    """One change of a job."""

    id: int
    """1, 2, … within the job."""
    status: Status
    attempts: int
    """When this grows, the history starts again."""
    progress: Progress | None = None
    step: Step | None = None
    """The line that the history has gained, if it has."""


def read_job(record: Fields, *, has_worker: bool = True) -> Job:
    check_version(int(record["version"]))
    is_stranded = record["status"] == "queued" and not has_worker
    waiting = {"waiting_for": "A worker. None is running." if is_stranded else None}
    return Job.model_validate(_decoded(record, "label", "parent", "progress", "error") | waiting)


def read_event(entry_id: str, entry: Fields) -> Event:
    number = entry_id.partition("-")[0]
    return Event.model_validate(_decoded(entry, "progress", "step") | {"id": number})


def _decoded(fields: Fields, *in_json: str) -> dict[str, object]:
    return {**fields, **{name: json.loads(fields.get(name) or "null") for name in in_json}}
