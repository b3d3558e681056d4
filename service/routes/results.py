"""What a job was given, and what it found."""

import asyncio
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response

from heatback.answers import State
from heatback.request import MeasuredData, Request
from heatback.result import Result
from service.dependencies import FinishedResult, JobData, Packed, StoredRequest
from service.problems import invalid
from service.rendering import json_answer
from service.writers import FORMATS
from solver.basis import basis
from solver.units import DURATION

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Results"])


@router.get(
    "/result",
    response_model=Result,
    responses={200: {"content": {each.media_type: {} for each in FORMATS.values()}}},
)
async def get_result(
    job_id: str,
    result: FinishedResult,
    format: Annotated[str, Query(json_schema_extra={"enum": ["json", *FORMATS]})] = "json",
    include: Annotated[
        tuple[Literal["iterates", "coefficients"], ...],
        Query(description="The large arrays that JSON leaves out unless asked."),
    ] = (),
    packed: Packed = False,
) -> Response:
    """The result of a job that has succeeded."""
    if format == "json":
        return await json_answer(result, packed, exclude={"iterates", "coefficients"} - {*include})
    if format not in FORMATS:
        raise invalid("There is no such format.", f"Use json, {', '.join(FORMATS)}.", "format")
    content = await asyncio.to_thread(FORMATS[format].write, result)
    headers = {"Content-Disposition": f'attachment; filename="heatback-{job_id[:8]}.{format}"'}
    return Response(content, headers=headers, media_type=FORMATS[format].media_type)


@router.get("/state", response_model=State)
async def get_state(result: FinishedResult, t: float, packed: Packed = False) -> Response:
    """u(·, t) = Σ uₙ Ψₙ(t), for a time within the result's `span`."""
    start, end = result.span
    if not start <= t <= end:
        cause = f"The result describes u from t = {start:.15g} to {end:.15g}."
        raise invalid(cause, "Ask for a time between these.", "t")
    return await json_answer(await asyncio.to_thread(_state, result, t), packed)


@router.get("/request", response_model=Request)
async def get_request(request: StoredRequest, packed: Packed = False) -> Response:
    """The request as it was queued, with its defaults and a file's readings."""
    return await json_answer(request, packed)


@router.get("/data", response_model=MeasuredData)
async def get_data(data: JobData, packed: Packed = False) -> Response:
    """The readings, measured or simulated, in the form that a measured request takes."""
    return await json_answer(data, packed)


def _state(result: Result, t: float) -> State:
    assert result.coefficients is not None
    psi = basis(len(result.coefficients))(np.interp(t, result.span, (0, DURATION)))
    return State(t=t, u=np.tensordot(psi, result.coefficients, 1))
