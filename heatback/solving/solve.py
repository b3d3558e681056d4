"""From a request to its result."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from heatback.limits import UNLIMITED
from heatback.result import Caveat, Result, Step, Truth
from heatback.schema import job
from heatback.schema.request import FilmData, MeasuredData, Readings, Request, SyntheticData
from heatback.solving import translate
from heatback.solving.allowances import notes_on
from heatback.solving.film_doubts import doubts_about
from heatback.solving.labels import units_of
from heatback.solving.messages import Messages
from heatback.solving.pixels import as_filmed
from heatback.solving.remedies import Inputs, remedies_of
from heatback.solving.wording import in_terms_of
from solver import (
    Estimate,
    Film,
    Grid,
    Measurements,
    Problem,
    Progress,
    Reconstruction,
    reconstruct,
)
from solver.cores import cores
from solver.geometry.body import Body
from solver.problem.fields import Field, Values
from solver.progress import Observer
from solver.synthetic import add_noise, compare, simulate, simulate_film

__all__ = ["Report", "Solved", "cores", "solve"]


@dataclass(frozen=True)
class Solved:
    result: Result
    data: Readings
    """The readings that were used, in the form that a measured request takes."""
    is_simulated: bool


Report = Callable[[job.Progress, Step | None], None]
"""Told often how far the job is, and of each iteration. An exception from it stops the solve."""


def warm_up() -> None:
    """Load, or compile, all that a first job would otherwise wait for."""
    from solver.stepping import rod

    rod.warm_up()


def solve(request: Request, report: Report = lambda progress, step: None) -> Solved:
    """Solve a request that `assess` has accepted."""
    stopwatch, given = _Stopwatch(report, request.method.iterations), request.data
    stopwatch(Progress("simulating" if isinstance(given, SyntheticData) else "preparing"))
    source = truth = None
    true_values: Values = {}
    with in_terms_of(request):
        problem = translate.problem_of(request, UNLIMITED)
        if isinstance(given, SyntheticData):
            true_values = translate.true_values(request, UNLIMITED)
            true = problem.given(true_values)
            source = translate.source_of(request, true, UNLIMITED)
            if given.pixels:
                given = _filmed(true, source, given, translate.film_of(given, request), stopwatch)
            else:
                given = _simulated(true, source, given, stopwatch)
        assert isinstance(given, Readings)
        stopwatch(Progress("preparing"))
        data: Measurements | Film
        if isinstance(given, FilmData):
            data = translate.film_of(given, request)
            names, doubts = None, [*given.doubts, *doubts_about(data, problem.grid)]
        else:
            data = translate.measurements_of(given, request, problem.body)
            names, doubts = given.names, given.doubts
        found = reconstruct(problem, data, translate.method_of(request.method), stopwatch)

    if source is not None:
        truth = Truth.model_validate(compare(found.p, source, problem.body), from_attributes=True)
    if isinstance(data, Measurements):
        points = data.points
    else:
        film = found.fit and found.fit.film
        assert film
        points = film.points
        names = [f"pixel at {', '.join(f'{x:.3g}' for x in each)}" for each in points[:, film.axes]]
    if mesh := request.domain.mesh:
        doubts = [*doubts, *mesh.doubts]
    about = {"points": points, "names": names, "label": request.label, "truth": truth}
    result = Result.model_validate(
        vars(found)
        | about
        | _nodes(problem.body)
        | {
            "warnings": _warnings(found, names, doubts, Inputs(request, problem, data)),
            "unknowns": {
                name: _with_truth(estimate, true_values.get(name))
                for name, estimate in found.unknowns.items()
            },
            "notes": [*given.notes, *(mesh.notes if mesh else []), *notes_on(found, names)],
            "units": units_of(request),
            "timings": stopwatch.stop(),
        },
        from_attributes=True,
    )
    if isinstance(given, FilmData):
        result = as_filmed(result, top_down=source is None and given.view is None)
    return Solved(result, given, source is not None)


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


def _simulated(
    problem: Problem, source: Field, plan: SyntheticData, observe: Observer
) -> MeasuredData:
    rng = np.random.default_rng(plan.noise.seed)
    clean = simulate(
        problem,
        source,
        duration=plan.duration,
        samples=plan.samples,
        points=plan.points,
        observe=observe,
        rng=rng,
    )
    data = add_noise(clean, plan.noise.model, plan.noise.level, rng)
    slopes = None if np.isnan(data.normal_derivatives).all() else data.normal_derivatives
    return MeasuredData(
        times=data.times, points=data.points, values=data.values, normal_derivatives=slopes
    )


def _filmed(
    problem: Problem, source: Field, plan: SyntheticData, blank: Film, observe: Observer
) -> FilmData:
    rng = np.random.default_rng(plan.noise.seed)
    film = simulate_film(problem, source, blank, noise=plan.noise.level, rng=rng, observe=observe)
    return FilmData(frames=film.frames, times=film.times, face=plan.face, view=plan.view)


def _nodes(body: Body) -> dict[str, Any]:
    if isinstance(body, Grid):
        return {"axes": list(body.axes), "symmetry": body.symmetry}
    return {"axes": [], "mesh": body, "symmetry": body.symmetry}


def _warnings(
    found: Reconstruction, names: list[str] | None, doubts: list[str], inputs: Inputs
) -> list[Caveat]:
    remedies, request = remedies_of(found.warnings, inputs), inputs.request
    message = Messages(request, units_of(request), names, isinstance(inputs.data, Film))
    return [Caveat(code="doubtful-data", message=doubt) for doubt in doubts] + [
        Caveat(
            code=each.code,
            message=message(each),
            sensors=list(each.sensors),
            **remedy,
        )
        for each, remedy in zip(found.warnings, remedies, strict=True)
    ]


def _with_truth(estimate: Estimate, true: Any) -> dict[str, Any]:
    if isinstance(true, Field) and estimate.at is not None:
        at = estimate.at
        true = true((at, at, at), at, at)  # It has only the one variable.
    return vars(estimate) | {"true": true}
