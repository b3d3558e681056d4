"""A problem with its records, as whoever builds a model of it must look at it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.mesh.exterior import Exterior, faces_of_kind
from solver.discrete.mesh.mesher import Mesher
from solver.discrete.mesh.profile import Profile
from solver.discrete.surface import Robin
from solver.discrete.time.graded import GradedGrid
from solver.discrete.time.loads import Loads
from solver.problem import Problem
from solver.problem.boundary import Open
from solver.problem.fields import ONE, Values
from solver.problem.units import DURATION
from solver.sensors.channels import Channels
from solver.sensors.faces import robin_conditions

FARTHEST_GUESS = 100
"""A constant may be off its guess by this factor."""


@dataclass(frozen=True, eq=False)
class Setting:
    problem: Problem
    channels: Channels
    values: Values | None = None
    """The values of the unknowns. Default: their guesses."""

    def at(self, channels: Channels, values: Values | None) -> "Setting":
        """For these `channels` and `values`. It is itself, with all that it knows, if it can be."""
        is_same = channels is self.channels and not (values or self.values)
        return self if is_same else Setting(self.problem, channels, values)

    @cached_property
    def given(self) -> Problem:
        """The problem with those values, and with its signals."""
        problem = self.problem
        guesses = problem.guesses(self.channels.baseline)
        in_time = {name: _constantly(guesses[name]) for name in problem.histories}
        return problem.given({**(self.values or {**guesses, **in_time}), **problem.signals})

    @cached_property
    def generic(self) -> Problem:
        """The problem with values that hide nothing, as a guess of 0 would."""
        return self.off_guesses(0.1)

    def off_guesses(self, by: float) -> Problem:
        problem = self.problem.off_guesses(self.channels.baseline, self.channels.size, by)
        return problem.given(problem.signals)

    @cached_property
    def times(self) -> Array:
        """The times at which the terms are at their extremes."""
        return loads_of(self.problem, self.channels, GradedGrid(1e-3, DURATION / 24)).telling_times

    @cached_property
    def conditions(self) -> tuple[Robin, ...]:
        return robin_conditions(self.problem, self.channels)

    def exterior(self, refinement: float) -> Exterior:
        """A box's even nodes, with cells that are smaller by the `refinement`."""
        length = np.sqrt(DURATION / self.given.capacity_at(0.0, self.channels.baseline).min())
        return Exterior.of(self.problem.grid, faces_of_kind(self.problem, Open), length, refinement)

    def profile(self, problem: Problem) -> Profile:
        """How the terms vary in space, for the `problem` with some values of the unknowns."""
        return Profile.of(problem, self.times, self.channels.baseline, self.channels.size)

    def mesher_of(self, problem: Problem) -> Mesher:
        channels = self.channels
        gap = float(np.quantile(np.diff(channels.times), 0.1))
        return Mesher(problem, self.profile(problem), channels.baseline, gap, channels.points)

    @cached_property
    def mesher(self) -> Mesher:
        """The mesher for the values that were found, or else for ones that hide nothing."""
        return self.mesher_of(self.given if self.values else self.generic)

    @cached_property
    def moves_a_jump(self) -> bool:
        """Whether the mesh must follow an unknown."""
        planes = self.mesher.planes
        if not (self.problem.constants and len(planes.changes)):
            return False
        return planes.differs_from(self.mesher_of(self.off_guesses(0.13)).planes)

    @cached_property
    def has_box_modes(self) -> bool:
        """Whether it is a plain box, but perhaps for a conductivity that depends on u."""
        problem = self.problem
        is_even = problem.conductivity.variables <= {"u", *problem.constants}
        is_plain = is_even and problem.replaced(conductivity=ONE).is_plain_box
        return is_plain and self.mesher.suits_even_nodes


def loads_of(problem: Problem, channels: Channels, time_grid: GradedGrid, by: float = 0.1) -> Loads:
    """With each open unknown off its guess, which may be a 0 that hides what it multiplies."""
    return Loads.of(
        problem.off_guesses(channels.baseline, channels.size, by),
        time_grid,
        channels.baseline,
        channels.size,
        FARTHEST_GUESS if problem.constants else 1,
    )


def _constantly(value: float) -> Callable[[Array | float], Array]:
    return lambda t: value + np.zeros(np.shape(t))
