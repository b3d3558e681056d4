"""Parse, read and assess what was sent. The server and the library both call these."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

from pydantic import Field

from heatback import readers
from heatback.answers import Validation
from heatback.checking import strict_json
from heatback.checking.fields import validated
from heatback.checking.surface import read_mesh
from heatback.checking.uploads import data_beside_a_file, placed, table_or_film
from heatback.errors import ProblemError, error_of
from heatback.limits import LimitSettings
from heatback.problems import as_problem, invalid
from heatback.readers import films
from heatback.schema.domain import Domain
from heatback.schema.experiment import Signal
from heatback.schema.files import FileData, FileReport
from heatback.schema.model import Input, Name
from heatback.schema.request import FilmData, Request
from heatback.schema.units import Units
from heatback.sending.submission import Submission
from solver import InvalidInput


def validate(sent: Submission, settings: LimitSettings, scratch: Path | None = None) -> Validation:
    """The request as it will be solved, or `InvalidRequest`.

    A film's frames are put in the file `scratch`, if one is given, and not in memory.
    """
    from heatback.checking.experiment import checked  # A preview has no need of the solver.
    from heatback.checking.study import checked_study

    limits = settings.limits
    with _as_invalid_request():
        given = strict_json.parse(sent.request, settings.request_depth)
        mesh = cache(partial(read_mesh, sent.mesh, limits)) if sent.mesh else None
        if given.get("runs") or sent.more_files:
            return checked_study(given, sent.data_files, mesh, limits)
        if sent.file:
            given["data"] = data_beside_a_file(given.get("data", {}))
        return checked(validated(Request, given), sent.file, mesh, limits, scratch)[0]


def preview(sent: Submission, settings: LimitSettings, scratch: Path | None = None) -> FileReport:
    """What the file holds, when read as the request's `data`, `signals` and `units` say."""
    with _as_invalid_request():
        if (file := sent.file) is None:
            raise invalid(
                "No file came.",
                "Send readings as the multipart part `file`, or a mesh as `mesh`.",
                "file",
            )
        limits, given = settings.limits, strict_json.parse(sent.request, settings.request_depth)
        given["data"] = data = data_beside_a_file(given.get("data", {}))
        is_film = isinstance(data, dict) and data.get("kind") == "film"
        options = {key: given.get(key, {}) for key in _Options.model_fields}
        asked = validated(_FilmOptions if is_film else _Options, options)

        def read(content: bytes) -> FileReport:
            name, signals = file.name, asked.signals
            return readers.preview(asked.data, content, name, limits, signals, asked.units)

        if not isinstance(found := table_or_film(read, asked.data, file, limits), FilmData):
            return found
        report = films.preview_film(found, asked.units, file, limits, scratch)
        if "domain" not in given:
            return report
        return placed(report, found, validated(_Body, {"domain": given["domain"]}).domain)


class _Options(Input):
    data: FileData
    signals: dict[Name, Signal] = Field(max_length=20)
    units: Units


class _FilmOptions(_Options):
    data: FilmData  # type: ignore[assignment]


class _Body(Input):
    domain: Domain


@contextmanager
def _as_invalid_request() -> Iterator[None]:
    try:
        yield
    except (InvalidInput, ProblemError) as error:
        raise error_of(as_problem(error)) from None
