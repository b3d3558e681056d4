"""The usual faults of an experiment, each as a few more unknowns.

A score test against the fit's own linearisation ranks them all at once.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.discrete.time.basis import basis
from solver.errors import BlowUp
from solver.forward.model import Model
from solver.forward.perturbations import OfConstant, OfStorage, Tangent
from solver.geometry.grid import AXIS_NAMES
from solver.inverse.iteration import Iteration
from solver.inverse.scores import Scores
from solver.inverse.unknowns.parameters import Unknowns
from solver.inverse.unknowns.sensor_errors import SensorError
from solver.inverse.unknowns.timing import Timing
from solver.method import Caveat
from solver.problem import Problem
from solver.problem.fields import Field, combined
from solver.problem.units import DURATION
from solver.problem.unknowns import Constant, Estimate
from solver.sensors.drive import on_time_grid
from solver.trust.forward_check import TREND_TERMS

CAPACITY = "factor on c"
DIFFUSIVITY = "factor on c and q"
LOSS = "more loss"
SOURCE = "more heating"
"""Names that no expression can use. A diffusivity is wrong in c and q alike: q = c · reaction."""
EQUATION_SUSPECTS = (CAPACITY,), (DIFFUSIVITY,), (LOSS, SOURCE), (CAPACITY, LOSS, SOURCE)
SIGNIFICANT = 4
"""A constant is wrong if it is off by this many deviations."""
MOST_GAUGES = 6
"""Up to this many were mounted one by one, so that each may be the wrong way round."""


@dataclass(frozen=True)
class Suspect:
    """Constants of the equation, or the record of one sensor, or the sign of some fluxes."""

    gain: float
    """The logarithm of its Bayes factor."""
    constants: tuple[str, ...] = ()
    sensor: int | None = None
    flipped: tuple[int, ...] = ()
    """The sensors whose fluxes have the wrong sign."""


class Scales(NamedTuple):
    """What the suspects are measured against."""

    level: float
    """The u towards which a loss is taken."""
    size: float
    """About how far u varies."""
    duration: float = DURATION
    """The length of the record."""


def suspected(problem: Problem, names: tuple[str, ...], scales: Scales) -> Problem:
    """With these constants unknown."""
    level, size, duration = scales
    priors = {
        CAPACITY: Constant(1.0),
        DIFFUSIVITY: Constant(1.0),
        LOSS: Constant(0.0, spread=2 / duration),
        SOURCE: Constant(0.0, spread=2 * size / duration),
    }
    c, q = problem.c, problem.q

    def new_c(known: Mapping[str, Array | float]) -> Array | float:
        return known.get(CAPACITY, 1) * known.get(DIFFUSIVITY, 1) * c.function(known)

    def new_q(known: Mapping[str, Array | float]) -> Array | float:
        own = known.get(DIFFUSIVITY, 1) * q.function(known)
        if LOSS not in known:
            return own
        return own + new_c(known) * (known.get(SOURCE, 0) - known[LOSS] * (known["u"] - level))

    in_q = q.variables | {*names} | (c.variables | {"u"} if LOSS in names else set())
    return problem.replaced(
        c=Field(new_c, c.variables | {*names} & {CAPACITY, DIFFUSIVITY}),
        q=Field(new_q, in_q),
        unknowns={**problem.unknowns, **{name: priors[name] for name in names}},
    )


def wrong_terms(
    found: Mapping[str, Estimate], asked: Problem, scales: Scales, least: float
) -> Iterator[Caveat]:
    """A warning for each suspect that a fit has `found` beyond doubt, if its effect is over the
    share `least`. A rate is per unit of the problem's time."""

    def is_off(each: Estimate, usual: float, unit: float) -> bool:
        off = abs(float(each.value) - usual)
        return off > max(SIGNIFICANT * float(each.uncertainty), least * unit)

    is_sought = asked.c.variables & asked.constants.keys()
    if (factor := found.get(CAPACITY)) and is_off(factor, 1, 1) and not is_sought:
        yield Caveat("wrong-c", {"capacity_factor": float(factor.value)})
    if (factor := found.get(DIFFUSIVITY)) and is_off(factor, 1, 1) and not is_sought:
        yield Caveat("wrong-c", {"diffusivity_factor": 1 / float(factor.value)})
    if (loss := found.get(LOSS)) and is_off(loss, 0, 2 / scales.duration):
        rise = found[SOURCE].value / loss.value if SOURCE in found else 0
        yield Caveat(
            "heat-loss", {"rate": float(loss.value), "ambient": float(scales.level + rise)}
        )


