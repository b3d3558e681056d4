"""The failures of a job that are the service's doing, not the request's."""

from heatback.job import ProblemDetails

_LESS_MEMORY = "Use a coarser grid or fewer terms, or give the worker more memory."


def out_of_memory() -> ProblemDetails:
    cause = "The job asked for more memory than its worker could give."
    return _problem("out-of-memory", "Out of memory", cause, _LESS_MEMORY)


def unexpected(error: Exception) -> ProblemDetails:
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


def _problem(code: str, title: str, cause: str, remedy: str) -> ProblemDetails:
    return ProblemDetails(
        type=f"urn:heatback:{code}", title=title, status=500, detail=cause, remedy=remedy
    )
