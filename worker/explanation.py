"""An exception from a job, as the problem details that its record keeps."""

from heatback.job import ProblemDetails
from solver.errors import BlowUp, Diverged, SolverError
from worker import failures
from worker.errors import JobError


def explain(error: Exception) -> ProblemDetails:
    match error:
        case JobError():
            return error.problem
        case Diverged():
            return _unsolved("diverged", "The iteration diverged", error)
        case BlowUp():
            return _unsolved("blow-up", "The solution blew up", error)
        case SolverError():
            return _unsolved("invalid-request", "The request cannot be solved", error)
        case MemoryError():
            return failures.out_of_memory()
    return failures.unexpected(error)


def _unsolved(code: str, title: str, error: SolverError) -> ProblemDetails:
    return ProblemDetails(
        type=f"urn:heatback:{code}",
        title=title,
        status=422,
        detail=error.cause,
        remedy=error.remedy,
        field=error.field,
    )
