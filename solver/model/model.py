"""p ↦ u, and what the sensors would read of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from solver.arrays import Array
from solver.fields import Values
from solver.model.box import BoxDynamics
from solver.model.channels import Channels
from solver.model.clock import Clock
from solver.model.drive import Drive, roughness
from solver.model.dynamics import Dynamics, pattern_count
from solver.model.faces import Robin, informative, robin_conditions
from solver.model.stepping import System, march
from solver.model.surface import is_steady
from solver.problem import Problem
from solver.units import DURATION

EVEN_STEPS = (24, 48, 96, 192, 384)
"""The clock takes the first of these that follows the records."""
STRAYING, STRAYING_OF_HISTORIES = 3e-3, 2e-4
"""By what share of the data's size it may miss them. A history is close to their derivative."""


@dataclass(frozen=True, eq=False)
class Run:
    """One solution, at the K + 1 times of the clock."""

    amplitudes: Array
    """Of the modes, (K + 1, modes)."""
    fields: Array
    """u on the dynamics' own nodes."""
    states: Array
    """u on the body's, (K + 1, *shape)."""
    readings: Array
    """What the channels would have read, (K + 1, C)."""


@dataclass(frozen=True, eq=False)
class Model:
    """The equation in reference units, with everything but p filled in."""

    problem: Problem
    """With its unknowns still open. The `dynamics` have values for them."""
    channels: Channels
    informative: Array
    """The channels that the model predicts and is not simply given, (C,)."""
    capacity: float
    """The mean of c/k, at the guesses."""
    count: int
    """How many patterns of p the modes can carry."""
    clock: Clock
    sampling: Array
    """From the clock's times to the measured ones, (T, K + 1)."""
    lagging: tuple[tuple[Array, Array], ...]
    """For each lag, its channels and what it does to a record, (K + 1, K + 1)."""
    drive: Drive
    dynamics: Dynamics
    errors: Array | None = None
    """What the sensors add to the truth, (K + 1, C)."""

    @classmethod
    def of(
        cls, problem: Problem, channels: Channels, *, count: int | None = None, stride: int = 1
    ) -> "Model":
        """At the guesses. A smaller `count`, or a `stride` of 2 in time, is quicker and rougher."""
        count = count or pattern_count(problem.body, len(channels.sensors))
        guesses = problem.guesses(channels.baseline)
        guesses_in_time = {name: _constantly(guesses[name]) for name in problem.histories}
        conditions = robin_conditions(problem, channels)
        useful = informative(problem, conditions, channels)
        capacity = float(problem.capacity_at(0.0, channels.baseline).mean())
        guessed = problem.given({**guesses, **guesses_in_time, **problem.signals})
        if problem.is_plain_box:
            dynamics: Dynamics = BoxDynamics.of(guessed, channels, conditions, count)
        else:
            from solver.model.elements import ElementDynamics  # A box needs no scikit-fem.

            dynamics = ElementDynamics.of(guessed, channels, conditions, count, problem)

        fastest = min(dynamics.fastest, 1e4 / capacity)
        clock = _clock(problem, channels, conditions, min(2 / fastest, DURATION / 10), stride)
        sampling, lags = (
            clock.interpolation(channels.times),
            channels.of_sensors(problem.instrument.lag),
        )
        lagging = tuple((lags == lag, clock.lagging(lag)) for lag in np.unique(lags[lags > 0]))
        drive = Drive.of(dynamics.surface, channels, clock, sampling, lags)
        signals = {n: s.averaged(clock.longest / 4, DURATION) for n, s in problem.signals.items()}
        known = problem.given(signals)
        if signals:
            dynamics = dynamics.of_problem(known.given({**guesses, **guesses_in_time}))
        return cls(
            known, channels, useful, capacity, count, clock, sampling, lagging, drive, dynamics
        )

    def given(
        self, values: Values, errors: Array | None = None, *, same_modes: bool = False
    ) -> "Model":
        """With these values for all the unknowns, and these errors of the sensors."""
        if not values:
            return self if errors is None else replace(self, errors=errors)
        dynamics = self.dynamics.of_problem(self.problem.given(values), same_modes=same_modes)
        return replace(self, dynamics=dynamics, errors=errors)

    def run(self, p: Array, callback: Callable[[], None] = lambda: None) -> Run:
        """Solve from the initial state p. `callback` is called at every step."""
        dynamics, times, surface = self.dynamics, self.clock.times, self.dynamics.surface
        datum = surface.datum(dynamics.problem, 0.0)
        pull = abs(datum) / (surface.exchange(dynamics.problem, 0.0) + 1 / dynamics.unit**2 + 1)
        size = max(self.channels.size, float(pull.max())) * dynamics.unit
        system = System(dynamics.rates, self._inflow, self._remainder, size)
        first, a = dynamics.start(p, datum + self._measured_datum(0.0))
        amplitudes = np.empty((len(times), len(a)))
        amplitudes[0] = a
        for k, state in enumerate(march(system, a, times), 1):
            amplitudes[k] = state.a
            callback()
        fields = dynamics.fields(times, amplitudes)
        fields[0] = first
        readings = self.as_read(dynamics.read(fields))
        states = dynamics.on_body(fields)
        states[0] = p
        readings = readings if self.errors is None else readings + self.errors
        return Run(amplitudes, fields, states, readings)

    def as_read(self, truth: Array) -> Array:
        """From u and its normal derivative at the channels, (K + 1, C), to what they read."""
        readings = truth * self.gains
        for which, lagging in self.lagging:
            readings[:, which] = lagging @ readings[:, which]
        return readings

    @cached_property
    def gains(self) -> Array:
        """What each channel reads for a unit of its quantity, (C,)."""
        gain = self.dynamics.problem.flux_gain(tuple(self.channels.points.T))
        return np.where(self.channels.is_flux, gain, 1)

    def residuals(self, run: Run, rows: slice = slice(None)) -> Array:
        """Measured less predicted, (T, C)."""
        return self.channels.readings[rows] - self.sampling[rows] @ run.readings

    def forcing(self, t: float, field: Array | None) -> Array:
        """All that moves the modes but their decay, the sensors and a face's steady condition."""
        dynamics = self.dynamics
        remainder = dynamics.remainder(t, field)
        if self._faces_are_steady:
            return remainder
        return remainder + dynamics.inflow(dynamics.surface.datum(dynamics.problem, t))

    def _remainder(self, t: float, a: Array) -> Array:
        """What changes in time goes here, not into `_inflow`, so that steps split to follow it."""
        if not self.dynamics.is_linear:
            return self.forcing(t, self.dynamics.fields([t], a[None].astype(np.float32))[0])
        is_timed = "t" in self.dynamics.problem.q.variables or not self._faces_are_steady
        return self._linear_forcing(t if is_timed else 0.0)

    @cached_property
    def _linear_forcing(self) -> Callable[[float], Array]:
        return lru_cache(maxsize=4)(lambda t: self.forcing(t, None))

    @cached_property
    def _faces_are_steady(self) -> bool:
        return is_steady(self.dynamics.problem, "value", "ambient", "flux", "coefficient")

    @cached_property
    def _measured_datum(self) -> Callable[[float], Array | float]:
        if not self.drive.drivers:
            return lambda t: 0.0
        return self.drive.datum(self.dynamics.problem, self.dynamics.surface, self.errors)

    @cached_property
    def _inflow(self) -> Callable[[float], Array]:
        dynamics, measured = self.dynamics, self._measured_datum
        steady = dynamics.surface.datum(dynamics.problem, 0.0) * self._faces_are_steady
        # Every run asks for the same times.
        inflow = lru_cache(2 * len(self.clock.times))(
            lambda t: dynamics.inflow(steady + measured(t))
        )
        return inflow if self.drive.drivers else lambda t: inflow(0.0)


