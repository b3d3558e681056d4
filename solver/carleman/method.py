"""The settings of Algorithm 1, and a run of it in the user's units."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
import scipy

from solver.arrays import Array
from solver.carleman import convergence
from solver.carleman.algorithm import Iterate, algorithm_1
from solver.carleman.cauchy import coverage_caveats, covers
from solver.carleman.inverse import MOST_WEAK
from solver.carleman.modes import MOST_MODES
from solver.carleman.truncation import MOST_TERMS, automatic_terms
from solver.carleman.uncertainty import blur_caveats, error_bars
from solver.carleman.weight import carleman_weight
from solver.discrete.time.basis import basis
from solver.errors import InvalidInput
from solver.geometry.grid import Grid
from solver.method import Caveat, Reconstruction
from solver.problem import Problem
from solver.problem.boundary import Heated, Open
from solver.problem.fields import Field
from solver.problem.measurements import Measurements
from solver.problem.units import Units
from solver.problem.unknowns import Estimate
from solver.progress import Observer, Progress, Step, unobserved
from solver.sensors.projection import resolved_terms, truncation_errors


@dataclass(frozen=True, kw_only=True)
class Carleman:
    """Le and Nguyen's Algorithm 1. The defaults are the paper's."""

    terms: int | Literal["auto"] = 35
    """N, the number of time terms; "auto" takes it from the data's truncation error."""
    iterations: int = 5
    """The number of iterations on q; with a `tolerance`, the most that are run."""
    tolerance: float | None = None
    """Stop once ‖p⁽ᵏ⁾ − p⁽ᵏ⁻¹⁾‖∞ is below this share of p's range."""
    lambda_: float = 40.0
    beta: float = 10.0
    x0: Sequence[float] | None = None
    """In reference units, as is `b`. By default 1.5 along the last axis."""
    b: float = 5.0
    cutoff: float | None = None
    """M, a bound on |u| for the cut-off P."""
    smoothing: float = 0.0
    """The standard deviation of a Gaussian filter on p, in reference units. The paper has none."""

    def __post_init__(self) -> None:
        positive = "a positive, finite number"
        rules = {
            "terms": (self.terms == "auto" or _is_count(self.terms, 2), '2 or more, or "auto"'),
            "iterations": (_is_count(self.iterations, 0), "a whole number, 0 or more"),
            "tolerance": (self.tolerance is None or 0 < self.tolerance < math.inf, positive),
            "lambda": (0 <= self.lambda_ < math.inf, "a finite number, 0 or more"),
            "beta": (0 < self.beta < math.inf, positive),
            "b": (0 < self.b < math.inf, positive),
            "smoothing": (0 <= self.smoothing <= 2, "a number from 0 to 2"),
            "cutoff": (self.cutoff is None or self.cutoff > 0, "a positive number"),
        }
        for name, (holds, wanted) in rules.items():
            if not holds:
                raise InvalidInput("It is out of range.", f"Give {wanted}.", field=name)

    def check(self, problem: Problem, data: Measurements) -> None:
        """Refuse a weight that overflows, and data that are not full Cauchy data."""
        _check_scope(problem)
        data.check_within(problem.grid)
        self.weight(problem.grid)
        covers(problem, data)

    def memory(self, problem: Problem, data: Measurements) -> int:
        """Bytes, should the solver have to go to its largest preconditioner."""
        nodes, samples = math.prod(problem.grid.shape), len(data.times)
        terms = MOST_TERMS if self.terms == "auto" else self.terms
        modes, weak = min(nodes, MOST_MODES), min(terms * nodes, MOST_WEAK)
        set_up = 8 * modes * (modes + terms**2) + 6 * weak**2 + 5 * max(problem.grid.shape) ** 2
        states = (20 * terms + 2 * self.iterations) * nodes
        records = 5 * data.values.size + 12 * max(terms, 70) * (samples + 8 * terms)
        return 8 * (set_up + states + records)

    def solve(
        self, problem: Problem, data: Measurements, observe: Observer = unobserved
    ) -> Reconstruction:
        """Run `algorithm_1` in reference units, and judge whether it converged."""
        stage = "preparing"
        observe(Progress(stage))
        body, span = problem.body, (float(data.times[0]), float(data.times[-1]))
        units = Units.of(problem.grid, *span)
        problem, data = units.problem(problem), units.measurements(data)
        errors = truncation_errors(data)
        terms = automatic_terms(errors, len(data.times)) if self.terms == "auto" else self.terms
        caveats = coverage_caveats(problem, data) + _sampling_caveats(terms, len(data.times))

        weight = self.weight(problem.grid)
        run = algorithm_1(
            problem, data, basis(terms), weight, self.cutoff, lambda: observe(Progress(stage))
        )
        iterates, history = [], []
        for iterate, step in self._steps(run):
            iterates.append(iterate.p)
            history.append(step)
            stage = "iterating"
            observe(Progress(stage, step))
            convergence.check_bounded(iterates, history)

        converged = convergence.has_settled(iterate.p, step, self.tolerance or convergence.SETTLED)
        converged |= convergence.is_exact(problem, step)
        if not converged:
            caveats.append(convergence.unsettled(iterates, history))
        caveats += blur_caveats(iterate.p, problem, terms, units)
        p = self._smoothed(iterate.p, problem.grid)
        return Reconstruction(
            **error_bars(iterate.p, problem.grid).about(body, p),
            iterates=np.array(iterates),
            history=tuple(history),
            converged=converged,
            settings=self._settings(terms, problem.grid),
            coefficients=iterate.u,
            span=span,
            truncation=errors,
            warnings=tuple(caveats),
            outputs={
                name: Estimate(float(formula(())), 0.0)
                for name, formula in problem.outputs.items()
                if isinstance(formula, Field)
            },
        )

    def weight(self, grid: Grid) -> Array:
        """The Carleman weight at the nodes of `grid`, whatever its units."""
        reference = Grid(np.outer(grid.lengths / grid.lengths.max(), (-1, 1)), grid.shape)
        return carleman_weight(reference, self.lambda_, self.beta, self._centre(grid), self.b)

    def _steps(self, run: Iterator[Iterate]) -> Iterator[tuple[Iterate, Step]]:
        """The iterates with their lines of history, up to the count or the tolerance."""
        last = None
        for k, iterate in zip(range(self.iterations + 1), run, strict=False):
            change = None if last is None else float(np.abs(iterate.p - last).max())
            step, last = Step(k, change, iterate.residual), iterate.p
            yield iterate, step
            if self.tolerance and convergence.has_settled(iterate.p, step, self.tolerance):
                return

    def _smoothed(self, p: Array, grid: Grid) -> Array:
        if not self.smoothing:
            return p
        return scipy.ndimage.gaussian_filter(p, self.smoothing / grid.spacing)

    def _centre(self, grid: Grid) -> list[float]:
        return [0.0] * (grid.ndim - 1) + [1.5] if self.x0 is None else list(map(float, self.x0))

    def _settings(self, terms: int, grid: Grid) -> dict[str, Any]:
        given = {field.name.rstrip("_"): getattr(self, field.name) for field in fields(self)}
        return {"name": "carleman", **given, "terms": terms, "x0": self._centre(grid)}


