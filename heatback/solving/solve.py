"""From a request to its result."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pkgutil import walk_packages

import numpy as np

import solver
from heatback import bodies
from heatback.result import Result, Step
from heatback.schema import job
from heatback.schema.request import Readings, Request, SyntheticData
from heatback.solving import study, translate
from heatback.solving.prepared import Prepared
from heatback.solving.wording import in_terms_of
from solver import Progress, reconstruct
from solver.cores import cores
from solver.study import MOST_SWEEPS

__all__ = ["Report", "Solved", "cores", "solve"]


@dataclass(frozen=True)
class Solved:
    result: Result
    data: Readings
    """The readings of the result's own `fit`, in the form that a measured request takes."""
    simulated: dict[int, Readings]
    """By the number of the run, which is 0 for a request with none."""


Report = Callable[[job.Progress, Step | None], None]
"""Told often how far the job is, and of each iteration. An exception from it stops the solve."""


def warm_up() -> None:
    """Load, or compile, all that a first job would otherwise wait for."""
    from solver.inverse.by_frames import kalman
    from solver.stepping import rod

    for package in solver, bodies:
        for module in walk_packages(package.__path__, f"{package.__name__}."):
            import_module(module.name)
    rod.warm_up()
    kalman.warm_up()


def solve(request: Request, report: Report = lambda progress, step: None) -> Solved:
    """Solve a request that `assess` has accepted."""
    most = MOST_SWEEPS * sum(run.fit for run in request.runs) or request.method.iterations
    stopwatch, first = _Stopwatch(report, most), request.first_fitted
    is_simulated = isinstance(request.experiments[first].data, SyntheticData)
    stopwatch(Progress("simulating" if is_simulated else "preparing"))
    if request.runs:
        result, runs = study.solved(request, stopwatch, stopwatch.stop)
    else:
        with in_terms_of(request):
            [one] = runs = [Prepared.of(request, stopwatch)]
            stopwatch(Progress("preparing"))
            assert not isinstance(one.data, np.ndarray)
            found = reconstruct(
                one.problem, one.data, translate.method_of(request.method), stopwatch
            )
        result = one.result(found, stopwatch.stop())
    given = {i: run.given for i, run in enumerate(runs) if isinstance(run.given, Readings)}
    return Solved(result, given[first], {i: each for i, each in given.items() if runs[i].source})


class _Stopwatch:
    """An observer that passes progress on, and adds up the time spent in each stage."""

    def __init__(self, report: Report, iterations: int) -> None:
        self._report, self._since = report, time.perf_counter()
        self._progress = job.Progress(stage="preparing", iterations=iterations)
        self._seconds: dict[str, float] = defaultdict(float)

    def __call__(self, progress: Progress) -> None:
        self._lap()
        step = Step.model_validate(progress.step, from_attributes=True) if progress.step else None
        if step or progress.stage != self._progress.stage:
            news = {"stage": progress.stage} | ({"iteration": step.iteration} if step else {})
            self._progress = self._progress.model_copy(update=news)
        self._report(self._progress, step)

    def stop(self) -> dict[str, float]:
        self._lap()
        return {**self._seconds, "total": sum(self._seconds.values())}

    def _lap(self) -> None:
        now = time.perf_counter()
        self._seconds[self._progress.stage] += now - self._since
        self._since = now
