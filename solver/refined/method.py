"""The settings of `refined`, and the way from a problem to its reconstruction."""

from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import prod
from typing import Literal

import numpy as np

from solver.arrays import Array
from solver.basis import basis, quadrature
from solver.errors import InvalidInput
from solver.measurements import Measurements
from solver.method import Caveat, Reconstruction
from solver.model import Model, Run
from solver.model.channels import KINDS
from solver.model.faces import check_determined
from solver.model.modes import slow_count
from solver.model.window import Window, useful_duration
from solver.problem import Problem
from solver.progress import Observer, Progress, Step
from solver.projection import truncation_errors
from solver.refined.bounds import Bounds
from solver.refined.choice import PriorName, choose
from solver.refined.continuation import early_estimate
from solver.refined.inversion import Inversion
from solver.refined.iteration import gauss_newton
from solver.refined.uncertainty import uncertainty
from solver.units import DURATION

_POSITIVE = "weight", "terms", "window", "value_noise", "flux_noise", "iterations", "tolerance"


@dataclass(frozen=True, kw_only=True)
class Refined:
    """Fits the full equation to the data. Whatever is left at "auto" is chosen from the data."""

    prior: PriorName = "auto"
    weight: float | Literal["auto"] = "auto"
    """Of the prior, per unit of u. Larger gives a simpler p."""
    terms: int | Literal["auto"] = "auto"
    window: float | Literal["auto"] = "auto"
    """How long a part of the record to use, from its start."""
    value_noise: float | None = None
    """The standard deviation of one value; None to estimate it."""
    flux_noise: float | None = None
    """The same for one normal derivative."""
    lower: float | None = None
    upper: float | None = None
    iterations: int = 30
    """The most that are run."""
    tolerance: float = 0.01
    """Stop once p changes by less than this share of its variation, in L²."""

    def __post_init__(self) -> None:
        if self.prior not in ("auto", "sharp", "smooth"):
            raise InvalidInput("It is unknown.", "Use auto, sharp or smooth.", field="prior")
        for name in _POSITIVE:
            if (value := getattr(self, name)) not in ("auto", None) and not 0 < value < 1e100:
                raise InvalidInput(f"It is {value}.", "Give a positive number.", field=name)
        if self._bounds.lower >= self._bounds.upper:
            raise InvalidInput("It is not below `upper`.", "Swap the bounds.", field="lower")

    def check(self, problem: Problem, data: Measurements) -> None:
        """Refuse data that cannot determine p."""
        data.check_within(problem.grid)
        window = self._window(problem, data)
        check_determined(window.problem, window.channels)

    def memory(self, problem: Problem, data: Measurements) -> int:
        """Bytes, should the clock need twice its usual steps."""
        nodes, readings = prod(problem.grid.shape), 2 * data.values.size
        modes = slow_count(problem.grid)
        patches, steps = min(2 * len(data.points), 4 * modes), 100
        states = 8 * nodes * (5 * steps + self.iterations)
        sensitivities = 8 * patches * steps * modes
        return 200_000_000 + states + sensitivities + 300 * modes**2 + 60 * readings

    def solve(self, problem: Problem, data: Measurements, observe: Observer) -> Reconstruction:
        """Run `gauss_newton` in reference units until p settles."""
        observe(Progress("preparing"))
        callback = partial(observe, Progress("iterating"))
        window = self._window(problem, data)
        channels, truncation = window.channels, truncation_errors(window.data)
        model = Model.of(window.problem, channels)
        terms = _enough_terms(truncation, model) if self.terms == "auto" else self.terms
        terms = min(terms, len(channels.times))

        bounds = self._bounds.rescaled(channels.baseline, 1)
        weight = None if self.weight == "auto" else self.weight
        choice = partial(choose, name=self.prior, weight=weight, bounds=bounds)
        start = early_estimate(problem, data, window, callback)
        inversion = Inversion.of(model, terms, callback)
        steps = gauss_newton(inversion, start, choice, choose_by=min(self.iterations, 10))
        iterates: list[Array] = []
        history: list[Step] = []
        for k, step in enumerate(islice(steps, self.iterations + 1)):
            iterates.append(channels.baseline + step.iterate.p)
            change = float(abs(iterates[-1] - iterates[-2]).max()) if k else None
            history.append(Step(k, change, step.iterate.misfit))
            observe(Progress("iterating", history[-1]))
            if converged := step.prior is not None and step.size < self.tolerance:
                break

        assert step.prior is not None
        last = step.iterate
        iterates[-1] = self._bounds.clip(iterates[-1])
        levels = window.units.original_levels(channels.levels(channels.scatter))
        return Reconstruction(
            p=iterates[-1],
            iterates=np.array(iterates),
            history=tuple(history),
            converged=converged,
            settings={
                "name": "refined",
                "prior": step.prior.name,
                "weight": float(step.prior.weight),
                "terms": terms,
                "window": window.duration,
                "noise": {kind: level or None for kind, level in levels.items()},
                "lower": self.lower,
                "upper": self.upper,
                "iterations": self.iterations,
                "tolerance": self.tolerance,
            },
            coefficients=_coefficients(model, last.run, terms),
            span=window.span,
            truncation=truncation,
            uncertainty=uncertainty(last.p, step.linearisation.posterior),
            stated_noise=self._stated_noise,
            warnings=() if converged else (_unconverged(step.size),),
        )

    @property
    def _bounds(self) -> Bounds:
        lower, upper = self.lower, self.upper
        return Bounds(-np.inf if lower is None else lower, np.inf if upper is None else upper)

    @property
    def _stated_noise(self) -> dict[str, float]:
        levels = zip(KINDS, (self.value_noise, self.flux_noise), strict=True)
        return {kind: level for kind, level in levels if level is not None}

    def _window(self, problem: Problem, data: Measurements) -> Window:
        duration = useful_duration(problem, data) if self.window == "auto" else self.window
        return Window.of(problem, data, duration, self._stated_noise)


def _enough_terms(truncation: Array, model: Model) -> int:
    """A dozen more than bring e_N down to the noise, but none finer than the modes' decay."""
    reached = truncation <= max(1.05 * truncation[-1], 2e-3)
    resolving = np.sqrt(model.modes.fastest * DURATION)  # Ψ_N has its first zero near T/N².
    return int(np.clip(min(reached.argmax() + 13, resolving), 24, 64))


def _coefficients(model: Model, run: Run, terms: int) -> Array:
    """uₙ = ∫ u Ψₙ dt, (N, *shape)."""
    times, weights = quadrature(4 * terms)
    to_terms = (weights[:, None] * basis(terms)(times)).T @ model.clock.interpolation(times)
    return np.tensordot(to_terms, run.states, 1)


def _unconverged(size: float) -> Caveat:
    return Caveat(
        "not-converged",
        f"The iteration had not settled when it stopped: its last step was {size:.0%} of p's "
        "variation. Allow more iterations, or check that c and q suit the data.",
    )
