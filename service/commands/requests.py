"""`heatback run`, `validate`, `preview` and `examples`. None of them needs a server."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated

import typer

from service.commands.outputs import FIGURES, Output, Outputs, Truncation
from service.commands.session import connected, explained_errors

if TYPE_CHECKING:
    from heatback import Client

RequestFile = Annotated[
    Path | None, typer.Argument(exists=True, dir_okay=False, help="A request, as a JSON file.")
]
DataFile = Annotated[
    list[Path] | None,
    typer.Option(
        exists=True,
        help="The readings: a table, an array file, or a film's file or folder. One for each run.",
    ),
]
MeshFile = Annotated[
    Path | None,
    typer.Option(
        exists=True, dir_okay=False, help="The body: a mesh file, or a zip archive of one."
    ),
]
Url = Annotated[
    str | None,
    typer.Option(envvar="HEATBACK_URL", help="A running server. Default: work in this process."),
]
_MESH_SUFFIXES = r"\.(msh|vt[kupirsm]|pvtu|xdmf|xmf|inp|bdf|nas|mesh)"
"""`preview` takes a file with one of these for a mesh. With --mesh, the name does not matter."""


def run(
    request: RequestFile = None,
    file: DataFile = None,
    mesh: MeshFile = None,
    example: Annotated[str | None, typer.Option(help="Solve this example instead.")] = None,
    output: Output = None,
    truncation: Truncation = None,
    remedy: Annotated[
        bool,
        typer.Option(
            "--remedy", help="Apply the warnings' remedies, solve again, and save that request too."
        ),
    ] = False,
    url: Url = None,
) -> None:
    """Solve a request, and save the result and its figure."""
    inputs = [*filter(None, [request]), *(file or [])]
    if bool(inputs) == bool(example):
        raise typer.BadParameter("Give either a request or --example NAME.")
    outputs = Outputs(output or [], truncation, stem=f"{example or inputs[0].stem}-result")
    outputs.check([*inputs, mesh] if mesh else inputs)

    import heatback
    from service.commands.solving import MOST_ROUNDS, Solver

    with _library_or_client(url) as checker:
        given = heatback.example(example) if example else request or {}
        solver = Solver(checker, file, mesh)
        outcome = solver.solve(given)
        try:
            for _ in range(MOST_ROUNDS if remedy else 0):
                outcome = solver.remedied(outcome)
        finally:  # Whatever stops a remedy, the last result is kept.
            outputs.save(outcome.result, outcome.readings)
            if isinstance(outcome.request, dict) and outcome.request is not given:
                outputs.save_request(outcome.request)
        if not remedy and any(warning.patch for warning in outcome.result.warnings):
            typer.echo("To apply the remedies and solve again, add --remedy.")


def validate(
    request: RequestFile = None, file: DataFile = None, mesh: MeshFile = None, url: Url = None
) -> None:
    """Check a request and its files, and solve nothing."""
    if not (request or file):
        raise typer.BadParameter("Give a request.")

    from service.commands.reports import (
        describe_body,
        describe_doubts,
        describe_request,
        describe_sensors,
    )

    with _library_or_client(url) as checker:
        validation = checker.validate(request or {}, file=file, mesh=mesh)
    _print(describe_doubts(validation))
    if validation.file and not validation.files[1:]:
        _print(describe_sensors(validation.file))
    if mesh:
        _print(describe_body(validation.body))
    typer.echo(describe_request(validation))


def preview(
    file: Annotated[
        Path | None, typer.Argument(exists=True, help="A data file, a film or a mesh.")
    ] = None,
    request: RequestFile = None,
    mesh: MeshFile = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            dir_okay=False,
            help="Draw a mesh's faces or a film's frame: .png or .svg.",
        ),
    ] = None,
    url: Url = None,
) -> None:
    """Show what a data file or a mesh holds. A request's `data` may say how to read the data."""
    if file and not mesh and re.fullmatch(_MESH_SUFFIXES, file.suffix.lower()):
        file, mesh = None, file
    if not (file or mesh):
        raise typer.BadParameter("Give a data file or a mesh.")
    if output and not (output.suffix.lower() in FIGURES and output.parent.is_dir()):
        raise typer.BadParameter("--output is a .png or .svg in a folder.")

    from service.commands.reports import describe_file, describe_mesh, describe_sensors

    with _library_or_client(url) as checker:
        if report := checker.preview(file, request) if file else None:
            _print([*describe_file(report), *describe_sensors(report)])
        if read := checker.preview_mesh(mesh, request) if mesh else None:
            _print(describe_mesh(read))
    if output:
        from heatback.figures import canvas, faces, film

        if read:
            figure = faces.draw_faces(read)
        elif report and report.film:
            figure = film.draw_preview(report)
        else:
            raise typer.BadParameter("--output goes with a mesh or a film.")
        output.write_bytes(canvas.export(figure, output.suffix[1:].lower()))
        typer.echo(f"Wrote {output}")


def examples(
    name: Annotated[str | None, typer.Argument(help="Print this one as JSON.")] = None,
) -> None:
    """List the ready requests, or print one to start from."""
    from heatback.examples import EXAMPLES, example_named

    with explained_errors():
        if name:
            typer.echo(example_named(name).model_dump_json(indent=2, exclude_unset=True))
        else:
            _print(f"{key:<14}{each.description}" for key, each in EXAMPLES.items())


@contextmanager
def _library_or_client(url: str | None) -> Iterator["Client | ModuleType"]:
    """Both have `validate`, `preview` and `preview_mesh`."""
    import heatback

    with connected(url) if url else explained_errors() as client:
        yield client or heatback


def _print(lines: Iterable[str]) -> None:
    for line in lines:
        typer.echo(line)