def most_even_steps(problem: Problem, sensors: int, samples: int) -> int:
    """With histories, the work grows as the sensors times the square of this."""
    if not (problem.is_driven or problem.unknowns):
        return EVEN_STEPS[-2]
    affordable = min(2000 / np.sqrt(sensors), 2 * samples)
    return max(steps for steps in EVEN_STEPS if steps <= max(affordable, EVEN_STEPS[1]))


def _clock(
    problem: Problem, channels: Channels, conditions: tuple[Robin, ...], instant: float, stride: int
) -> Clock:
    """Fine enough for the records that drive the model; in a driven body, for all of them."""
    which = np.concatenate([each for robin in conditions for each in (robin.values, robin.fluxes)])
    if problem.is_driven:
        which = np.arange(len(channels.sensors))
    allowed = STRAYING_OF_HISTORIES if problem.histories else STRAYING
    most = most_even_steps(problem, len(np.unique(channels.sensors)), len(channels.times))
    for even_steps in EVEN_STEPS[2 * bool(problem.histories) :]:
        clock = Clock(instant, DURATION / min(even_steps, most), stride)
        if even_steps >= most or roughness(channels, which, clock, allowed) <= 1:
            break
    return clock


def _constantly(value: float) -> Callable[[Array | float], Array]:
    return lambda t: np.full(np.shape(t), value)
