"""A film's equation on a mesh that follows it, for what the even nodes of its box would miss."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.equation import DiscreteEquation
from solver.discrete.mesh.exterior import Exterior
from solver.discrete.mesh.mesher import Mesher
from solver.discrete.mesh.meshing import Meshed
from solver.discrete.mesh.profile import MATERIAL, Profile
from solver.discrete.surface import Surface, stated_conditions
from solver.discrete.time.graded import GradedGrid
from solver.discrete.time.grid import TimeGrid
from solver.discrete.time.loads import Loads
from solver.film.layout import Layout
from solver.geometry.grid import AXIS_NAMES
from solver.problem import Problem
from solver.problem.units import DURATION, Units
from solver.stepping.implicit import Control
from solver.stepping.stepper import ImplicitStepper

NODES = 8000
"""The nodes of the even mesh, before it follows the problem."""
TOLERANCE = 1e-3
"""The tolerance of a step, and of the loads within one."""


@dataclass(frozen=True, eq=False)
class Followed:
    """A film's problem in reference units, with its stops in time and its mesh."""

    problem: Problem
    """In the user's units, with values for the unknowns and the signals."""
    layout: Layout
    level: float
    size: float
    strictness: int

    @cached_property
    def stops(self) -> TimeGrid:
        """On the film's clock: where steps end, so that none passes over a switch or a flash."""
        stops, last = self._stops, self.layout.times[-1]
        return TimeGrid(*(each / DURATION * last for each in (stops.times, stops.breakpoints)))

    @cached_property
    def is_needed(self) -> bool:
        """Whether the box's own nodes are too coarse for a load, a layer or the start."""
        return not self._mesher.suits_even_nodes

    @cached_property
    def has_hidden_terms(self) -> bool:
        """Whether those nodes miss anything but a material that varies with the depth alone."""
        mesher, along = self._mesher, {AXIS_NAMES[axis] for axis in self.layout.axes}
        layers = () if along & self.problem.names_in(*MATERIAL) else MATERIAL
        terms = tuple(term for term in mesher.profile.terms if term.role not in layers)
        return replace(mesher, profile=replace(mesher.profile, terms=terms)).has_hidden_terms

    def depths(self, even: Array, axis: int, parts: int) -> Array:
        """Nodes along the depth, from `even` ones, with so many `parts` in a thin layer."""
        units = self._units
        scaled = (even - units.centre[axis]) / units.length
        problem = units.problem(self.problem)
        scaled[[0, -1]] = problem.body.bounds[axis]
        layers = Profile.of(problem, np.zeros(1), self.level, self.size).of_roles(*MATERIAL)
        mesher = replace(self._mesher_of(problem, layers), only_axis=axis)
        return units.original(AXIS_NAMES[axis], mesher.axis(scaled, axis, parts))

    def run(
        self, problem: Problem, p: Array, nodes: Array, callback: Callable[[], None]
    ) -> tuple[TimeGrid, Array]:
        """The steps from p under this `problem`, and after each u at these `nodes` of the box."""
        scaled, meshed, level = self._units.problem(problem), self._meshed, self.level
        surface = Surface.of(
            stated_conditions(scaled), meshed.face_points, scaled.conductivity, level
        )
        stepper = ImplicitStepper(DiscreteEquation.of(scaled, meshed, surface, self.size))
        rows, first = meshed.subdivision.transfers[1][nodes], self._samples[1]
        watched = np.unique(rows.indices)
        control = Control(
            self._stops, self._samples, first / 3, DURATION / 16, TOLERANCE, self.size, watched
        )
        times, rises = stepper.probe(
            meshed.lifted(scaled, p, level) - level, control, rows, callback
        )
        own = np.interp(times, self._stops.times, self.stops.times)
        return TimeGrid(own, self.stops.breakpoints), (level + rises).astype(np.float32)

    @cached_property
    def _units(self) -> Units:
        return Units.of(self.layout.box, 0, self.layout.times[-1])

    @cached_property
    def _samples(self) -> Array:
        times = self.layout.times
        return np.union1d(0, times[times > 0] / times[-1] * DURATION)

    @cached_property
    def _loads(self) -> tuple[GradedGrid, Loads]:
        grid = GradedGrid(self._samples[1] / 3, DURATION / 48)
        return grid, Loads.of(self._units.problem(self.problem), grid, self.level, self.size)

    @cached_property
    def _stops(self) -> TimeGrid:
        grid, loads = self._loads
        return loads.stops(grid, self._samples, TOLERANCE)

    @cached_property
    def _mesher(self) -> Mesher:
        problem = self._units.problem(self.problem)
        profile = Profile.of(problem, self._loads[1].telling_times, self.level, self.size)
        return self._mesher_of(problem, profile)

    def _mesher_of(self, problem: Problem, profile: Profile) -> Mesher:
        middle = np.mean(problem.body.bounds, axis=1)[None]
        return Mesher(problem, profile, self.level, float(self._samples[1]), middle)

    @cached_property
    def _meshed(self) -> Meshed:
        box, finer = self._mesher.problem.grid, 1.5 ** (self.strictness - 1)
        share = min(NODES / prod(box.shape), 2**box.ndim) ** (1 / box.ndim)
        return self._mesher.of_box(Exterior.of(box, set(), 1.0, share * finer), finer)
