"""The solves of `heatback run`, in this process or on a server."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import typer

from heatback import Client, Job, Result, local, patched
from heatback.schema.request import FilmData, Readings
from heatback.sending.submission import RequestLike
from service.commands.reports import describe_doubts

MOST_ROUNDS = 3
"""One fault can hide another, so remedies are applied up to this many times."""


@dataclass(frozen=True)
class Outcome:
    request: RequestLike
    """The request as it was sent."""
    result: Result
    readings: Callable[[], Readings]


@dataclass(frozen=True)
class Solver:
    """The library or a client, with the files that go with each request."""

    checker: Client | ModuleType
    file: list[Path] | None
    mesh: Path | None

    def solve(self, request: RequestLike, *, quietly: bool = False) -> Outcome:
        """Unless `quietly`, first print what the checks found."""
        validation = self.checker.validate(request, file=self.file, mesh=self.mesh)
        for line in () if quietly else describe_doubts(validation):
            typer.echo(line)
        if isinstance(self.checker, Client):
            # A film came back without its frames, and a study may be too large as JSON.
            if isinstance(validation.request.data, FilmData) or validation.request.runs:
                job = self.checker.submit(request, file=self.file, mesh=self.mesh)
            else:
                job = self.checker.submit(validation.request)
            return Outcome(request, *_awaited(self.checker, job))
        solved = local.solve_checked(validation.request)
        return Outcome(request, solved.result, lambda: solved.data)

    def remedied(self, outcome: Outcome) -> Outcome:
        """The outcome with its warnings' patches applied, or the same one if they have none."""
        warnings = [warning for warning in outcome.result.warnings if warning.patch]
        for remedy in dict.fromkeys(warning.remedy for warning in warnings):
            codes = ", ".join(warning.code for warning in warnings if warning.remedy == remedy)
            typer.echo(f"Solving again for {codes}: {remedy}")
        return self.solve(patched(outcome.request, warnings), quietly=True) if warnings else outcome


def _awaited(client: Client, job: Job) -> tuple[Result, Callable[[], Readings]]:
    try:
        typer.echo(f"Submitted job {job.id}")
        return client.wait(job), lambda: client.data(job)
    except KeyboardInterrupt:
        client.cancel(job)
        raise
