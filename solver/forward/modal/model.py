"""The model in modes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import islice

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.surface import is_steady
from solver.discrete.time.graded import GradedGrid
from solver.discrete.time.grid import TimeGrid
from solver.forward.modal.dynamics import ModalDynamics
from solver.forward.model import Model, Run
from solver.stepping.exponential import System, march, relaxation

STEP_SHARE = 1 / 30
"""One step's share of the resolution's tolerance. The errors of the steps add up."""
AT_ONCE = 64
"""The fields of this many steps are summed together."""


@dataclass(frozen=True, eq=False)
class ModalRun(Run):
    amplitudes: Array
    """The amplitudes of the modes at the times of the time grid, (K + 1, modes)."""
    pieces: Array
    """Into how many each of the grid's steps was split."""


@dataclass(frozen=True, eq=False)
class ModalModel(Model):
    dynamics: ModalDynamics

    def run(self, p: Array, callback: Callable[[], None] = lambda: None) -> ModalRun:
        grid, kept = self._grid, []
        for times, amplitudes, fields, pieces in self._solution(p, grid, (), callback):
            on_time_grid = np.isin(times, self.time_grid.times)
            kept.append(
                (self.dynamics.read(fields), amplitudes[on_time_grid], fields[on_time_grid], pieces)
            )
        probes, amplitudes, fields, pieces = map(np.concatenate, zip(*kept, strict=True))
        states = self.dynamics.on_body(fields)
        states[0] = p
        return ModalRun(grid, self.readings(grid, probes), fields, states, amplitudes, pieces[1:])

    def probe(
        self,
        p: Array,
        callback: Callable[[], None],
        rows: sparse.csr_array | None = None,
        like: ModalRun | None = None,
    ) -> tuple[TimeGrid, Array]:
        """For a finite difference, with the steps of the run `like` and in double precision."""
        grid = like.grid.moved(self.stops.breakpoints) if like else self._grid
        blocks = self._solution(p, grid, like.pieces.tolist() if like else (), callback)
        read = self.dynamics.read if rows is None else lambda u: u.reshape(len(u), -1) @ rows.T
        return grid, np.concatenate([read(fields) for _, _, fields, _ in blocks])

    def in_modes_of(self, other: "ModalModel") -> "ModalModel":
        """The same equation, whose whole difference from the `other` shows in its `forcing`."""
        return replace(self, dynamics=other.dynamics.in_same_modes(self.dynamics.problem))

    def forcing(self, t: float, field: Array | None, precision: type = np.float64) -> Array:
        """All that moves the modes but their decay, the sensors and a face's steady condition."""
        dynamics = self.dynamics
        remainder = dynamics.remainder(t, field, precision)
        if self._faces_are_steady:
            return remainder
        return remainder + self._inflow_of(
            dynamics.surface.face_load(dynamics.problem, t).tobytes()
        )

    @cached_property
    def _inflow_of(self) -> Callable[[bytes], Array]:
        """A load that is switched stays the same for many steps."""
        return lru_cache(maxsize=1)(lambda load: self.dynamics.inflow(np.frombuffer(load)))

    def _solution(
        self, p: Array, grid: TimeGrid, fixed: Sequence[int], callback: Callable[[], None]
    ) -> Iterator[tuple[Array, Array, Array, Array]]:
        """In blocks: times of the grid, and the amplitudes, the fields and the pieces there."""
        dynamics, surface, measured = self.dynamics, self.dynamics.surface, self.measured_load
        face_load = surface.face_load(dynamics.problem, 0.0)
        pull = abs(face_load) / (surface.exchange(dynamics.problem, 0.0) + 1 / dynamics.unit**2 + 1)
        size = max(self.channels.size, float(pull.max())) * dynamics.unit
        tolerance = STEP_SHARE * self.resolution.tolerance
        remainder = partial(self._remainder, np.float64 if len(fixed) else np.float32)
        system = System(dynamics.rates, self._inflow, remainder, tolerance, size)
        first, a = dynamics.start(p, face_load + measured(0.0) if measured else face_load)
        yield grid.times[:1], a[None], first[None], np.ones(1, int)
        is_constant = dynamics.is_linear and not (self._is_timed or measured)
        steps = relaxation(system, a, grid) if is_constant else march(system, a, grid, fixed)
        for times in np.split(grid.times[1:], range(AT_ONCE, len(grid.times) - 1, AT_ONCE)):
            amplitudes, pieces = map(np.array, zip(*islice(steps, len(times)), strict=True))
            callback()
            yield times, amplitudes, dynamics.fields(times, amplitudes), pieces

    @cached_property
    def _grid(self) -> TimeGrid:
        # A level above 0 has about twice the steps, and follows its own drive.
        time_grid, level = self.drive.time_grid, max(self.resolution.level, 0)
        longest = min(time_grid.longest, self.time_grid.longest / 1.5**level)
        time_grid = (
            GradedGrid(time_grid.instant / 2**level, longest, 0.7**level)
            if level
            else self.time_grid
        )
        if self.problem.histories:  # They have a corner at each time of the time grid.
            return self.stops.with_times(np.union1d(time_grid.times, self.time_grid.times))
        is_plain = len(self.stops.times) == 2 and time_grid == self.time_grid
        return self.time_grid if is_plain else self.stops.with_times(time_grid.times)

    def _remainder(self, precision: type, t: float, a: Array) -> Array:
        """What changes in time goes here, not into `_inflow`, so that steps split to follow it."""
        if not self.dynamics.is_linear:
            field = self.dynamics.fields([t], a[None].astype(precision))[0]
            return self.forcing(t, field, precision)
        return self._linear_forcing(t if self._is_timed else 0.0)

    @cached_property
    def _is_timed(self) -> bool:
        return "t" in self.dynamics.problem.q.variables or not self._faces_are_steady

    @cached_property
    def _linear_forcing(self) -> Callable[[float], Array]:
        return lru_cache(maxsize=4)(lambda t: self.forcing(t, None))

    @cached_property
    def _faces_are_steady(self) -> bool:
        return is_steady(self.dynamics.problem, "value", "ambient", "flux", "coefficient")

    @cached_property
    def _inflow(self) -> Callable[[float], Array]:
        dynamics, surface = self.dynamics, self.dynamics.surface
        steady = dynamics.inflow(surface.face_load(dynamics.problem, 0.0) * self._faces_are_steady)
        if not self.drive.drivers:
            return lambda t: steady
        return self.drive.face_load(  # The splines add up to 1.
            dynamics.problem, surface, self.errors, lambda loads: dynamics.inflow(loads) + steady
        )
