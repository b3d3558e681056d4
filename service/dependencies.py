"""What routes ask for. All that belongs to a job is reached through `Owner`, the access check."""

import asyncio
import re
from typing import Annotated

from fastapi import Depends, Header, Query, Response
from fastapi import Request as Call

from heatback.problems import invalid
from heatback.result import Result
from heatback.schema.job import Job
from heatback.schema.request import Readings, Request
from service import access
from service.intake.intake import Intake
from service.settings import ApiSettings
from worker.queue.jobs import Jobs

LONGEST_WAIT = 60.0

RunNumber = Annotated[int | None, Query(ge=0, description="Default: the first that is fitted.")]
Packed = Annotated[bool, Query(description='Write arrays as {"shape", "dtype", "base64"}.')]


async def _settings(call: Call) -> ApiSettings:
    return call.app.state.settings


async def _store(call: Call) -> Jobs:
    return call.state.jobs


Settings = Annotated[ApiSettings, Depends(_settings)]
Store = Annotated[Jobs, Depends(_store)]


async def identify(call: Call, settings: Settings) -> str:
    if settings.keys:
        owner = access.owner_of_key(call.headers.get("authorization", ""), settings.keys)
        # The server's own key is that of whoever ran it without one, and so sees those jobs.
        return access.ANONYMOUS if settings.own_key else owner
    if not (settings.allow_anonymous or await asyncio.to_thread(call.state.is_own_user)):
        raise access.other_user()
    host, origin = call.headers.get("host", ""), call.headers.get("origin")
    access.check_site(host, origin, settings.allowed_hosts, str(settings.public_url or ""))
    return access.ANONYMOUS


Owner = Annotated[str, Depends(identify)]


async def _intake(call: Call) -> Intake:
    return call.state.intake


async def _wait(
    call: Call,
    response: Response,
    _: Annotated[
        str,
        Header(
            alias="prefer",
            description="`wait=N` holds the answer until the job ends, for up to N ≤ 60 s.",
        ),
    ] = "",
) -> float:
    prefer = ",".join(call.headers.getlist("prefer"))  # The parameter has only the first of them.
    if not (asked := re.search(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', prefer, re.I)):
        return 0
    seconds = min(float(asked[1]), LONGEST_WAIT)
    response.headers["Preference-Applied"] = f"wait={seconds:g}"
    return seconds


async def _job(owner: Owner, store: Store, job_id: str) -> Job:
    return await store.get(owner, job_id)


async def _request(owner: Owner, store: Store, job_id: str) -> Request:
    return await store.request(owner, job_id)


async def _result(owner: Owner, store: Store, job_id: str) -> Result:
    return await store.result(owner, job_id)


async def readings_of(
    owner: Owner,
    store: Store,
    job_id: str,
    run: RunNumber = None,
) -> Readings:
    request = await store.request(owner, job_id)
    runs, run = request.experiments, request.first_fitted if run is None else run
    if run >= len(runs) or (data := runs[run].data).kind == "planned":
        raise invalid("The job has no such run with readings.", "Runs count from 0.", "run")
    return data if isinstance(data, Readings) else await store.simulated(owner, job_id, run)


Bodies = Annotated[Intake, Depends(_intake)]
Wait = Annotated[float, Depends(_wait)]
OwnJob = Annotated[Job, Depends(_job)]
StoredRequest = Annotated[Request, Depends(_request)]
FinishedResult = Annotated[Result, Depends(_result)]
JobData = Annotated[Readings, Depends(readings_of)]
