"""`refined`: the way from a problem and its sensors' readings to a reconstruction."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

import numpy as np

from solver.arrays import Array
from solver.cores import cores
from solver.discrete.time.basis import basis, quadrature
from solver.forward.model import Model, Run
from solver.forward.resolution import basis_size
from solver.forward.selection import model_of, prepare_finer_modes
from solver.forward.window import Window, useful_duration
from solver.inverse.continuation import early_estimate
from solver.inverse.courses import Prediction
from solver.inverse.estimates import (
    sensor_estimates,
    undecided,
    variances_alone,
    with_budgets,
)
from solver.inverse.inversion import Inversion, basis_for
from solver.inverse.memory import memory
from solver.inverse.priors.choice import Choice
from solver.inverse.search import Search
from solver.inverse.settings import Settings
from solver.inverse.slow_errors import slow_errors
from solver.inverse.unknowns.parameters import BACKGROUND
from solver.inverse.verification import Verification
from solver.inverse.witness import Witness
from solver.method import Caveat, Reconstruction
from solver.problem import Problem
from solver.problem.boundary import Open
from solver.problem.fields import Field
from solver.problem.measurements import Measurements
from solver.problem.units import DURATION, Units
from solver.problem.unknowns import Constant, Unknown
from solver.progress import Observer, Progress
from solver.sensors.channels import Channels
from solver.sensors.faces import check_determined
from solver.sensors.projection import truncation_errors


@dataclass(frozen=True, kw_only=True)
class Refined(Settings):
    """Fits the full equation to the data."""

    def check(self, problem: Problem, data: Measurements) -> None:
        """Refuse data that cannot determine p."""
        data.check_within(problem.body, problem.places.values())
        self.check_start(problem)
        window = self._window(problem, data)
        check_determined(window.problem, window.channels)

    def memory(self, problem: Problem, data: Measurements) -> int:
        return memory(problem, data, self.iterations)

    def solve(self, problem: Problem, data: Measurements, observe: Observer) -> Reconstruction:
        return self.answer(problem, data, observe)[0]

    def answer(
        self, problem: Problem, data: Measurements, observe: Observer
    ) -> tuple[Reconstruction, Window, Verification]:
        """Minimise the objective in reference units, and check the model at its minimum.

        The window that was fitted and the verified iterate are what the fit is then judged by.
        """
        observe(Progress("preparing"))
        callback = partial(observe, Progress("iterating"))
        window = self._window(problem, data)
        channels = window.channels
        count = basis_size(problem.body, len(channels.sensors))
        modes = cores.start(partial(basis_for, window.problem, count))
        truncation, counts = truncation_errors(window.data), list[int]()

        def inversion_for(guesses: Mapping[str, Unknown]) -> Inversion:
            own = _with_background(window.problem, channels)
            model = model_of(own.replaced(unknowns={**own.unknowns, **guesses}), channels)
            prepare_finer_modes(model)
            terms = _enough_terms(truncation, model) if self.terms == "auto" else self.terms
            counts.append(min(terms, len(channels.times)))
            return Inversion.of(model, counts[-1], callback, modes())

        weight = None if self.weight == "auto" else self.weight
        choice = Choice(self.prior, weight, self.bounds.rescaled(channels.baseline, 1))
        search = Search(choice, self.iterations, self.tolerance, observe)
        answer = search.answer(inversion_for, early_estimate(problem, data, window, callback))

        step, terms = answer.step, counts[-1]
        errors, run = answer.whole_uncertainty, step.iterate.run
        p, model = self.bounds.clip(run.states[0]), step.iterate.model
        levels = window.units.original_levels(step.linearisation.noise_levels) | self.stated_noise
        belief = answer.belief.with_knots(window.units.original)
        alone = variances_alone(step.linearisation, search.of_drift)
        found = with_budgets(belief.estimates(), alone, errors.of_theta, answer.shifts[1])
        found.pop(BACKGROUND, None)
        outputs = dict(belief.formulas(problem.outputs, problem.signals))
        if wanted := problem.courses:
            checking = partial(observe, Progress("checking"))
            courses = Prediction.of_answer(answer).courses(
                [*wanted.values()], window.units, checking
            )
            outputs.update(zip(wanted, courses, strict=True))
        reconstruction = Reconstruction(
            **errors.about(problem.body, p),
            iterates=np.array([*search.iterates[:-1], p]),
            history=tuple(search.history),
            converged=search.has_converged,
            settings=self.as_used(
                **search.choice.settings(),
                terms=terms,
                window=window.duration,
                noise={kind: level or None for kind, level in levels.items()},
            ),
            coefficients=_coefficients(model, run, terms),
            span=window.span,
            truncation=truncation,
            stated_noise=self.stated_noise,
            warnings=(
                *answer.caveats(),
                *undecided(step, frozenset({BACKGROUND})),
                *(
                    []
                    if search.has_converged
                    else [Caveat("not-converged", {"step": step.descent.size})]
                ),
            ),
            alternative=search.choice.alternative(problem.body, p, step.iterate.p),
            unknowns=found,
            outputs={name: outputs[name] for name in problem.outputs},
            correlation=belief.only(problem.constants).correlation(),
            witness=Witness.of(answer, window.units) if problem.elsewhere else None,
            instrument=sensor_estimates(answer, window.units, len(data.points)),
            slow_errors=slow_errors(step.linearisation.noise),
            spikes=_spikes(model.channels, window.units),
            state_times=window.units.start + window.units.time * model.time_grid.times,
            states=run.states,
        )
        return reconstruction, window, answer

    def _window(self, problem: Problem, data: Measurements) -> Window:
        duration = useful_duration(problem, data) if self.window == "auto" else self.window
        return Window.of(problem, data, duration, self.stated_noise)


def _with_background(problem: Problem, channels: Channels) -> Problem:
    """The level beyond open faces is one more constant, unless it is given."""
    if Open() not in problem.boundary.values():
        return problem
    level = Open(Field(itemgetter(BACKGROUND), frozenset({BACKGROUND})))
    return problem.replaced(
        boundary={
            face: level if known == Open() else known for face, known in problem.boundary.items()
        },
        unknowns={**problem.unknowns, BACKGROUND: Constant(channels.baseline, channels.size)},
    )


def _spikes(channels: Channels, units: Units) -> tuple[tuple[int, float], ...]:
    rows, which = np.nonzero([[]] if channels.left_out is None else channels.left_out)
    times = units.original("t", channels.times[rows])
    return tuple(zip(channels.sensors[which].tolist(), times.tolist(), strict=True))


def _enough_terms(truncation: Array, model: Model) -> int:
    """A dozen more than bring e_N down to the noise, but none finer than the modes' decay."""
    reached = truncation <= max(1.05 * truncation[-1], 2e-3)
    resolving = np.sqrt(model.dynamics.fastest * DURATION)  # Ψ_N has its first zero near T/N².
    return int(np.clip(min(reached.argmax() + 13, resolving), 24, 64))


def _coefficients(model: Model, run: Run, terms: int) -> Array:
    """uₙ = ∫ u Ψₙ dt, (N, *shape)."""
    times, weights = quadrature(4 * terms)
    to_terms = (weights[:, None] * basis(terms)(times)).T @ model.time_grid.interpolation(times)
    return np.tensordot(to_terms, run.states, 1)
