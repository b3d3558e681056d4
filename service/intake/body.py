"""What a POST holds: a request, and perhaps a data file and a mesh, each within its limit."""

from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path

from heatback.problems import Refusal
from heatback.readers.films import FILM_STARTS
from heatback.schema.runs import MOST_RUNS
from heatback.sending.submission import File, Submission
from service.intake.spool import Spool
from service.settings import ApiSettings

PARTS = {"request": "request_bytes", "file": "limits.upload_bytes", "mesh": "limits.upload_bytes"}
"""The parts of a form, and the setting that limits the size of each."""

_SMALL = 2**20


@dataclass
class Part:
    name: str
    filename: str
    content: Spool
    limit: int
    table_limit: int | None
    """The limit that holds instead once the first bytes show that the part is no film."""
    _start: bytes = b""

    def write(self, chunk: bytes) -> int:
        self._start += chunk[: 8 - len(self._start)]
        if self.table_limit and len(self._start) == 8 and not self._start.startswith(FILM_STARTS):
            self.limit = self.table_limit
        if self.content.size + len(chunk) > self.limit:
            raise too_large(self.name, self.limit)
        self.content.write(chunk)
        return len(chunk)


class Body:
    def __init__(self, settings: ApiSettings) -> None:
        self.limits: dict[str, int] = {
            name: attrgetter(setting)(settings) for name, setting in PARTS.items()
        }
        self._table_limit = self.limits["file"]
        self.limits["file"] = max(self._table_limit, settings.limits.film_bytes)
        self.parts: list[Part] = []
        self.scratch: Path | None = None
        """A file for the frames of a film, which then pass through the API unread."""
        self._scratch = Spool()

    def make_scratch(self) -> None:
        with suppress(OSError):  # A body that needed no file is small enough to do without.
            self.scratch = self._scratch.file()

    def add(self, name: str, filename: str = "") -> Part:
        table_limit = self._table_limit if name == "file" else None
        self.parts.append(Part(name, filename, Spool(), self.limits[name], table_limit))
        return self.parts[-1]

    def takes(self, name: str) -> bool:
        """Whether one more part of this name may come. Each run of a study may have a file."""
        count = sum(part.name == name for part in self.parts)
        return name in PARTS and count < (MOST_RUNS if name == "file" else 1)

    @property
    def size(self) -> int:
        return sum(part.content.size for part in self.parts)

    @property
    def is_heavy(self) -> bool:
        """Even a small file may unpack to a large one."""
        return any(part.name != "request" for part in self.parts) or self.size > _SMALL

    def submission(self) -> Submission:
        requests, files, meshes = (
            [File(part.filename, part.content.source) for part in self.parts if part.name == name]
            for name in PARTS
        )
        text = b"".join(each.content for each in requests) or b"{}" * bool(files or meshes)
        return Submission(text, next(iter(files), None), next(iter(meshes), None), tuple(files[1:]))

    def discard(self) -> None:
        for spool in self._scratch, *(part.content for part in self.parts):
            spool.discard()


def too_large(part: str, limit: int) -> Refusal:
    variable = f"HEATBACK_{PARTS[part].replace('.', '__').upper()}"
    variable += ", or for a film HEATBACK_LIMITS__FILM_BYTES" * (part == "file")
    less = "a coarser mesh" if part == "mesh" else "a smaller part of the record"
    remedy = f"Send {less}. The server's setting is {variable}."
    return Refusal(413, "too-large", f"The {part} is over its limit of {limit:,} bytes.", remedy)
