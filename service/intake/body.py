"""The bytes of a POST: received within their limit, then split into a request and a file."""

import hashlib
import math
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, create_form_parser
from starlette.requests import ClientDisconnect

from service.dependencies import Settings
from service.problems import Refusal
from service.settings import ApiSettings

_SMALL = 2**20
_PARTS = "Send the parts `request` and `file`: curl -F request=@request.json -F file=@data.csv"


@dataclass(frozen=True)
class Body:
    content: bytes
    multipart: str | None
    """The Content-Type if it is multipart. All else is read as JSON, curl's default type too."""

    @property
    def is_heavy(self) -> bool:
        return self.multipart is not None or len(self.content) > _SMALL


@dataclass(frozen=True)
class Parts:
    request: bytes
    file: bytes | None = None
    filename: str = ""

    def digest(self) -> str:
        """The same for a retry, whose multipart boundary differs."""
        return "".join(
            hashlib.sha256(part).hexdigest() for part in (self.request, self.file or b"")
        )


async def _receive(call: Request, settings: Settings) -> Body:
    media_type = call.headers.get("content-type", "")
    multipart = media_type if media_type.lower().startswith("multipart/form-data") else None
    file_bytes = settings.limits.upload_bytes if multipart else 0

    def enforce(size: int) -> None:
        if size > settings.request_bytes + file_bytes:
            raise _too_large("file" if multipart else "request", settings)

    enforce(int(call.headers.get("content-length", 0)))
    chunks, size = [], 0
    try:
        async for chunk in call.stream():
            enforce(size := size + len(chunk))
            chunks.append(chunk)
    except ClientDisconnect:
        raise Refusal(400, "malformed-body", "The upload broke off.", "Send it again.") from None
    return Body(b"".join(chunks), multipart)


PostedBody = Annotated[Body, Depends(_receive)]


def split(body: Body, settings: ApiSettings) -> Parts:
    if body.multipart is None:
        return Parts(body.content)
    found = _form(body.content, body.multipart)
    request, _ = found.get(b"request", (b"", ""))
    file, filename = found.get(b"file", (None, ""))
    if len(request) > settings.request_bytes:
        raise _too_large("request", settings)
    if len(file or b"") > settings.limits.upload_bytes:
        raise _too_large("file", settings)
    return Parts(request or b"{}", file, filename)


def _form(content: bytes, media_type: str) -> dict[bytes | None, tuple[bytes, str]]:
    """Each part's bytes and file name. Starlette's parser would garble a field in UTF-16."""
    found: dict[bytes | None, tuple[bytes, str]] = {}
    ended: list[bool] = []

    def keep(name: bytes | None, value: bytes, filename: bytes | None = None) -> None:
        if name not in (b"request", b"file") or name in found:
            shown = (name or b"")[:40].decode(errors="replace")
            raise Refusal(400, "malformed-body", f"The part {shown!r} is one too many.", _PARTS)
        found[name] = value, (filename or b"file")[-200:].decode(errors="replace")

    def on_field(field: Field) -> None:
        keep(field.field_name, field.value or b"")

    def on_file(file: File) -> None:
        file.file_object.seek(0)
        keep(file.field_name, file.file_object.read(), file.file_name)

    try:
        headers = {"Content-Type": media_type.encode("latin-1")}
        in_memory = {"MAX_MEMORY_FILE_SIZE": math.inf}
        parser = create_form_parser(headers, on_field, on_file, config=in_memory)
        parser.on_end = lambda: ended.append(True)
        parser.write(content)
    except (FormParserError, ValueError):
        ended.clear()
    if not ended:
        raise Refusal(400, "malformed-body", "The multipart form is broken or cut short.", _PARTS)
    return found


def _too_large(part: str, settings: ApiSettings) -> Refusal:
    most, setting = {
        "request": (settings.request_bytes, "HEATBACK_REQUEST_BYTES"),
        "file": (settings.limits.upload_bytes, "HEATBACK_LIMITS__UPLOAD_BYTES"),
    }[part]
    remedy = f"Send a smaller part of the record. The server's setting is {setting}."
    return Refusal(413, "too-large", f"The {part} is over its limit of {most:,} bytes.", remedy)
