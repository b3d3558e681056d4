"""Runs fitted together, by solving each in turn with what the others say as more data.

This is expectation propagation with Laplace's approximation (Smola, Vishwanathan and Eskin, 2003).
Where it settles is the minimum of the joint objective, and its cost grows as the number of runs.
The first sweep solves each run alone, so that none is bent to agree with another before their
scatter is known.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.errors import InvalidInput, SolverError
from solver.inverse import Refined
from solver.inverse.unknowns.belief import Belief
from solver.method import Method, Reconstruction
from solver.problem import Problem
from solver.problem.fields import Field
from solver.problem.film import Film
from solver.problem.measurements import Measurements
from solver.problem.testimony import Testimony
from solver.problem.unknowns import Constant, Estimate
from solver.progress import Observer, Progress, Step, unobserved
from solver.reconstruction import reconstruct
from solver.sensors.channels import rms
from solver.study.forecast import check_forecast, forecast
from solver.study.pool import Pool

MOST_SWEEPS = 6
SETTLED = 0.3
"""A run is solved again if an unknown would move, or its deviation change, by this share of it.
After the last sweep, any move within one deviation will do."""


@dataclass(frozen=True, eq=False)
class Experiment:
    problem: Problem
    """With its own unknowns, and the shared ones that it uses."""
    data: Measurements | Film | Array
    """For a forecast, its times will do."""
    method: Method = field(default_factory=Refined)
    fit: bool = True
    """If not, it is only predicted."""
    own: Collection[str] = ()
    """Unknowns that it does not share, even if the others share one of that name."""

    def of(self, shared: Sequence[str]) -> list[str]:
        """The names among the `shared` that this run has a part in."""
        return [name for name in shared if name in self.problem.unknowns and name not in self.own]


@dataclass(frozen=True, eq=False)
class Study:
    runs: list[Reconstruction]
    unknowns: dict[str, Estimate]
    outputs: dict[str, Estimate]
    correlation: dict[str, dict[str, float]]
    history: list[Step]
    """A line for each time that a run was solved."""
    converged: bool


def check_study(runs: Sequence[Experiment], shared: Sequence[str]) -> None:
    """Refuse runs that do not go together. Each that is fitted has its own check besides."""
    fitted = [run for run in runs if run.fit]
    if not fitted:
        raise InvalidInput("No run is fitted.", "Give one that has readings.", field="runs")
    for name in shared:
        users = [(i, run) for i, run in enumerate(runs) if run.of([name])]
        if not any(run.fit for _, run in users):
            remedy = "Write it where it belongs, or declare it in the run that uses it."
            raise InvalidInput("No run that is fitted uses it.", remedy, field=f"unknowns.{name}")
        if any(name in run.problem.maps for _, run in users):
            cause = "Runs cannot share a map."
            raise InvalidInput(cause, "Declare it within each run.", field=f"unknowns.{name}")
        spans = [_span(run) for _, run in users if name in run.problem.histories]
        if spans and np.ptp(spans, axis=0).max() > 0.01 * np.ptp(spans):
            cause = "A history is shared, and the runs cover different times."
            raise InvalidInput(cause, "Declare it within each run.", field=f"unknowns.{name}")
    for number, run in enumerate(runs):
        with _in_run(number):
            if not isinstance(run.method, Refined):
                raise InvalidInput("Only refined takes several runs.", "Use that.", field="method")
            if not run.fit and isinstance(run.data, Film):
                raise InvalidInput("A film scores no forecast.", "Give its times.", field="data")
            if not (run.fit or isinstance(run.data, Film)):
                check_forecast(run.problem, run.data, frozenset(run.of(shared)))


def solve_study(
    runs: Sequence[Experiment],
    shared: Sequence[str],
    outputs: Mapping[str, Field] = {},
    observe: Observer = unobserved,
) -> Study:
    """`shared` names the unknowns that the runs have in common, and `outputs` their formulas."""
    check_study(runs, shared)
    fitted, history = [i for i, run in enumerate(runs) if run.fit], list[Step]()
    found, told = dict[int, Reconstruction](), dict[int, Testimony]()

    def quietly(progress: Progress) -> None:
        observe(Progress(progress.stage))

    def solve(number: int, elsewhere: Testimony) -> None:
        run, told[number] = runs[number], elsewhere
        found.pop(number, None)  # The latest comes last.
        with _in_run(number):
            problem = run.problem.replaced(elsewhere=elsewhere)
            found[number] = reconstruct(problem, run.data, run.method, quietly)  # type: ignore[arg-type]
        history.append(Step(len(history), None, found[number].history[-1].residual))
        observe(Progress("iterating", history[-1]))

    knots: dict[str, Array] = {}
    for number in fitted:
        own = {name: knots.get(name, np.zeros(0)) for name in runs[number].of(shared)}
        solve(number, Testimony(own, np.zeros((0, sum(map(len, own.values())))), np.zeros(0)))
        knots |= found[number].witness.prior.knots
    for sweeps_left in reversed(range(MOST_SWEEPS)):
        pool = Pool.of(
            [found[i].witness for i in fitted], [each.witness for each in found.values()]
        )
        news = [(k, i, pool.for_run(k, told[i].knots)) for k, i in enumerate(fitted)]
        bar = SETTLED if sweeps_left else 1
        moves = (_move(pool.of_run(k, new), pool.of_run(k, told[i])) for k, i, new in news)
        due = [(i, new) for (_, i, new), move in zip(news, moves, strict=True) if move > bar]
        if not (due and sweeps_left):
            break
        for number, elsewhere in due:
            solve(number, elsewhere)

    results = {number: replace(each, witness=None) for number, each in found.items()}
    for number, run in enumerate(runs):
        if not run.fit:
            known = pool.of_another_run.only(run.of(shared))
            with _in_run(number):
                results[number] = forecast(run.problem, run.data, known, quietly)  # type: ignore[arg-type]
    belief = pool.belief.only(shared)
    return Study(
        [results[number] for number in range(len(runs))],
        _estimates(pool, shared, [*found.values()]),
        dict(belief.formulas(outputs, {})),
        belief.correlation(),
        history,
        converged=not due and all(each.converged for each in found.values()),
    )


def _span(run: Experiment) -> tuple[float, float]:
    times = np.asarray(getattr(run.data, "times", run.data))
    return run.problem.initial.time_for(times), times[-1]


@contextmanager
def _in_run(number: int) -> Iterator[None]:
    try:
        yield
    except SolverError as error:
        error.run = number
        raise


def _move(new: Belief, old: Belief) -> float:
    """The largest of any unknown, in deviations. A curve's is the RMS over its knots."""
    now, before = (np.sqrt(np.diag(each.covariance)) for each in (new, old))
    moves = np.maximum(abs(new.theta - old.theta), abs(now - before)) / now
    return max((float(rms(moves[part])) for part in new.parts.values()), default=0.0)


