"""Building a model, at any level of the one ladder of refinement.

Level 0 has the user's nodes, and whatever more the request needs. Each level above it meshes the
request anew with smaller cells and steps. It checks the one below, and then either takes its place
or corrects it.
"""

from dataclasses import dataclass, replace
from math import prod

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import cores
from solver.discrete.mesh.mesher import Mesher
from solver.discrete.mesh.meshing import Meshed
from solver.discrete.mesh.profile import Profile
from solver.discrete.time.graded import GradedGrid
from solver.discrete.time.grid import TimeGrid
from solver.forward.choice import suits_modes
from solver.forward.modal.box import BoxDynamics
from solver.forward.modal.model import ModalModel
from solver.forward.model import Dynamics, Model
from solver.forward.resolution import MOST_CHECKED, MOST_SOLVED, MOST_WORK, Resolution, basis_size
from solver.forward.setting import Setting, loads_of
from solver.forward.timing import finer_knots, first_knots, grid_for_drive
from solver.geometry.grid import Grid
from solver.problem import Problem
from solver.problem.fields import Values
from solver.problem.units import DURATION
from solver.sensors.channels import Channels
from solver.sensors.drive import Drive
from solver.sensors.faces import informative
from solver.sensors.readout import Readout


def model_of(
    problem: Problem,
    channels: Channels,
    *,
    count: int | None = None,
    level: int = 0,
    values: Values | None = None,
) -> Model:
    """At the guesses, or these `values`. Fewer modes, or a `level` of −1, are quicker."""
    count = count or basis_size(problem.body, len(channels.sensors))
    return _Plan(Setting(problem, channels, values), Resolution(level, count)).model()


def finer_model(model: Model, values: Values, above: Resolution) -> Model | None:
    """The level `above` another, with these `values` of the unknowns; None if it costs too much."""
    channels, problem = model.channels, model.problem
    count = basis_size(problem.body, len(channels.sensors))
    count = count if above.level < 0 or count < 640 else int(1.25 * count)
    plan = _Plan(model.setting.at(channels, values), replace(above.finer, count=count))
    steps = len(model.stops.times) + len(model.time_grid.times) * 1.5**above.level
    if above.level > model.resolution.level and (
        plan.nodes > MOST_CHECKED or plan.nodes * steps > MOST_WORK
    ):
        return None
    finer = plan.model(model.time_grid)
    return replace(finer, errors=model.errors, readout=model.readout, delay=model.delay)


def prepare_finer_modes(model: Model) -> None:
    """Have an idle core put the next level's modes into the cache, where they take long to find."""
    dynamics = model.dynamics
    if (
        isinstance(dynamics, BoxDynamics)
        and dynamics.modes.mixing is not None
        and not model.problem.unknowns
    ):
        cores.start(lambda: finer_model(model, {}, model.resolution))


def sounder_model(model: Model, visited: Array, is_far_off: bool) -> Model | None:
    """One to solve with in place of a `model` whose error matters; None if it is to be corrected.

    Modes give way if they do not suit the range that u has `visited`. Else the next level takes
    over if it is small enough to solve on, and a correction would not hold: the model `is_far_off`,
    and so is its derivative, or its mesh moves with an unknown. A rod's next level costs so little
    that it always does.
    """
    plan = _Plan(model.setting.at(model.channels, None), model.resolution, visited)
    if isinstance(model, ModalModel) and plan.is_implicit:
        return plan.model(model.time_grid)
    plan, ndim = replace(plan, resolution=model.resolution.finer), model.problem.body.ndim
    is_small = plan.nodes <= MOST_SOLVED[ndim] and (ndim == 1 or plan.resolution.level < 2)
    goes_up = is_small and (is_far_off or ndim == 1 or plan.setting.moves_a_jump)
    return plan.model(model.time_grid) if goes_up and plan.is_implicit else None


def with_finer_knots(model: Model, residuals: Array, values: Values) -> Model:
    """The `model` of histories with more knots where its `residuals` (T, C) have real detail."""
    residuals = np.where(model.informative, residuals, np.nan)
    time_grid = finer_knots(model.time_grid, model.channels, residuals)
    if len(time_grid.times) <= len(model.time_grid.times):
        return model
    return _Plan(model.setting.at(model.channels, values), model.resolution).model(time_grid)


