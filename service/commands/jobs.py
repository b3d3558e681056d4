"""`heatback jobs`, `result`, `cancel` and `delete`: the jobs on a running server."""

from itertools import islice
from typing import Annotated

import typer

from heatback.client import DEFAULT_URL
from heatback.job import Status
from service.commands.outputs import Output, Outputs, Truncation
from service.commands.session import connected

Url = Annotated[str, typer.Option(envvar="HEATBACK_URL", help="The server.")]
JobId = Annotated[str, typer.Argument(help="The job's id, as `heatback jobs` lists it.")]


def jobs(
    status: Annotated[Status | None, typer.Option(help="List only these.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="The most that are listed.")] = 20,
    url: Url = DEFAULT_URL,
) -> None:
    """List your jobs, newest first."""
    with connected(url) as client:
        for job in islice(client.jobs(status), limit):
            created = f"{job.created_at.astimezone():%Y-%m-%d %H:%M}"
            line = f"{job.id}  {created}  {job.status:<9}  {job.method:<8}  {job.label or ''}"
            typer.echo(line.rstrip())


def result(
    job_id: JobId, output: Output = None, truncation: Truncation = None, url: Url = DEFAULT_URL
) -> None:
    """Wait for a job, and save its result and its figure."""
    outputs = Outputs(output or [], truncation, stem=f"heatback-{job_id[:8]}")
    outputs.check()
    with connected(url) as client:
        job = client.job(job_id)
        typer.echo(client.wait(job).summary())
        outputs.save(client, job)


def cancel(job_id: JobId, url: Url = DEFAULT_URL) -> None:
    """Stop a job."""
    with connected(url) as client:
        status = client.cancel(job_id).status
    typer.echo("Cancelled." if status == "cancelled" else f"The job had already {status}.")


def delete(job_id: JobId, url: Url = DEFAULT_URL) -> None:
    """Stop a job, and remove it with its request and its result."""
    with connected(url) as client:
        client.delete(job_id)
    typer.echo("Deleted.")
