"""What the job store and the artifact store can refuse. Each error is ready to be an answer.

JobError
├── UnknownJob          404
├── NotAvailable        409   no result yet, or no simulated data
├── KeyReused           422
├── QueueFull           429
├── Unreadable          500   an artifact is missing or damaged
├── NewerFormat         501   written by a later release
├── BrokerUnavailable   503
├── StoreUnavailable    503
└── DiskFull            507
"""

from typing import ClassVar

from heatback.errors import ProblemError
from heatback.problems import problem


class JobError(ProblemError):
    """A failure with its `cause` and its `remedy`."""

    code: ClassVar[str]
    title: ClassVar[str]
    status: ClassVar[int]
    retry_after: ClassVar[int | None] = None
    """Seconds after which the same call may succeed."""

    def __init__(self, cause: str, remedy: str) -> None:
        details = problem(self.status, self.code, cause, remedy)
        super().__init__(details.model_copy(update={"title": self.title}))
        self.cause, self.remedy = self.args = cause, remedy


class UnknownJob(JobError):
    code, title, status = "unknown-job", "No such job", 404


class NotAvailable(JobError):
    code, title, status = "not-available", "The job has no such result", 409


class KeyReused(JobError):
    code, title, status = "key-reused", "The idempotency key is taken", 422


class QueueFull(JobError):
    code, title, status = "queue-full", "The queue is full", 429
    retry_after = 5


class Unreadable(JobError):
    code, title, status = "unreadable", "A stored file cannot be read", 500


class NewerFormat(JobError):
    code, title, status = "newer-format", "Stored by a later release", 501


class BrokerUnavailable(JobError):
    code, title, status = "broker-unavailable", "The broker is unavailable", 503
    retry_after = 1


class StoreUnavailable(JobError):
    code, title, status = "store-unavailable", "The artifact store is unavailable", 503
    retry_after = 5


class DiskFull(JobError):
    code, title, status = "disk-full", "The disk is full", 507