@dataclass(frozen=True, eq=False)
class _Plan:
    setting: Setting
    resolution: Resolution
    visited: Array | None = None
    """The lowest and the highest u that the model must serve. Default: the likely ones."""

    def model(self, time_grid: GradedGrid | None = None) -> Model:
        """On this `time_grid`, or on one that suits the records."""
        setting, resolution = self.setting, self.resolution
        problem, channels = setting.problem, setting.channels
        readout = Readout.of(problem, channels)
        kind, dynamics = self._dynamics(readout)
        capacity = float(problem.capacity_at(0.0, channels.baseline).mean())
        instant = min(2 / min(dynamics.fastest, 1e4 / capacity), DURATION / 10)
        of_drive = grid_for_drive(setting, resolution, time_grid.instant if time_grid else instant)
        has_knots = problem.histories or problem.curves.keys() - problem.maps.keys()
        grid = time_grid or (first_knots(problem, channels, instant) if has_knots else of_drive)

        def stops_of(problem: Problem, by: float = 0.1) -> TimeGrid:
            loads = loads_of(problem, channels, grid, by)
            return loads.stops(grid, channels.times, resolution.tolerance)

        values = (setting.values or {}).items()
        stops = stops_of(problem.given({n: v for n, v in values if n in problem.constants}))
        timed = (f.variables for _, f in problem.fields() if problem.varies_in_time(f))
        are_fixed = problem.constants.keys().isdisjoint(frozenset().union(*timed))
        return kind(
            problem,
            channels,
            informative(problem, setting.conditions, channels),
            resolution,
            grid,
            stops,
            are_fixed or np.array_equal(stops.times, stops_of(problem, -0.3).times),
            readout,
            Drive.of(dynamics.surface, channels, of_drive, grid, readout.lags),
            dynamics,
            setting,
        )

    @cached_property
    def is_implicit(self) -> bool:
        likely = self.setting.channels.likely_values(2)
        visited = likely if self.visited is None else self.visited
        return not suits_modes(self.setting, self.resolution.level, visited)

    @property
    def nodes(self) -> int:
        """How many there are before the mesh follows the request, and before any limit."""
        body, level = self.setting.problem.body, max(self.resolution.level, 0)
        if isinstance(body, Grid):
            return prod(self.setting.exterior(self.resolution.refinement(body)).shape)
        return body.shape[0] * 2 ** (body.ndim * level)

    def profile(self, problem: Problem) -> Profile:
        return self.setting.profile(problem)

    def meshed(self, problem: Problem) -> Meshed:
        """The mesh that follows the problem with these values of the unknowns."""
        return self._meshed(self.setting.mesher_of(problem))

    def _dynamics(self, readout: Readout) -> tuple[type[Model], Dynamics]:
        setting, count = self.setting, self.resolution.count
        problem, given = setting.problem, setting.given
        parts = given, readout, setting.conditions
        if self.is_implicit:
            from solver.forward.implicit.model import ImplicitModel, NodalDynamics

            mesher = self if setting.moves_a_jump else None
            meshed = self.meshed(given) if mesher else self._meshed(setting.mesher)
            return ImplicitModel, NodalDynamics.of(*parts, meshed, count, mesher)
        if setting.has_box_modes:
            box = BoxDynamics.of(*parts, setting.exterior(self._refinement), count)
            # A stricter model does not take the probes' word that q is linear at all times.
            doubts = self.resolution.level > 0 and given.q.variables >= {"t", "u"}
            return ModalModel, box.in_same_modes(given) if doubts else box
        from solver.forward.modal.elements import ElementDynamics  # A box loads none of it.

        others = [setting.generic, setting.off_guesses(-0.3)] if problem.unknowns else []
        times = np.union1d(setting.times, np.linspace(0, DURATION, 5 * problem.is_driven))
        meshed = self._meshed(setting.mesher)
        return ModalModel, ElementDynamics.of(*parts, meshed, count, [given, *others], times)

    @property
    def _refinement(self) -> float:
        """How much smaller a box's cells are than the user's, within the limits on its nodes."""
        body, level = self.setting.problem.body, self.resolution.level
        most = MOST_SOLVED[body.ndim] if self.is_implicit and level <= 0 else MOST_CHECKED
        if not self.is_implicit:
            most = max(most, 3 * prod(body.shape) // 2)
        return self.resolution.refinement(body) * min(most / self.nodes, 1) ** (1 / body.ndim)

    def _meshed(self, mesher: Mesher) -> Meshed:
        if isinstance(self.setting.problem.body, Grid):
            return mesher.of_box(self.setting.exterior(self._refinement), self._refinement)
        return mesher.of_mesh(max(self.resolution.level, 0) * (self.nodes <= MOST_CHECKED))