def _check_scope(problem: Problem) -> None:
    """The paper's problem has everything but p known, in a box of one conductivity."""
    faces, instrument = problem.boundary.values(), vars(problem.instrument).values()
    beyond = {
        "It needs a box, with no symmetry.": not isinstance(problem.body, Grid)
        or problem.body.symmetry,
        "It finds p alone, and no other unknown.": problem.unknowns,
        "It finds p at the first reading, from no start.": not problem.initial.is_free
        or problem.initial.time is not None,
        "It takes the sensors to be perfect.": any(np.any(each) for each in instrument),
        "It takes no signals.": problem.signals,
        "It takes no contacts, lumps or outputs over time.": problem.has_joints or problem.courses,
        "It needs one conductivity, and a c in x, y and z alone.": not problem.is_plain_box,
        "It needs faces in plain numbers.": any(
            isinstance(number, Field) for face in faces for number in vars(face).values()
        ),
        "It takes no open face and no given heat flux.": any(
            isinstance(face, Open | Heated) or vars(face).get("flux") for face in faces
        ),
    }
    for cause, holds in beyond.items():
        if holds:
            lead = "The method carleman is the paper's algorithm."
            raise InvalidInput(f"{lead} {cause}", "Use the method refined.", field="method")


def _is_count(value: object, least: int) -> bool:
    return isinstance(value, int | np.integer) and int(value) >= least


def _sampling_caveats(terms: int, samples: int) -> list[Caveat]:
    if terms <= resolved_terms(samples):
        return []
    figures = {"samples": samples, "resolved": resolved_terms(samples), "terms": terms}
    return [Caveat("too-many-terms", figures)]
