"""A job's public record, and the form that every error takes."""

from datetime import datetime
from typing import Literal

from heatback.schema.model import Output

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
FINAL: frozenset[Status] = frozenset({"succeeded", "failed", "cancelled"})


class FieldError(Output):
    field: str
    """A dotted path into the request, such as `data.times`."""
    cause: str


class ProblemDetails(Output):
    """An error, after RFC 9457."""

    type: str
    """`urn:heatback:` and a code, such as `urn:heatback:diverged`."""
    title: str
    status: int
    detail: str
    """The cause."""
    remedy: str | None = None
    field: str | None = None
    """The part of the request at fault, as a dotted path."""
    errors: list[FieldError] = []
    """Every field at fault, where there are several."""


class Progress(Output):
    stage: str
    """One of simulating, preparing, iterating, checking and storing."""
    iteration: int | None = None
    """The last iteration that has ended."""
    iterations: int | None = None
    """The most that will run."""


class Job(Output):
    id: str
    status: Status
    label: str | None = None
    """The request's, unless the job has been renamed."""
    parent: str | None = None
    """The id of the job that this one was made from, which may have been deleted since."""
    method: str
    progress: Progress | None = None
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    attempts: int = 0
    error: ProblemDetails | None = None
    warnings: int | None = None
    """How many warnings the result has. Null without a result, or if an earlier release made it."""
    waiting_for: str | None = None
    """What a queued job waits for, if no worker is running."""
