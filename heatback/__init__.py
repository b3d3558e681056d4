"""The client of a Heatback server, and the models of its requests and results."""

from heatback.answers import Validation
from heatback.client import Client
from heatback.errors import (
    AccessDenied,
    HeatbackError,
    InvalidRequest,
    JobCancelled,
    JobFailed,
    NoResult,
    NotFound,
    ProblemError,
    Unavailable,
    Unreachable,
    WaitTimeout,
)
from heatback.job import Job
from heatback.request import Request
from heatback.result import Result

__all__ = [
    "AccessDenied",
    "Client",
    "HeatbackError",
    "InvalidRequest",
    "Job",
    "JobCancelled",
    "JobFailed",
    "NoResult",
    "NotFound",
    "ProblemError",
    "Request",
    "Result",
    "Unavailable",
    "Unreachable",
    "Validation",
    "WaitTimeout",
]
