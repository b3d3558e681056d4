"""p ↦ u: in the modes, the equation is aⱼ′ = −μⱼ aⱼ + ∫ q φⱼ + ∮ datum φⱼ."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver.arrays import Array
from solver.model.channels import Channels
from solver.model.clock import Clock
from solver.model.drive import drive, roughness
from solver.model.faces import Robin, robin_conditions
from solver.model.modes import Modes, modes_of, slow_count
from solver.model.reaction import Reaction
from solver.model.stepping import State, System, march
from solver.problem import Problem
from solver.units import DURATION

EVEN_STEPS = (24, 48, 96, 192)
"""The clock takes the first of these that follows the driving records."""


@dataclass(frozen=True, eq=False)
class Run:
    """One solution, at the K + 1 times of the clock."""

    states: Array
    """u, (K + 1, *shape)."""
    readings: Array
    """What the channels would have read, (K + 1, C)."""


@dataclass(frozen=True, eq=False)
class Model:
    """The equation in reference units, with everything but p filled in from the data."""

    channels: Channels
    conditions: tuple[Robin, ...]
    modes: Modes
    clock: Clock
    reaction: Reaction
    first_inflow: Array
    """∮ datum X at t = 0, for every product X."""
    drive: Callable[[float], Array]
    """∮ datum φⱼ at a time."""
    sampling: Array
    """From the clock's times to the measured ones, (T, K + 1)."""

    @classmethod
    def of(
        cls, problem: Problem, channels: Channels, *, slow_modes: int | None = None, stride: int = 1
    ) -> "Model":
        """Fewer `slow_modes`, or a `stride` of 2 in time, make a quicker and rougher model."""
        grid = problem.grid
        conditions = robin_conditions(problem, channels)
        alphas = tuple(robin.alpha for robin in conditions)
        modes = modes_of(grid, problem.capacity, alphas, slow_modes or slow_count(grid))
        fastest = min(modes.fastest, 1e4 / problem.capacity.mean())
        for even_steps in EVEN_STEPS:
            clock = Clock(min(2 / fastest, DURATION / 10), DURATION / even_steps, stride)
            if roughness(conditions, channels, clock) <= 1:
                break
        reaction, sampling = Reaction.of(problem, channels), clock.interpolation(channels.times)
        data = drive(conditions, channels, clock)

        @lru_cache(maxsize=2 * len(clock.times))  # Every run asks for the same times.
        def forcing(t: float) -> Array:
            return modes.forcing(modes.inflow(data(t)))

        first_inflow = modes.inflow(data(0.0))
        return cls(channels, conditions, modes, clock, reaction, first_inflow, forcing, sampling)

    def run(self, p: Array, callback: Callable[[], None] = lambda: None) -> Run:
        """Solve from the initial state p. `callback` is called at every step."""
        baseline, ambients = self.channels.baseline, [robin.ambient for robin in self.conditions]
        pulls = [abs(ambient - baseline) for ambient in ambients if ambient is not None]
        size = max([self.channels.size, *pulls]) * np.sqrt(self.modes.capacity.mean())
        system = System(self.modes.rates, self.drive, self._state, size)
        a = self.modes.amplitudes(p - baseline, self.first_inflow)
        states = np.empty((len(self.clock.times), *p.shape))
        states[0] = p
        for k, state in enumerate(march(system, a, self.clock.times), 1):
            states[k] = state.u
            callback()
        return Run(states, self.channels.read(states))

    def residuals(self, run: Run, rows: slice = slice(None)) -> Array:
        """Measured less predicted, (T, C)."""
        return self.channels.readings[rows] - self.sampling[rows] @ run.readings

    def _state(self, t: float, a: Array) -> State:
        u = self.channels.baseline + self.modes.field(a)
        q = self.reaction(t, u)
        return State(t, a, u, self.modes.forcing(self.modes.products(q)))
