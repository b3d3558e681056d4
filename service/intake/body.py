"""The bytes of a POST, received within their limit."""

from dataclasses import dataclass
from typing import Literal

from starlette.requests import ClientDisconnect, Request

from heatback.problems import Refusal
from service.settings import ApiSettings

_SMALL = 2**20


@dataclass(frozen=True)
class Body:
    content: bytes
    multipart: str | None
    """The Content-Type if it is multipart. All else is read as JSON, curl's default type too."""

    @property
    def is_heavy(self) -> bool:
        """Even a small file may unpack to a large one."""
        return self.multipart is not None or len(self.content) > _SMALL


async def receive(call: Request, settings: ApiSettings) -> Body:
    media_type = call.headers.get("content-type", "")
    multipart = media_type if media_type.lower().startswith("multipart/form-data") else None
    file_bytes = settings.limits.upload_bytes if multipart else 0

    def enforce(size: int) -> None:
        if size > settings.request_bytes + file_bytes:
            raise too_large("file" if multipart else "request", settings)

    enforce(int(call.headers.get("content-length", 0)))
    chunks, size = [], 0
    try:
        async for chunk in call.stream():
            enforce(size := size + len(chunk))
            chunks.append(chunk)
    except ClientDisconnect:
        raise Refusal(400, "malformed-body", "The upload broke off.", "Send it again.") from None
    return Body(b"".join(chunks), multipart)


def too_large(part: Literal["request", "file"], settings: ApiSettings) -> Refusal:
    most, setting = {
        "request": (settings.request_bytes, "HEATBACK_REQUEST_BYTES"),
        "file": (settings.limits.upload_bytes, "HEATBACK_LIMITS__UPLOAD_BYTES"),
    }[part]
    remedy = f"Send a smaller part of the record. The server's setting is {setting}."
    return Refusal(413, "too-large", f"The {part} is over its limit of {most:,} bytes.", remedy)
