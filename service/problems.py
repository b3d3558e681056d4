"""Every error as RFC 9457 problem details."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPMethod, HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from heatback.job import FieldError, ProblemDetails
from solver import InvalidInput
from worker.errors import JobError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"


class Refusal(Exception):
    """Raise it to answer with `status` and the type `urn:heatback:<code>`."""

    def __init__(
        self, status: int, code: str, cause: str, remedy: str, errors: Sequence[FieldError] = ()
    ) -> None:
        super().__init__(status, code, cause, remedy)
        self.problem = ProblemDetails(
            type=f"urn:heatback:{code}",
            title=code.replace("-", " ").capitalize(),
            status=status,
            detail=cause,
            remedy=remedy,
            field=errors[0].field if errors else None,
            errors=list(errors),
        )


def invalid(cause: str, remedy: str, field: str | None) -> Refusal:
    errors = [FieldError(field=field, cause=cause)] if field else []
    return Refusal(422, "invalid-request", cause, remedy, errors)


def answer_errors_as_problems(app: FastAPI) -> None:
    for kind in Refusal, JobError, InvalidInput, RequestValidationError, HTTPException, Exception:
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    problem = _explain(error)
    if isinstance(error, JobError) and problem.status >= 500:
        log.warning("%s %r: %s %r", request.method, request.url.path, error.cause, error.__cause__)
    return Response(problem.model_dump_json(), problem.status, _headers(request, error), MEDIA_TYPE)


def _explain(error: Exception) -> ProblemDetails:
    match error:
        case Refusal() | JobError():
            return error.problem
        case InvalidInput():
            return invalid(error.cause, error.remedy, error.field).problem
        case RequestValidationError():
            fault = error.errors()[0]
            place, name = fault["loc"][:2]
            return invalid(f"{fault['msg']}.", f"Correct the {place} parameter.", name).problem
        case HTTPException():
            phrase = HTTPStatus(error.status_code).phrase
            code, remedy = phrase.lower().replace(" ", "-"), "/docs lists the routes."
            return Refusal(error.status_code, code, f"{phrase.capitalize()}.", remedy).problem
    cause = f"The server met an unexpected {type(error).__name__}."
    return Refusal(500, "internal", cause, "Please report it with the server's log.").problem


def _headers(request: Request, error: Exception) -> Mapping[str, str] | None:
    match error:
        case HTTPException(status_code=405):  # Starlette names only the first route's method.
            return {"Allow": ", ".join(each for each in HTTPMethod if _serves(request, each))}
        case JobError(retry_after=int(seconds)):
            return {"Retry-After": str(seconds)}
        case Refusal(problem=ProblemDetails(status=401)):
            return {"WWW-Authenticate": "Bearer"}
    return None


def _serves(request: Request, method: str) -> bool:
    scope = {**request.scope, "method": method}
    return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)
