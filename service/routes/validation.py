"""Try a request or a file without queueing anything."""

from functools import partial

from fastapi import APIRouter, Response

from heatback.answers import Validation
from heatback.files import FileReport
from service.dependencies import Packed, PostedBody, Settings
from service.intake.checks import preview, validate
from service.offload import offload
from service.openapi import takes_file, takes_request
from service.rendering import json_answer

router = APIRouter(prefix="/v1", tags=["Requests"])


@router.post("/validate", response_model=Validation, openapi_extra=takes_request())
async def validate_request(
    settings: Settings, body: PostedBody, packed: Packed = False
) -> Response:
    """The request as checked, with its defaults, warnings and cost, and what a file held."""
    checked, _ = await offload(partial(validate, body, settings), heavy=body.is_heavy)
    return await json_answer(checked, packed)


@router.post("/preview", openapi_extra=takes_file())
async def preview_file(settings: Settings, body: PostedBody) -> FileReport:
    """What a data file holds. Of the request only `data` counts, and it needs no positions."""
    return await offload(partial(preview, body, settings), heavy=body.is_heavy)
