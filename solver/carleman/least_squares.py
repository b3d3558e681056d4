"""The linear solves of Algorithm 1.

Each starts from the last and computes a correction from the true misfit in float64. The error that
it leaves is therefore a small share of how far it moved, and the next solve removes even that.
So the correction can be loose, and in float32.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np

from solver.arrays import Array
from solver.carleman.conjugate_gradients import descend, dot
from solver.carleman.effort import efforts
from solver.carleman.system import System
from solver.errors import Diverged

SETTLED = 1e-6
"""An error this far below the largest so far is left alone."""


class LeastSquares:
    """Solves the rows of `system` for one q after another, with the Cauchy data f and g, (N, B).

    It starts from u = `background`, (N,), at every node.
    """

    def __init__(
        self, system: System, f: Array, g: Array, background: Array, pulse: Callable[[], None]
    ) -> None:
        self._system, self._f, self._g = system, f, g
        self._efforts = efforts(system, pulse)
        self._next_effort()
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
            self._next_effort()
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
        residual = [(part / scale).astype(effort.precision, copy=False) for part in right_side]
        reduction = effort.later if self._largest_error else effort.first
        errors = []
        for step in islice(descend(self._preconditioner, residual), effort.most_steps):
            if not 1 / effort.spread < step.length < effort.spread:
                break
            errors.append(scale * step.error)
            if errors[-1] <= max(reduction * errors[0], SETTLED * self._largest_error):
                self._largest_error = max(self._largest_error, errors[0])
                for unknown, part in zip((self._u, self._s), step.solution, strict=True):
                    unknown += np.multiply(part, scale, dtype=float)
                return True
        return False

    def _next_effort(self) -> None:
        try:
            self._effort, self._preconditioner = next(self._efforts)
        except (StopIteration, np.linalg.LinAlgError):
            raise Diverged(
                "The least-squares problem is too ill-conditioned to solve. A steep weight does "
                "that, as do large jumps in c and a record too short for heat to cross the body.",
                "Lower lambda, use fewer terms or a longer record, or use the method refined.",
            ) from None
