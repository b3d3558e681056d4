"""From a request to its result."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heatback import job
from heatback.limits import UNLIMITED
from heatback.request import MeasuredData, Request, SyntheticData
from heatback.result import Caveat, Fit, Result, Step, Truth
from heatback.solving import translate
from heatback.solving.wording import in_terms_of, with_names
from solver import Measurements, Problem, Progress, Reconstruction, reconstruct
from solver.fields import Field
from solver.progress import Observer
from solver.synthetic import add_noise, compare, simulate


@dataclass(frozen=True)
class Solved:
    result: Result
    data: MeasuredData
    """The readings that were used, in the form that a measured request takes."""
    is_simulated: bool


Report = Callable[[job.Progress, Step | None], None]
"""Told often how far the job is, and of each iteration. An exception from it stops the solve."""


def solve(request: Request, report: Report = lambda progress, step: None) -> Solved:
    """Solve a request that `assess` has accepted."""
    stopwatch, given = _Stopwatch(report, request.method.iterations), request.data
    stopwatch(Progress("simulating" if isinstance(given, SyntheticData) else "preparing"))
    source = truth = None
    with in_terms_of(request):
        problem = translate.problem_of(request, UNLIMITED)
        if isinstance(given, SyntheticData):
            source = translate.source_of(given, problem.grid, UNLIMITED)
            given = _simulated(problem, source, given, stopwatch)
        assert isinstance(given, MeasuredData)
        stopwatch(Progress("preparing"))
        data = translate.measurements_of(given, request.equation)
        found = reconstruct(problem, data, translate.method_of(request.method), stopwatch)

    if source is not None:
        truth = Truth.model_validate(compare(found.p, source, problem.grid), from_attributes=True)
    result = _result(found, problem, data, given, truth, stopwatch.stop())
    return Solved(result.model_copy(update={"label": request.label}), given, source is not None)


class _Stopwatch:
    """An observer that passes progress on, and adds up the time spent in each stage."""

    def __init__(self, report: Report, iterations: int) -> None:
        self._report, self._since = report, time.perf_counter()
        self._progress = job.Progress(stage="preparing", iterations=iterations)
        self._seconds: dict[str, float] = defaultdict(float)

    def __call__(self, progress: Progress) -> None:
        self._lap()
        step = Step.model_validate(progress.step, from_attributes=True) if progress.step else None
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


def _simulated(
    problem: Problem, source: Field, plan: SyntheticData, observe: Observer
) -> MeasuredData:
    clean = simulate(
        problem,
        source,
        duration=plan.duration,
        samples=plan.samples,
        points=plan.points,
        observe=observe,
    )
    data = add_noise(
        clean, plan.noise.model, plan.noise.level, np.random.default_rng(plan.noise.seed)
    )
    slopes = None if np.isnan(data.normal_derivatives).all() else data.normal_derivatives
    return MeasuredData(
        times=data.times, points=data.points, values=data.values, normal_derivatives=slopes
    )


def _result(
    found: Reconstruction,
    problem: Problem,
    data: Measurements,
    given: MeasuredData,
    truth: Truth | None,
    timings: dict[str, float],
) -> Result:
    names = given.names
    doubts = [Caveat(code="doubtful-data", message=doubt) for doubt in given.doubts]
    return Result(
        p=found.p,
        axes=list(problem.grid.axes),
        history=[Step.model_validate(step, from_attributes=True) for step in found.history],
        converged=found.converged,
        warnings=doubts
        + [
            Caveat(
                code=each.code,
                message=with_names(each.message, each.sensors, names),
                sensors=list(each.sensors),
            )
            for each in found.warnings
        ],
        settings=dict(found.settings),
        timings=timings,
        points=data.points,
        names=names,
        fit=Fit.model_validate(found.fit, from_attributes=True) if found.fit else None,
        uncertainty=found.uncertainty,
        truth=truth,
        truncation=found.truncation,
        span=found.span,
        iterates=found.iterates,
        coefficients=found.coefficients,
    )
