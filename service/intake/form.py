"""A multipart form, taken apart as it arrives.

The parsers above `MultipartParser` will not do: Starlette's garbles a field in UTF-16, and neither
it nor `FormParser` can limit each file by its name.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from python_multipart.decoders import Base64Decoder, QuotedPrintableDecoder
from python_multipart.multipart import MultipartParser, parse_options_header

from heatback.problems import Refusal
from service.intake.body import Body, Part

_REMEDY = (
    "Send the part `request`, with `file`, `mesh` or both: "
    "curl -F request=@request.json -F file=@data.csv"
)
_BROKEN = "The multipart form is broken or cut short."
_DECODERS: dict[bytes, type[Base64Decoder | QuotedPrintableDecoder]] = {
    b"base64": Base64Decoder,
    b"quoted-printable": QuotedPrintableDecoder,
}


class Form:
    """Adds the parts of what is written to `body`."""

    def __init__(self, body: Body, media_type: str) -> None:
        self._body = body
        self._name, self._value = bytearray(), bytearray()
        self._headers: dict[bytes, bytes] = {}
        self._target: Part | Base64Decoder | QuotedPrintableDecoder
        self._has_ended = False
        with _parser_errors():
            self._parser = MultipartParser(
                parse_options_header(media_type)[1].get(b"boundary", b""),
                {
                    "on_header_field": lambda data, start, end: self._name.extend(data[start:end]),
                    "on_header_value": lambda data, start, end: self._value.extend(data[start:end]),
                    "on_header_end": self._end_header,
                    "on_headers_finished": self._begin_part,
                    "on_part_data": self._continue_part,
                    "on_part_end": self._end_part,
                    "on_end": self._end,
                },
            )

    def write(self, chunk: bytes) -> None:
        with _parser_errors():
            self._parser.write(chunk)

    def require_end(self) -> None:
        if not self._has_ended:
            raise _malformed(_BROKEN)

    def _end_header(self) -> None:
        self._headers[bytes(self._name).lower()] = bytes(self._value).strip()
        self._name.clear()
        self._value.clear()

    def _begin_part(self) -> None:
        _, options = parse_options_header(self._headers.get(b"content-disposition"))
        name = options.get(b"name", b"")[:40].decode(errors="replace")
        if not self._body.takes(name):
            raise _malformed(f"The part {name!r} is not expected.")
        filename = options.get(b"filename", b"")[-200:].decode(errors="replace")
        part = self._body.add(name, filename or name)
        decoder = _DECODERS.get(self._headers.get(b"content-transfer-encoding", b"").lower())
        self._target = decoder(part) if decoder else part
        self._headers.clear()

    def _continue_part(self, data: bytes, start: int, end: int) -> None:
        self._target.write(data[start:end])

    def _end_part(self) -> None:
        if not isinstance(self._target, Part):
            self._target.finalize()

    def _end(self) -> None:
        self._has_ended = True


@contextmanager
def _parser_errors() -> Iterator[None]:
    try:
        yield
    except ValueError:
        raise _malformed(_BROKEN) from None


def _malformed(cause: str) -> Refusal:
    return Refusal(400, "malformed-body", cause, _REMEDY)
