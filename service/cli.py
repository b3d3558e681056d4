"""The `heatback` command. Each subcommand imports what is heavy only when it runs."""

from collections.abc import Callable
from typing import Annotated

import typer

from service.commands import jobs, requests, serve

app = typer.Typer(no_args_is_help=True, rich_markup_mode="markdown", pretty_exceptions_enable=False)

_PANELS: dict[str, list[Callable[..., None]]] = {
    "Solve": [requests.run, requests.validate, requests.preview, requests.examples],
    "Jobs on a server": [jobs.jobs, jobs.result, jobs.cancel, jobs.delete],
    "Serve": [serve.serve, serve.api, serve.worker],
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"heatback {version('heatback')}")
        raise typer.Exit


@app.callback()
def main(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Recover the initial state of a heat process from what sensors recorded afterwards."""
