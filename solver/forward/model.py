"""p ↦ u, and what the sensors would read of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.surface import Surface
from solver.discrete.time.graded import GradedGrid
from solver.discrete.time.grid import TimeGrid
from solver.forward.resolution import Resolution
from solver.forward.setting import Setting, loads_of
from solver.problem import Problem
from solver.problem.fields import Field, Values
from solver.problem.units import DURATION
from solver.sensors.channels import Channels
from solver.sensors.drive import Drive
from solver.sensors.readout import Readout


class Dynamics(Protocol):
    """The equation in space. A `field` is u on its own nodes, which need not be the body's."""

    @property
    def problem(self) -> Problem:
        """With a value for every unknown and signal."""

    @property
    def surface(self) -> Surface: ...

    @property
    def fastest(self) -> float:
        """The rate of the finest detail of p that is sought."""

    @property
    def is_linear(self) -> bool:
        """Whether the derivative of u by p is the same for every p."""

    def of_problem(self, problem: Problem, *, is_nudge: bool = False) -> Self:
        """The same body and sensors, with other values of the unknowns.

        For a nudge, they differ so little from its own that it keeps its cells.
        """

    def on_body(self, fields: Array) -> Array:
        """From (K, *own nodes) to (K, *body.shape)."""

    @property
    def volumes(self) -> Array:
        """From a flat field to its mean over the body."""

    def read(self, fields: Array) -> Array:
        """The readout's probes, (K, R)."""

    def rows(self, points: Array, directions: Array) -> sparse.csr_array:
        """From a flat field to its value at `points` (S, d), or its slope along a direction."""


@dataclass(frozen=True, eq=False)
class Run:
    """One solution."""

    grid: TimeGrid
    """The steps that it took."""
    readings: Array
    """What the channels would have read at their ends, (steps + 1, C)."""
    fields: Array
    """u on the dynamics' own nodes, at the K + 1 times of the time grid."""
    states: Array
    """u at those times on the body's nodes, (K + 1, *shape)."""


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """The equation in reference units, with everything but p filled in. `model_of` makes one."""

    problem: Problem
    """With its unknowns and signals still named. The `dynamics` have values for them."""
    channels: Channels
    informative: Array
    """The channels that the model predicts and is not simply given, (C,)."""
    resolution: Resolution
    time_grid: GradedGrid
    """The times at which states are kept, and at which histories and errors have their values."""
    stops: TimeGrid
    """Where else steps must end."""
    has_fixed_stops: bool
    """Whether those are the same for any values of the unknowns."""
    readout: Readout
    drive: Drive
    dynamics: Dynamics
    setting: Setting
    """What it was built from. The other levels start from what that has found out."""
    errors: Array | None = None
    """What the sensors add to the truth, (K + 1, C)."""
    correction: Array | None = None
    """What a finer model adds to this one's readings, at the measured times, (T, C)."""
    delay: float = 0.0
    """How much later than the loads' clock the sensors' clock started."""

    @abstractmethod
    def run(self, p: Array, callback: Callable[[], None] = lambda: None) -> Run:
        """Solve from the initial state p. `callback` is called at every step."""

    @abstractmethod
    def probe(
        self, p: Array, callback: Callable[[], None], rows: sparse.csr_array | None = None
    ) -> tuple[TimeGrid, Array]:
        """The same, keeping only its steps, and at their ends the probes or `rows` @ a field."""

    @cached_property
    def start(self) -> Array:
        """The stated initial state at the body's nodes; the baseline if p is free."""
        value, body = self.dynamics.problem.initial.value, self.problem.body
        if isinstance(value, Field):
            return np.array(value(body.position))
        return np.full(body.shape, self.channels.baseline)

    def start_like(self, other: "Model", run: Run) -> Array:
        """The p that is as far from this model's `start` as a `run` of the `other` was from its."""
        return run.states[0] - other.start + self.start

    def given(self, values: Values, errors: Array | None = None, *, is_nudge: bool = False) -> Self:
        """With these values for all the unknowns, and these errors of the sensors."""
        if not values:
            return self if errors is None else replace(self, errors=errors)
        problem, stops = self.problem, self.stops
        if not self.has_fixed_stops:
            constants = {name: values[name] for name in problem.constants}
            loads = loads_of(problem.given(constants), self.channels, self.time_grid)
            stops = loads.stops(self.time_grid, self.channels.times, self.resolution.tolerance)
        dynamics = self.dynamics.of_problem(
            problem.given({**values, **problem.signals}), is_nudge=is_nudge
        )
        return replace(self, dynamics=dynamics, stops=stops, errors=errors)

    def readings(self, grid: TimeGrid, probes: Array) -> Array:
        """What the channels read (K + 1, C) on a grid, with their gains, lags and errors."""
        truth = self.readout.readings(self.dynamics.problem, grid.times, probes)
        readings = self.readout.lagged(grid, truth)
        if self.errors is None:
            return readings
        return readings + self.time_grid.interpolation(grid.times) @ self.errors

    def sampling(self, grid: TimeGrid) -> sparse.csr_array:
        """From a record on a `grid` to the measured times. The first is when p holds."""
        return grid.interpolation(np.r_[0, np.maximum(self.channels.times[1:] - self.delay, 0)])

    def predicted(self, run: Run, rows: slice | Array = slice(None)) -> Array:
        """The run's readings at the measured times, (T, C)."""
        predicted = self.sampling(run.grid)[rows] @ run.readings
        return predicted if self.correction is None else predicted + self.correction[rows]

    def residuals(self, run: Run, rows: slice = slice(None)) -> Array:
        """Measured less predicted, (T, C)."""
        return self.channels.readings[rows] - self.predicted(run, rows)

    @property
    def first_instants(self) -> float:
        """Until this time, the readings show detail of p that is finer than its modes."""
        return min(4 / self.dynamics.fastest, DURATION / 10)

    @property
    def has_spare_records(self) -> bool:
        """Whether there are more records than histories. If not, any of them fits any equation."""
        return bool(self.informative.sum() > len(self.problem.histories))

    @cached_property
    def capacity(self) -> float:
        """The mean of c/k, at the guesses."""
        return float(self.problem.capacity_at(0.0, self.channels.baseline).mean())

    @cached_property
    def measured_load(self) -> Callable[[Array | float], Array] | None:
        """From a time to what the sensors on measured faces add to the faces' load, (F,)."""
        if not self.drive.drivers:
            return None
        return self.drive.face_load(self.dynamics.problem, self.dynamics.surface, self.errors)
