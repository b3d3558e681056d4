"""`heatback run`, `validate`, `preview` and `examples`. None of them needs a running server."""

from pathlib import Path
from typing import Annotated

import typer

from heatback import Client, Request, Validation
from heatback.upload import RequestLike
from service.commands.outputs import Output, Outputs, Truncation
from service.commands.reports import describe_file, describe_request, describe_sensors
from service.commands.session import connected, give_up
from service.examples import EXAMPLES

RequestFile = Annotated[
    Path | None, typer.Argument(exists=True, dir_okay=False, help="A request, as a JSON file.")
]
DataFile = Annotated[
    Path | None,
    typer.Option(exists=True, dir_okay=False, help="The readings: a table or an array file."),
]
Url = Annotated[
    str | None,
    typer.Option(envvar="HEATBACK_URL", help="A running server. Default: start one for this call."),
]


def run(
    request: RequestFile = None,
    file: DataFile = None,
    example: Annotated[str | None, typer.Option(help="Solve this example instead.")] = None,
    output: Output = None,
    truncation: Truncation = None,
    url: Url = None,
) -> None:
    """Solve a request, and save the result and its figure."""
    inputs = [path for path in (request, file) if path is not None]
    if bool(inputs) == bool(example):
        raise typer.BadParameter("Give either a request or --example NAME.")
    given: RequestLike = _example(example) if example else request or {}
    outputs = Outputs(output or [], truncation, stem=f"{example or inputs[0].stem}-result")
    outputs.check(inputs)
    with connected(url) as client:
        job = client.submit(_checked(client, given, file).request)
        try:
            if url:
                typer.echo(f"Submitted job {job.id}")
            typer.echo(client.wait(job).summary())
        except KeyboardInterrupt:
            client.cancel(job)
            raise
        outputs.save(client, job)


def validate(request: RequestFile = None, file: DataFile = None, url: Url = None) -> None:
    """Check a request and its file, and solve nothing."""
    if request is None and file is None:
        raise typer.BadParameter("Give a request.")
    with connected(url) as client:
        validation = _checked(client, request or {}, file)
    if validation.file:
        typer.echo("\n".join(describe_sensors(validation.file)))
    typer.echo(describe_request(validation))


def preview(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A data file.")],
    request: RequestFile = None,
    url: Url = None,
) -> None:
    """Show what a data file holds. A request's `data` may say how to read it."""
    with connected(url) as client:
        report = client.preview(file, request)
    typer.echo("\n".join([*describe_file(report), *describe_sensors(report)]))


def examples(
    name: Annotated[str | None, typer.Argument(help="Print this one as JSON.")] = None,
) -> None:
    """List the ready requests, or print one to start from."""
    if name:
        typer.echo(_example(name).model_dump_json(indent=2, exclude_unset=True))
    else:
        typer.echo("\n".join(f"{key:<12}{each.description}" for key, each in EXAMPLES.items()))


def _example(name: str) -> Request:
    if name not in EXAMPLES:
        give_up(f"There is no example {name!r}. Use one of {', '.join(EXAMPLES)}.")
    return EXAMPLES[name].request


def _checked(client: Client, request: RequestLike, file: Path | None) -> Validation:
    validation = client.validate(request, file=file)
    for warning in validation.warnings:
        typer.echo(f"Warning: {warning.message}")
    if validation.file:
        typer.echo("\n".join(describe_file(validation.file)))
    return validation
