"""The model on every node of a mesh."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import gamma
from typing import Protocol, Self

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.equation import DiscreteEquation
from solver.discrete.mesh.exterior import background_at
from solver.discrete.mesh.meshing import Meshed
from solver.discrete.mesh.profile import Profile
from solver.discrete.reaction import drift
from solver.discrete.surface import Robin, Surface
from solver.discrete.time.grid import TimeGrid
from solver.forward.model import Model, Run
from solver.problem import Problem
from solver.problem.units import DURATION
from solver.sensors.readout import Readout
from solver.sensors.sensing import reading
from solver.stepping.implicit import Control
from solver.stepping.steady import steady_state
from solver.stepping.stepper import Stepper, stepper_for

STEP_SHARE, STEP_SHARE_IN_FLOW = 0.5, 0.08
"""One step's share of the tolerance. Diffusion damps its errors; a flow keeps them."""
ON_A_ROD = 0.1
"""A rod's share of those. Its steps cost so little that J is better kept smooth."""
FEWEST_STEPS = 12


class Remesher(Protocol):
    """It meshes the body anew for other values of the unknowns."""

    def profile(self, problem: Problem) -> Profile: ...

    def meshed(self, problem: Problem) -> Meshed: ...


@dataclass(frozen=True, eq=False)
class NodalDynamics:
    """See `Dynamics`."""

    equation: DiscreteEquation
    readout: Readout
    reading: sparse.csr_array
    """From the nodes to the probes, (R, n)."""
    count: int
    mesher: Remesher | None
    """For a mesh that follows a change whose place is unknown."""

    @classmethod
    def of(
        cls,
        problem: Problem,
        readout: Readout,
        conditions: tuple[Robin, ...],
        meshed: Meshed,
        count: int,
        mesher: Remesher | None,
    ) -> Self:
        channels = readout.channels
        surface = Surface.of(
            conditions, meshed.face_points, problem.conductivity, channels.baseline
        )
        equation = DiscreteEquation.of(problem, meshed, surface, channels.size)
        at, u = tuple(readout.points.T), channels.baseline
        flow = np.vecdot(drift(problem, at, 0.0, u, channels.size).T, readout.directions)
        outflow = np.maximum(flow, 0) / problem.normal_conductivity(at, 0.0, u)
        rows = reading(meshed.mesh, readout.points, readout.directions, outflow)
        return cls(equation, readout, rows, count, mesher)

    def of_problem(self, problem: Problem, *, is_nudge: bool = False) -> Self:
        equation, mesher = self.equation, self.mesher
        meshed = equation.meshed
        if mesher:
            meshed = meshed.nudged(mesher.profile(problem)) if is_nudge else mesher.meshed(problem)
        if mesher or (problem.q.uses_gradient and self.readout.directions.any()):
            conditions = self.surface.conditions
            return self.of(problem, self.readout, conditions, meshed, self.count, mesher)
        parts = meshed, self.surface, self.readout.channels.size
        return replace(self, equation=DiscreteEquation.of(problem, *parts, like=equation))

    @property
    def problem(self) -> Problem:
        return self.equation.problem

    @property
    def surface(self) -> Surface:
        return self.equation.surface

    @property
    def is_linear(self) -> bool:
        return self.equation.is_linear

    @cached_property
    def fastest(self) -> float:
        """From the wavenumber that Weyl's law gives the last mode."""
        problem, channels, d = self.problem, self.readout.channels, self.problem.body.ndim
        body, baseline = problem.body, channels.baseline
        volume = body.spacing.prod() * np.prod(body.shape)
        wavenumber = 2 * np.sqrt(np.pi) * (self.count * gamma(1 + d / 2) / volume) ** (1 / d)
        flow = np.linalg.norm(drift(problem, body.position, 0.0, baseline, channels.size), axis=0)
        speed = float(np.mean(flow / problem.c(body.position, 0.0, baseline)))
        diffusivity = np.exp(-np.log(problem.capacity_at(0.0, baseline)).mean())
        return float(wavenumber**2 * diffusivity + wavenumber * speed)

    def start(self, p: Array) -> Array:
        """v = u − baseline on the nodes."""
        meshed, baseline = self.equation.meshed, self.surface.baseline
        background = background_at(self.problem, meshed.mesh.position, baseline)
        return meshed.lifted(self.problem, p, background) - baseline

    def on_body(self, fields: Array) -> Array:
        return self.equation.meshed.on_body(fields)

    @property
    def volumes(self) -> Array:
        return self.equation.meshed.volumes

    def read(self, fields: Array) -> Array:
        return (self.reading @ fields.T).T

    def rows(self, points: Array, directions: Array) -> sparse.csr_array:
        return reading(self.equation.meshed.mesh, points, directions)


