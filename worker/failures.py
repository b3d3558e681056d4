"""Why a job failed, as the problem details that its record keeps."""

from heatback.job import ProblemDetails
from solver.errors import BlowUp, Diverged, SolverError
from worker.errors import JobError

_LESS_MEMORY = "Use a coarser grid or fewer terms, or give the worker more memory."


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
            cause = "The job asked for more memory than its worker could give."
            return _problem("out-of-memory", "Out of memory", cause, _LESS_MEMORY)
    return _problem(
        "internal",
        "Internal error",
        f"The job met an unexpected {type(error).__name__}.",
        "Please report it with the worker's log, which has the details under the job's id.",
    )


def process_died() -> ProblemDetails:
    cause = "The job's process died. Most often the system has killed it for lack of memory."
    return _problem("worker-lost", "The worker died", cause, _LESS_MEMORY)


def worker_fell_silent() -> ProblemDetails:
    cause = "The job's worker died, ran out of memory or lost its connection to the broker."
    return _problem("worker-lost", "The worker died", cause, f"See its log. {_LESS_MEMORY}")


def timed_out(limit: float) -> ProblemDetails:
    return _problem(
        "time-limit",
        "Time limit exceeded",
        f"The job ran for longer than its time limit of {limit:g} s.",
        "Use a coarser grid or fewer iterations, or raise HEATBACK_TIME_LIMIT.",
    )


def _unsolved(code: str, title: str, error: SolverError) -> ProblemDetails:
    problem = _problem(code, title, error.cause, error.remedy)
    return problem.model_copy(update={"status": 422, "field": error.field})


def _problem(code: str, title: str, cause: str, remedy: str) -> ProblemDetails:
    return ProblemDetails(
        type=f"urn:heatback:{code}", title=title, status=500, detail=cause, remedy=remedy
    )
