"""The web page and the API docs. Everything that they load comes from this server."""

import html
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles

from service.dependencies import Settings

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[1] / "web"
_FILES = StaticFiles(directory=_FOLDER, packages=[("fastapi_offline", "static")])
_READING = ["GET", "HEAD"]
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # After an upgrade, no old module may meet a new one.
}


@router.api_route("/", methods=_READING)
@router.api_route("/jobs/{job_id}", methods=_READING)
def page(settings: Settings) -> Response:
    return _document("index.html", settings.path_prefix)


@router.api_route("/docs", methods=_READING)
def docs(settings: Settings) -> Response:
    return _document("docs.html", settings.path_prefix)


@router.api_route("/static/{path:path}", methods=_READING)
async def static(path: str, request: Request) -> Response:
    response = await _FILES.get_response(path, request.scope)
    response.headers.update(_HEADERS)
    return response


def _document(name: str, prefix: str) -> Response:
    """With the prefix before each of its links. Scripts find it from their own address."""
    text = (_FOLDER / name).read_text("utf-8")
    return HTMLResponse(text.replace('="/', f'="{html.escape(prefix)}/'), headers=_HEADERS)
