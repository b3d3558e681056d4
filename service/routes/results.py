"""What a job was given, and what it found."""

import asyncio
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from heatback.answers import State
from heatback.problems import invalid
from heatback.result import Result
from heatback.schema.request import Readings, Request
from heatback.writers import FORMATS, LARGE_ARRAYS, without_large_maps
from heatback.writers.thinning import with_thinned_maps
from service.dependencies import (
    FinishedResult,
    JobData,
    Owner,
    Packed,
    RunNumber,
    Store,
    StoredRequest,
)
from service.rendering import json_answer

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Results"])


@router.get(
    "/result",
    response_model=Result,
    responses={200: {"content": {each.media_type: {} for each in FORMATS.values()}}},
)
async def get_result(
    job_id: str,
    result: FinishedResult,
    format: Annotated[str, Query(json_schema_extra={"enum": [*FORMATS]})] = "json",
    include: Annotated[
        tuple[Literal["iterates", "coefficients", "states", "maps"], ...],
        Query(description="The large arrays that JSON leaves out unless asked."),
    ] = (),
    thinned: Annotated[
        bool, Query(description="In JSON, give a large map at about 400,000 of its knots.")
    ] = False,
    packed: Packed = False,
) -> Response:
    """The result of a job that has succeeded."""
    if format == "json":
        result = await asyncio.to_thread(with_thinned_maps, result) if thinned else result
        result = result if packed or "maps" in include else without_large_maps(result)
        return await json_answer(result, packed, exclude=LARGE_ARRAYS - {*include})
    if format not in FORMATS:
        raise invalid("There is no such format.", f"Use {', '.join(FORMATS)}.", "format")
    content = await asyncio.to_thread(FORMATS[format].write, result)
    headers = {"Content-Disposition": f'attachment; filename="heatback-{job_id[:8]}.{format}"'}
    return Response(content, headers=headers, media_type=FORMATS[format].media_type)


@router.get("/state", response_model=State)
async def get_state(
    result: FinishedResult,
    t: float,
    run: RunNumber = None,
    packed: Packed = False,
) -> Response:
    """u(·, t), for a time within the result's `span`."""
    runs = result.runs or [result]
    if run is not None and run >= len(runs):
        raise invalid("The job has no such run.", "Runs count from 0.", "run")
    u = await asyncio.to_thread((result if run is None else runs[run]).state, t)
    return await json_answer(State(t=t, u=u), packed)


@router.get("/request", response_model=Request)
async def get_request(request: StoredRequest, packed: Packed = False) -> Response:
    """The request as it was queued, with its defaults and a file's readings."""
    return await json_answer(request, packed)


@router.get("/request/brief")
async def get_request_in_brief(owner: Owner, store: Store, job_id: str) -> dict[str, Any]:
    """The request to read, and not to send again: a large array is only described.

    It has its `shape`, a `crc32` that tells it from others, and for a list its two `ends`.
    """
    return await store.request_in_brief(owner, job_id)


@router.get("/data", response_model=Readings)
async def get_data(data: JobData, packed: Packed = False) -> Response:
    """The readings, measured or simulated, in the form that a measured request takes."""
    return await json_answer(data, packed)
