"""The way from a film to its reconstruction."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import prod

import numpy as np

from solver.arrays import Array
from solver.cores import cores
from solver.film.layout import Layout
from solver.film.model import Model
from solver.film.remainder import remainder, states
from solver.film.terms import SPANNED, Terms
from solver.inverse.by_modes.smooth import Smooth, rounds
from solver.inverse.by_modes.stacking import Stack
from solver.inverse.by_modes.uncertainty import error_bars
from solver.inverse.by_modes.verification import Verification
from solver.inverse.estimates import undecided_among, with_budgets
from solver.inverse.settings import Settings
from solver.inverse.unknowns.belief import Belief
from solver.method import Caveat, Reconstruction
from solver.problem import Problem
from solver.problem.film import Film
from solver.progress import Observer, Progress, Step

STATES = 12
"""u is kept at so many times, which crowd towards the start."""


@dataclass(frozen=True, eq=False)
class Fitted:
    """What the fit of a film is judged by."""

    smooth: Smooth
    residual: Array
    """The terms (N, *pixels) that the answer leaves."""
    error: float
    """The RMS of the model's own error in one reading."""


def suits(problem: Problem) -> bool:
    """Whether all that is sought is a p at the nodes and constants, in one body and one run."""
    is_linked = problem.has_joints or problem.courses or problem.elsewhere
    return not (problem.curves or problem.initial.is_steady or is_linked)


def memory(problem: Problem, film: Film) -> int:
    """An upper estimate of the bytes that it takes, with the film itself."""
    layout = Layout.of(problem, film, 0.0)
    shape, pixels = layout.box.shape, prod(film.frames.shape[1:])
    of_modes = (
        60 * sum(n**2 for n in shape) + 6000 * (shape[layout.face.axis] if layout.face else 0) ** 2
    )
    return int(200e6 + (4 * len(film.times) + 1200) * pixels + 900 * prod(shape) + of_modes)


def solve(
    problem: Problem, film: Film, method: Settings, observe: Observer
) -> tuple[Reconstruction, Fitted]:
    """Find the smooth p and the unknowns, then the sparse ones, and then check their mix."""
    model = _model(problem, film, partial(observe, Progress("preparing")))
    layout, noise = model.layout, method.value_noise
    callback = partial(observe, Progress("iterating"))
    history, iterates = list[Step](), list[Array]()

    def record(model: Model, p: Array, residual: Array) -> None:
        iterates.append(layout.cropped(p).astype(float))
        change = float(abs(iterates[-1] - iterates[-2]).max()) if history else None
        history.append(Step(len(history), change, model.terms.rms(residual) / model.size))
        observe(Progress("iterating", history[-1]))

    last, step = None, np.inf
    for smooth in islice(rounds(model, noise, callback), method.iterations):
        record(smooth.model, smooth.p, smooth.model.residual(smooth.p, smooth.remainder))
        if (step := smooth.distance(last) if last else np.inf) < method.tolerance:
            break
        last = smooth
    del last
    model, stack = smooth.model, Stack.of(smooth, method, callback)
    residual = model.residual(stack.p, remainder(model, stack.p, callback))
    residual -= smooth.of_camera(residual)
    record(model, stack.p, residual)

    callback = partial(observe, Progress("checking"))
    verified = cores.start(partial(Verification.of, smooth, noise, callback))
    errors, verification = error_bars(smooth, stack, callback), verified()
    errors = errors.with_error(layout.cropped(verification.of_p), verification.of_theta)
    belief = Belief(problem.constants, model.theta, errors.theta_covariance)
    if unknowns := belief.estimates():
        alone = smooth.variances_alone(callback)
        unknowns = with_budgets(unknowns, alone, errors.of_theta, verification.of_theta)
    p, times = method.bounds.clip(iterates[-1]), layout.times[-1] * np.linspace(0, 1, STATES) ** 3
    has_converged = step < method.tolerance
    later = cores.start(partial(states, model, stack.p, times, callback))
    found = Reconstruction(
        **errors.about(problem.body, p),
        iterates=np.array([*iterates[:-1], p]),
        history=tuple(history),
        converged=has_converged,
        settings=method.as_used(
            **_prior(problem, method, smooth, stack),
            terms=len(residual),
            window=float(layout.times[-1]),
            noise={
                "values": noise or max(model.terms.noise, SPANNED * model.size),
                "normal_derivatives": None,
            },
        ),
        coefficients=None,
        span=(layout.start, float(film.times[-1])),
        truncation=model.terms.truncation(),
        stated_noise=method.stated_noise,
        warnings=(
            *verification.caveats(model.size),
            *undecided_among(list(problem.constants), smooth.parameters.covariance),
            *([] if has_converged else [Caveat("not-converged", {"step": min(step, 1)})]),
        ),
        unknowns=unknowns,
        outputs=dict(belief.formulas(problem.outputs, problem.signals)),
        correlation=belief.correlation(),
        state_times=layout.start + times,
        states=later(),
    )
    return found, Fitted(smooth, residual, verification.error)


def _model(problem: Problem, film: Film, callback: Callable[[], None]) -> Model:
    """With the unknowns at their guesses."""
    start = problem.initial.time_for(film.times)
    terms = Terms.of(film, film.times - start, problem.is_driven, callback)
    layout = Layout.of(problem, film, terms.level)
    return Model(layout, terms, terms.size, np.zeros(len(problem.constants)))


def _prior(
    problem: Problem, method: Settings, smooth: Smooth, stack: Stack
) -> dict[str, str | float]:
    if not problem.initial.is_free:
        return {"prior": "auto", "weight": "auto"}
    weight = smooth.weight if method.weight == "auto" else method.weight
    return {"prior": "sharp" if stack.shares[-1] > 0.5 else "smooth", "weight": weight}
