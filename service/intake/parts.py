"""A body as a request and, if it is a multipart form, a file."""

import sys
from contextlib import suppress

from python_multipart.multipart import Field, File, create_form_parser

from heatback.problems import Refusal
from heatback.submission import Submission
from service.intake.body import Body, too_large
from service.settings import ApiSettings

_REMEDY = "Send the parts `request` and `file`: curl -F request=@request.json -F file=@data.csv"


def split(body: Body, settings: ApiSettings) -> Submission:
    if body.multipart is None:
        return Submission(body.content)
    found = _form(body.content, body.multipart)
    request, _ = found.get(b"request", (b"", ""))
    file, filename = found.get(b"file", (None, ""))
    if len(request) > settings.request_bytes:
        raise too_large("request", settings)
    if len(file or b"") > settings.limits.upload_bytes:
        raise too_large("file", settings)
    return Submission(request or b"{}", file, filename)


def _form(content: bytes, media_type: str) -> dict[bytes, tuple[bytes, str]]:
    """Each part's bytes and file name. Starlette's parser would garble a field in UTF-16."""
    found: dict[bytes, tuple[bytes, str]] = {}
    ends: list[None] = []

    def keep(name: bytes | None, value: bytes, filename: bytes | None = None) -> None:
        if name is None or name not in (b"request", b"file") or name in found:
            shown = (name or b"")[:40].decode(errors="replace")
            raise Refusal(400, "malformed-body", f"The part {shown!r} is not expected.", _REMEDY)
        found[name] = value, (filename or b"file")[-200:].decode(errors="replace")

    def on_field(field: Field) -> None:
        keep(field.field_name, field.value or b"")

    def on_file(file: File) -> None:
        file.file_object.seek(0)
        keep(file.field_name, file.file_object.read(), file.file_name)

    with suppress(ValueError):  # The parser's errors. It then never reaches the end.
        headers = {"Content-Type": media_type.encode("latin-1")}
        parser = create_form_parser(
            headers, on_field, on_file, {"MAX_MEMORY_FILE_SIZE": sys.maxsize}
        )
        parser.on_end = lambda: ends.append(None)
        parser.write(content)
    if not ends:
        raise Refusal(400, "malformed-body", "The multipart form is broken or cut short.", _REMEDY)
    return found
