"""The `heatback` command. Each subcommand imports what is heavy only when it runs."""

from typing import Annotated

import typer

from service.commands import jobs, requests, serve

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,  # Rich would double the time that `--help` takes.
    pretty_exceptions_enable=False,
    context_settings={"max_content_width": 100},
)
for command in (
    *(requests.run, requests.validate, requests.preview, requests.examples),
    *(jobs.jobs, jobs.result, jobs.cancel, jobs.delete),
    *(serve.serve, serve.api, serve.worker),
):
    app.command()(command)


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
