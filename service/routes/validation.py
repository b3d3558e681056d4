"""Try a request or a file without queueing anything."""

from functools import partial

from fastapi import APIRouter, Response

from heatback.answers import Validation
from heatback.files import FileReport
from service.dependencies import Packed, PostedBody, Settings
from service.intake.understand import preview, understand
from service.offload import offload
from service.openapi import takes_file, takes_request
from service.rendering import json_answer

router = APIRouter(prefix="/v1", tags=["Requests"])


@router.post("/validate", response_model=Validation, openapi_extra=takes_request())
async def validate_request(
    settings: Settings, body: PostedBody, packed: Packed = False
) -> Response:
    """The request as understood, with its defaults, warnings and cost, and what a file held."""
    understood, _ = await offload(partial(understand, body, settings), heavy=body.is_heavy)
    return await json_answer(understood, packed)


@router.post("/preview", openapi_extra=takes_file())
async def preview_file(settings: Settings, body: PostedBody) -> FileReport:
    """What a data file holds. Of the request only `data` counts, and it needs no positions."""
    return await offload(partial(preview, body, settings), heavy=body.is_heavy)
