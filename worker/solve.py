"""From a request to its result."""

import time
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from heatback.request import MeasuredData, Request, SyntheticData
from heatback.result import Caveat, Fit, Result, Step, Truth
from solver import Measurements, Problem, Progress, Reconstruction, reconstruct
from solver.fields import Field
from solver.progress import Observer
from solver.synthetic import add_noise, compare, simulate
from worker import translate
from worker.limits import UNLIMITED
from worker.wording import in_terms_of, with_names


@dataclass(frozen=True)
class Solved:
    result: Result
    simulated: MeasuredData | None
    """The noisy data of a synthetic request, in the form that a measured request takes."""


def solve(request: Request, observe: Observer) -> Solved:
    """Solve a request that `assess` has accepted."""
    stopwatch, given = _Stopwatch(observe), request.data
    source = simulated = truth = None
    with in_terms_of(request):
        problem = translate.problem_of(request, UNLIMITED)
        if isinstance(given, SyntheticData):
            source = translate.source_of(given, problem.grid, UNLIMITED)
            given = simulated = _simulated(problem, source, given, stopwatch)
        assert isinstance(given, MeasuredData)
        stopwatch(Progress("preparing"))
        data = translate.measurements_of(given, request.equation)
        found = reconstruct(problem, data, translate.method_of(request.method), stopwatch)

    if source is not None:
        truth = Truth.model_validate(compare(found.p, source, problem.grid), from_attributes=True)
    return Solved(_result(found, problem, data, given, truth, stopwatch.stop()), simulated)


class _Stopwatch:
    """An observer that passes progress on, and adds up the time spent in each stage."""

    def __init__(self, observe: Observer) -> None:
        self._observe, self._stage, self._since = observe, "preparing", time.perf_counter()
        self._seconds: dict[str, float] = defaultdict(float)

    def __call__(self, progress: Progress) -> None:
        self._lap()
        self._stage = progress.stage
        self._observe(progress)

    def stop(self) -> dict[str, float]:
        self._lap()
        return {**self._seconds, "total": sum(self._seconds.values())}

    def _lap(self) -> None:
        now = time.perf_counter()
        self._seconds[self._stage] += now - self._since
        self._since = now


def _simulated(
    problem: Problem, source: Field, plan: SyntheticData, observe: Observer
) -> MeasuredData:
    observe(Progress("simulating"))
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
