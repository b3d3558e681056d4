"""The linear solves of Algorithm 1.

Each starts from the last and computes a correction from the true misfit in float64. The error that
it leaves is therefore a small share of how far it moved, and the next solve removes even that.
So the correction can be loose, and in float32.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import islice

import numpy as np

from solver.arrays import Array
from solver.carleman.conjugate_gradients import descend, dot
from solver.carleman.preconditioner import Preconditioner, preconditioner
from solver.carleman.system import System
from solver.errors import Diverged


@dataclass(frozen=True)
class Effort:
    """A preconditioner, and how far conjugate gradients go with it."""

    precision: str
    reach: float
    sweeps: int
    first: float
    """The first solve ends with the step that starts from this share of its initial error."""
    later: float
    """The same for later solves."""
    most_steps: int
    spread: float
    """The preconditioner is given up if a step is longer or shorter than 1 by this factor."""


QUICK = Effort("float32", reach=1.7, sweeps=0, first=2e-3, later=0.15, most_steps=12, spread=2)
THOROUGH = Effort("float64", reach=3, sweeps=2, first=1e-5, later=1e-4, most_steps=400, spread=1e30)
SETTLED = 1e-6
"""An error this far below the largest so far is left alone."""
MOST_ROUNDING = 0.5


class LeastSquares:
    """Solves the rows of `system` for one q after another, with the Cauchy data f and g, (N, B).

    It starts from u = `background`, (N,), at every node.
    """

    def __init__(
        self, system: System, f: Array, g: Array, background: Array, pulse: Callable[[], None]
    ) -> None:
        self._system, self._f, self._g, self._pulse = system, f, g, pulse
        self._effort, self._preconditioner = QUICK, self._prepare(QUICK)
        self._u = np.multiply.outer(background, np.ones_like(system.capacity))
        self._s = np.zeros_like(g)
        self._rows = system.rows(self._u, self._s)
        signal = f - background[:, None], g
        self._data_norm = dot(signal, signal) ** 0.5 or 1.0
        self._largest_error = 0.0

    def solve(self, q: Array | float) -> tuple[Array, float]:
        """The minimiser at all nodes, (N, *shape), and its misfit over the size of the data."""
        system = self._system
        targets = system.weight * q, self._f, self._g
        right_side = system.transposed(*self._misfits(targets))
        while not self._correct(right_side):
            if self._effort is THOROUGH:
                raise Diverged(
                    "The least-squares problem is too ill-conditioned to solve. A steep weight "
                    "does that, as do large jumps in c and a record too short for heat to cross "
                    "the body.",
                    "Lower lambda, use fewer terms or a longer record, or use the method refined.",
                )
            self._effort, self._preconditioner = THOROUGH, self._prepare(THOROUGH)
        self._rows = system.rows(self._u, self._s)
        misfits = self._misfits(targets)
        return system.nodal(self._u, self._s), dot(misfits, misfits) ** 0.5 / self._data_norm

    def _misfits(self, targets: tuple[Array, ...]) -> list[Array]:
        return [target - row for target, row in zip(targets, self._rows, strict=True)]

    def _correct(self, right_side: tuple[Array, Array]) -> bool:
        """Add the solution of the normal equations to (u, s), if the present effort finds it."""
        effort = self._effort
        scale = float(max(max(part.max(), -part.min()) for part in right_side))
        if scale == 0:
            return True
        if not self._preconditioner.rounding < MOST_ROUNDING:
            return False
        residual = [(part / scale).astype(effort.precision, copy=False) for part in right_side]
        reduction = effort.later if self._largest_error else effort.first
        errors = []
        for step in islice(descend(self._preconditioner, residual), effort.most_steps):
            self._pulse()
            if not 1 / effort.spread < step.length < effort.spread:
                break
            errors.append(scale * step.error)
            if errors[-1] <= max(reduction * errors[0], SETTLED * self._largest_error):
                self._largest_error = max(self._largest_error, errors[0])
                for unknown, part in zip((self._u, self._s), step.solution, strict=True):
                    unknown += np.multiply(part, scale, dtype=float)
                return True
        return False

    def _prepare(self, effort: Effort) -> Preconditioner:
        """Build on another thread: one eigenproblem can take seconds, and `pulse` must go on."""
        pool = ThreadPoolExecutor(1)
        settings = effort.precision, effort.reach, effort.sweeps
        building = pool.submit(preconditioner, self._system, *settings)
        pool.shutdown(wait=False)
        while not wait([building], timeout=0.2).done:
            self._pulse()
        return building.result()