def uneven(problem: Problem) -> Problem:
    """With an unknown, smooth factor on the conductivity: a level, and cosines along each axis."""
    body, k = problem.body, problem.conductivity
    waves = [(0, 0), *product(range(body.ndim), range(1, 5 if body.ndim == 1 else 3))]
    names = {f"wave {n} along {AXIS_NAMES[axis]}": (axis, n) for axis, n in waves}

    def factor(known: Mapping[str, Array | float]) -> Array | float:
        places = [
            (known[x] - low) / (high - low)
            for x, (low, high) in zip(AXIS_NAMES, body.bounds, strict=False)
        ]
        return np.exp(
            sum(known[name] * np.cos(n * np.pi * places[a]) for name, (a, n) in names.items())
        )

    varying = Field(factor, frozenset({*names, *AXIS_NAMES[: body.ndim]}))
    sizes = {name: Constant(0.0, spread=1 / (1 + n)) for name, (_, n) in names.items()}
    return problem.replaced(
        conductivity=combined(np.multiply, k, varying), unknowns={**problem.unknowns, **sizes}
    )


def equation_scores(step: Iteration, names: tuple[str, ...]) -> Scores:
    at, linear = step.iterate, step.linearisation
    model, channels, nudge = at.model, at.model.channels, linear.tangent.nudge
    problem = suspected(model.dynamics.problem, names, Scales(channels.baseline, channels.size))
    changes = []
    for changed in names:
        values = {n: problem.constants[n].value(nudge * (n == changed)) for n in names}
        dynamics = model.dynamics.of_problem(problem.given(values), is_nudge=True)
        changes.append(OfConstant(replace(model, dynamics=dynamics), nudge))
    return linear.scores(at, np.concatenate(_own_tangent(step)(changes), axis=2))


def first_scores(step: Iteration) -> Scores:
    """The scores of a factor on c and of more loss, with no run of the model."""
    (jacobian,) = _own_tangent(step)([OfStorage()])
    return step.linearisation.scores(step.iterate, jacobian * [1, 2 / DURATION])


def _own_tangent(step: Iteration) -> Tangent:
    """Around the iterate's own run. A linear model's Jacobian may be that of any other."""
    at = step.iterate
    return replace(step.linearisation.tangent, model=at.model, run=at.run)  # type: ignore[type-var]


def ranked(step: Iteration, sensors: list[int]) -> list[Suspect]:
    """Every suspect, the likeliest first. `sensors` are those that may be at fault."""
    names = (CAPACITY, DIFFUSIVITY, LOSS, SOURCE)
    scores = equation_scores(step, names)
    suspects = [
        Suspect(scores.test([names.index(n) for n in each]).gain, each)
        for each in EQUATION_SUSPECTS
    ]
    return sorted([*suspects, *_of_the_sensors(step, sensors)], key=lambda each: -each.gain)


def _of_the_sensors(step: Iteration, sensors: list[int]) -> Iterator[Suspect]:
    at, linear = step.iterate, step.linearisation
    model, channels = at.model, at.model.channels

    patches = linear.inversion.patches
    gauges = tuple(channels.sensors[channels.is_flux].tolist())
    singly = [(each,) for each in gauges] if 1 < len(gauges) <= MOST_GAUGES else []
    for which in [gauges, *singly] if gauges else []:
        # A flipped flux is off by twice its own reading.
        is_flipped = channels.is_flux & np.isin(channels.sensors, which)
        off = 2 * is_flipped * on_time_grid(channels, model.time_grid)
        flipped = replace(model, errors=off if model.errors is None else model.errors + off)
        with suppress(BlowUp):
            change = patches.predicted(flipped.run(at.run.states[0])) - patches.predicted(at.run)
            yield Suspect(linear.scores(at, change[..., None]).test([0]).gain, flipped=which)
    if sensors:
        own = np.flatnonzero(np.isin(channels.sensors, sensors))
        errors = _any_slow_error(model, own)
        unknowns = Unknowns(
            replace(model, problem=model.dynamics.problem), {}, errors, Timing((), 0)
        )
        scores = linear.scores(at, unknowns.jacobian(at, linear.tangent, patches))
        owners = np.tile(channels.sensors[own], TREND_TERMS)
        yield from (
            Suspect(scores.test(owners == sensor).gain, sensor=sensor) for sensor in sensors
        )


def _any_slow_error(model: Model, own: Array) -> tuple[SensorError, ...]:
    """In each of the channels `own`: the first terms of its record are left free."""
    channels = model.channels
    sizes = sparse.csr_array(sparse.diags_array(channels.sizes + 0.1 * channels.size)).tocsr()[own]
    terms = basis(TREND_TERMS)(model.time_grid.times) / (1 + np.arange(TREND_TERMS))
    everywhere = np.ones(len(channels.sensors))
    shapes = (np.outer(term, everywhere) for term in terms.T)
    return tuple(SensorError("offset", sizes, given_shapes=each) for each in shapes)
