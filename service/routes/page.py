"""The web page and the API docs. Everything that they load comes from this server."""

from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.staticfiles import StaticFiles

router = APIRouter(include_in_schema=False)

_FILES = StaticFiles(
    directory=Path(__file__).parents[1] / "web", packages=[("fastapi_offline", "static")]
)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # After an upgrade, no old module may meet a new one.
}


@router.get("/")
@router.get("/jobs/{job_id}")
async def page(request: Request) -> Response:
    return await static("index.html", request)


@router.get("/docs")
async def docs(request: Request) -> Response:
    return await static("docs.html", request)


@router.get("/static/{path:path}")
async def static(path: str, request: Request) -> Response:
    response = await _FILES.get_response(path, request.scope)
    response.headers.update(_HEADERS)
    return response
