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
from solver.basis import basis
from solver.units import DURATION

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Results"])


@router.get(
    "/result",
    response_model=Result,
)
async def get_result(
    result: FinishedResult,
    include: Annotated[
        tuple[Literal["iterates", "coefficients"], ...],
        Query(description="The large arrays that JSON leaves out unless asked."),
    ] = (),
    packed: Packed = False,
) -> Response:
    """The result of a job that has succeeded."""
    return await json_answer(result, packed, exclude={"iterates", "coefficients"} - {*include})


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
