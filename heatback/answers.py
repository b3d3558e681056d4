"""The answers that are neither a job nor a result."""

from heatback.result import Caveat, Step
from heatback.schema.arrays import Array
from heatback.schema.assessment import BodyReport, Cost
from heatback.schema.files import FileReport
from heatback.schema.job import Job
from heatback.schema.model import Output
from heatback.schema.request import Request


class Validation(Output):
    """A request as the server understands it."""

    request: Request
    """With its defaults, and with a file's readings as measured data."""
    warnings: list[Caveat]
    cost: Cost
    file: FileReport | None = None
    """What was read, if a file came with the request."""
    files: list[FileReport] = []
    """What was read for each run of a study that has a file."""
    body: BodyReport
    """The body's measures, and how a mesh file was read."""


class JobList(Output):
    jobs: list[Job]
    """Newest first."""
    next_cursor: str | None
    """The `cursor` of the next page; null on the last."""


class History(Output):
    history: list[Step]


class State(Output):
    """The solution at one time."""

    t: float
    u: Array
    """On the result's `axes`, like p."""


class ExampleEntry(Output):
    name: str
    label: str
    """What it shows, in a line."""


class ExampleList(Output):
    examples: list[ExampleEntry]
