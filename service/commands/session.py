"""A client for the length of one command, whose errors become a message and exit status 1."""

import secrets
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NoReturn

import typer

from heatback import Client, HeatbackError


def give_up(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(1)


@contextmanager
def connected(url: str | None) -> Iterator[Client]:
    """A client of the server at `url`, or else of one that lasts as long as the block."""
    on_terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)  # As for Ctrl-C.
    try:
        with Client(url) if url else _private_server() as client:
            yield client
    except HeatbackError as error:
        give_up(str(error))
    except BrokenPipeError:  # As in `heatback jobs | head`, which Typer ends quietly.
        raise
    except OSError as error:
        give_up(f"{error.filename or 'A file'}: {error.strerror}.")
    finally:
        signal.signal(signal.SIGTERM, on_terminate)


@contextmanager
def _private_server() -> Iterator[Client]:
    if sys.platform == "win32":
        give_up("The server does not run on Windows. Start it in Docker or WSL, and give --url.")
    from service.stack import CannotStart, embedded_stack

    key = secrets.token_hex()  # Other users of the machine can reach its loopback.
    settings = {"API_KEYS": key, "REDIS_URL": "", "ARTIFACT_URL": "", "CONCURRENCY": "1"}
    environment = {f"HEATBACK_{name}": value for name, value in settings.items()}
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(TemporaryDirectory(prefix="heatback-")))
        server = embedded_stack(folder, environment=environment, log=folder / "log")
        try:
            url = cleanup.enter_context(server).url
        except CannotStart as error:
            give_up(str(error))
        yield cleanup.enter_context(Client(url, api_key=key))
