"""The length of one command, in which errors become a message and exit status 1."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

import typer

if TYPE_CHECKING:
    from heatback import Client


def give_up(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(1)


@contextmanager
def explained_errors() -> Iterator[None]:
    from heatback import HeatbackError

    on_terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)  # As for Ctrl-C.
    try:
        with explained_settings():
            yield
    except HeatbackError as error:
        give_up(str(error))
    except BrokenPipeError:  # As in `heatback jobs | head`, which Typer ends quietly.
        raise
    except OSError as error:
        give_up(f"{error.filename or 'A file'}: {error.strerror}.")
    finally:
        signal.signal(signal.SIGTERM, on_terminate)


@contextmanager
def explained_settings() -> Iterator[None]:
    from pydantic import ValidationError

    try:
        yield
    except ValidationError as error:
        if not error.title.endswith("Settings"):
            raise
        lines = []
        for fault in error.errors():
            name = "__".join(map(str, fault["loc"])).upper()
            cause = fault["msg"].removeprefix("Value error, ")
            lines.append(f"HEATBACK_{name}: {cause}" if name else cause)
        give_up("\n".join(lines))


@contextmanager
def connected(url: str | None) -> Iterator["Client"]:
    from heatback import Client

    with explained_errors(), Client(url) as client:
        yield client
