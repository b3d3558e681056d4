"""The part of a record that says anything about p."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solver.discrete.reaction import q_throughout
from solver.geometry.body import on_face
from solver.problem import Problem
from solver.problem.boundary import Measured
from solver.problem.fields import Field
from solver.problem.measurements import FEWEST_TIMES, Measurements
from solver.problem.units import Units
from solver.sensors.channels import Channels
from solver.sensors.projection import background
from solver.sensors.spikes import spikes_in, without

HORIZON = 3.0
"""In diffusion times. By then even the slowest variation of p has decayed to e⁻⁷."""
GROWTH_HORIZON = 4.0
"""In e-foldings of a growing q. Later readings depend on p too steeply, or no longer at all."""
CROSSING = 0.3
"""In diffusion times: long enough for heat from anywhere to be felt at the boundary."""
FEWEST_SAMPLES = 12


@dataclass(frozen=True, eq=False)
class Window:
    """The start of a record, with its problem, in the reference units that it defines."""

    span: tuple[float, float]
    """On the user's clock."""
    units: Units
    problem: Problem
    data: Measurements
    channels: Channels

    @classmethod
    def of(
        cls, problem: Problem, data: Measurements, duration: float, noise: Mapping[str, float]
    ) -> "Window":
        """`noise` holds the levels that the user stated."""
        count = np.searchsorted(data.times - data.times[0], duration * (1 + 1e-9), side="right")
        if count < len(data.times):
            rows = slice(max(count, FEWEST_TIMES))
            readings = data.values[rows], data.normal_derivatives[rows]
            data = Measurements(data.times[rows], data.points, *readings)
        span = float(data.times[0]), float(data.times[-1])
        units, level = Units.of(problem.body, *span), resting_level(problem, data)
        problem, data = units.problem(problem), units.measurements(data)
        channels = Channels.of(problem.body, data, units.levels(noise), level)
        spikes = spikes_in(channels.readings, channels.usual_scatter)
        # A flux follows its cause at once, so a history may really give it a spike.
        channels = without(channels, spikes & ~(channels.is_flux & bool(problem.histories)))
        return cls(span, units, problem, data, channels)

    @property
    def duration(self) -> float:
        return self.span[1] - self.span[0]


def resting_level(problem: Problem, data: Measurements) -> float:
    """The level of the first values; with fluxes alone, that of the start or of the
    surroundings."""
    if data.reads(data.values).any():
        return background(data)
    given = problem.given({**problem.guesses(0.0), **problem.signals})
    if isinstance(given.initial.value, Field):
        return float(given.initial.value(problem.body.position).mean())
    return surroundings(given, data.times[0])


def surroundings(problem: Problem, t: float) -> float:
    """The usual one of the faces' values and ambients; 0 if they have none."""
    laws = [
        law
        for law in problem.laws
        if law.is_held or law.coefficient.variables or law.coefficient(())
    ]
    levels = [law.ambient(problem.body.position, t).mean() for law in laws]
    return float(np.median(levels)) if levels else 0.0


def useful_duration(problem: Problem, data: Measurements) -> float:
    """Up to the nearer horizon, or until a measured face loses its last sensor.

    Unknowns show best late, and a driven body stays of interest, so these have no fading horizon.
    """
    elapsed, slow = data.times - data.times[0], diffusion_time(problem, data)
    fading = np.inf if problem.unknowns or problem.is_driven else HORIZON * slow
    horizon = np.clip(GROWTH_HORIZON * growth_time(problem, data), CROSSING * slow, fading)
    count = max(int(np.searchsorted(elapsed, horizon, side="right")), FEWEST_SAMPLES)
    present = ~(np.isnan(data.values) & np.isnan(data.normal_derivatives))
    for face, known in problem.boundary.items():
        if isinstance(known, Measured):
            rows = np.flatnonzero(present[:, on_face(problem.body, data.points, face)].any(axis=1))
            count = min(count, rows[-1] + 1) if len(rows) else count
    return float(elapsed[: max(count, FEWEST_TIMES)][-1])


def diffusion_time(problem: Problem, data: Measurements) -> float:
    """c L²/k, where L is half the longest side, or the radius."""
    body = problem.body
    lengths = body.lengths.copy()
    if body.symmetry and body.bounds[0][0] < 1e-6 * lengths[0]:
        lengths[0] *= 2
    capacity = problem.capacity_at(data.times[0], resting_level(problem, data)).mean()
    return float(capacity * (lengths.max() / 2) ** 2)


def guessed(problem: Problem, data: Measurements) -> Problem:
    """With the unknowns at their guesses."""
    return problem.given({**problem.guesses(resting_level(problem, data)), **problem.signals})


def growth_time(problem: Problem, data: Measurements) -> float:
    """c over the largest ∂q/∂u among the values that were recorded; infinite if nothing grows."""
    problem, values = guessed(problem, data), data.values[:: max(len(data.times) // 100, 1)]
    values = values[~np.isnan(values)]
    low, high = np.percentile(values, [5, 99]) if values.size else (0.0, 0.0)
    levels = np.linspace(low, high, 32)
    step = 1e-3 * (high - low) + 1e-6 * abs(low) + 1e-12
    above, at = np.split(q_throughout(problem, data.times[0], np.r_[levels + step, levels]), 2)
    with np.errstate(all="ignore"):
        slopes = (above - at) / step
    steepest = np.max(slopes, where=np.isfinite(slopes), initial=0)
    capacity = problem.c(problem.body.position, data.times[0], resting_level(problem, data)).mean()
    return float(capacity / steepest) if steepest > 1e-200 else np.inf