def _estimates(
    pool: Pool, shared: Sequence[str], runs: Sequence[Reconstruction]
) -> dict[str, Estimate]:
    """Each with its scatter. A constant's budget has the mean shares of its runs', and that."""
    estimates, agreed = pool.belief.estimates(), pool.without_scatter.estimates()
    for (name, unknown), scatter in zip(pool.belief.unknowns.items(), pool.scatter, strict=True):
        theta, found = pool.belief.theta[pool.belief.parts[name]], estimates[name]
        if not isinstance(unknown, Constant):
            estimates[name] = replace(
                found, scatter=float(scatter * np.median(abs(unknown.slopes(theta))))
            )
            continue
        own: list[Any] = [run.unknowns[name] for run in runs if name in run.witness.prior.knots]
        within = min(float(agreed[name].uncertainty), float(found.uncertainty))
        budget = {
            cause: within
            * float(np.sqrt(np.mean([(e.budget[cause] / e.uncertainty) ** 2 for e in own])))
            for cause in own[0].budget
        }
        budget["scatter"] = float(np.sqrt(found.uncertainty**2 - within**2))
        apart = abs(unknown.value(theta[0] + scatter) - unknown.value(theta[0] - scatter)) / 2
        estimates[name] = replace(found, budget=budget, scatter=apart)
    return {name: estimates[name] for name in shared}