@dataclass(frozen=True, eq=False)
class ImplicitRun(Run):
    stages: Array
    """v in the stages of each step, (steps + 1, 3, n). The first row is the start."""


@dataclass(frozen=True, eq=False)
class ImplicitModel(Model):
    dynamics: NodalDynamics

    @cached_property
    def equation(self) -> DiscreteEquation:
        """With the sensors' share of the faces' load."""
        return replace(self.dynamics.equation, measured=self.measured_load)

    @cached_property
    def stepper(self) -> Stepper:
        grid = self.drive.time_grid
        ticks = np.linspace(
            0, grid.ticks(DURATION), 32 * len(grid.times) * bool(self.drive.drivers)
        )
        return stepper_for(self.equation, grid.at(ticks))

    @cached_property
    def start(self) -> Array:
        if not self.problem.initial.is_steady:
            return super().start
        return self.channels.baseline + self.dynamics.on_body(self._steady[None])[0]

    def first_state(self, p: Array) -> Array:
        """v = u − baseline on the elements' nodes. An equilibrium is that of these very nodes."""
        if not self.problem.initial.is_steady:
            return self.dynamics.start(p)
        return self._steady + self.equation.meshed.lift @ (p - self.start).ravel()

    @cached_property
    def _steady(self) -> Array:
        return steady_state(self.equation, self.channels.size)

    def run(self, p: Array, callback: Callable[[], None] = lambda: None) -> ImplicitRun:
        times, stages = self.stepper.run(self.first_state(p), self._control, callback)
        grid = TimeGrid(times, self.stops.breakpoints)
        at_steps = self.channels.baseline + stages[:, 2]
        fields = grid.interpolation(self.time_grid.times) @ at_steps
        states = self.dynamics.on_body(fields)
        states[0] = p
        readings = self.readings(grid, self.dynamics.read(at_steps))
        return ImplicitRun(grid, readings, fields, states, stages)

    def probe(
        self, p: Array, callback: Callable[[], None], rows: sparse.csr_array | None = None
    ) -> tuple[TimeGrid, Array]:
        rows, v = self.dynamics.reading if rows is None else rows, self.first_state(p)
        times, rises = self.stepper.probe(v, self._control, rows, callback)
        probes = rises + self.channels.baseline * rows.sum(axis=1)
        return TimeGrid(times, self.stops.breakpoints), probes

    @property
    def _control(self) -> Control:
        time_grid = self.time_grid
        is_driven = self.problem.is_driven or self.drive.drivers
        share = STEP_SHARE_IN_FLOW if self.problem.q.uses_gradient else STEP_SHARE
        share *= ON_A_ROD if self.problem.body.ndim == 1 else 1
        return Control(
            # A history has a corner at each time of the time grid.
            stops=self.stops.with_times(time_grid.times) if self.problem.histories else self.stops,
            samples=self.channels.times,
            first=float(min(time_grid.times[1], self.channels.times[1])),
            longest=min(
                2 * self.drive.time_grid.longest if is_driven else np.inf, DURATION / FEWEST_STEPS
            ),
            tolerance=share * self.resolution.tolerance,
            size=self.channels.size,
            watched=np.unique(self.dynamics.reading.indices),
        )
