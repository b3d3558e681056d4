"""Why the model does not explain the data: each suspect is tried, on a coarse grid.

A suspect is convicted if putting it right, and fitting p anew, removes most of the misfit.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from solver.errors import SolverError
from solver.fields import Field
from solver.grid import FEWEST_NODES, Grid
from solver.model import Model
from solver.model.channels import Channels
from solver.model.window import Window
from solver.problem import Problem
from solver.refined.iteration import rough_fit
from solver.trust.forward_check import ForwardCheck

COARSE_NODES = {1: 41, 2: 24, 3: 12}
COARSE_MODES = 160
SENSOR_SPACING = {1: 0.01, 2: 0.02, 3: 0.25}
FAILED_FIT = 10.0
"""The unexplained share that stands for a fit that fails."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A problem and its channels on a coarse grid, in reference units."""

    problem: Problem
    channels: Channels
    callback: Callable[[], None]

    @classmethod
    def of(cls, window: Window, suspects: list[int], callback: Callable[[], None]) -> "Trial":
        """With no more readings than that grid can use, but all those of the `suspects`."""
        grid, channels = window.problem.grid, window.channels
        counts = np.rint(COARSE_NODES[grid.ndim] * grid.lengths / grid.lengths.max())
        coarse = Grid(grid.bounds, np.clip(counts, FEWEST_NODES, grid.shape).astype(int).tolist())

        kept = np.isin(channels.sensors, suspects)
        pools = channels.pooling(np.ones_like(kept), SENSOR_SPACING[grid.ndim])
        kept[pools.indices[(pools.indptr[:-1] + pools.indptr[1:]) // 2]] = True
        rows = np.arange(len(channels.times))
        rows = rows[(rows < 50) | (rows % (len(rows) // 400 + 1) == 0) | (rows == rows[-1])]
        kept &= channels.present[rows].any(axis=0)
        thinned = replace(channels.only(kept, rows), grid=coarse)
        return cls(_changed(window.problem, coarse, window.problem.c), thinned, callback)

    def check(self) -> ForwardCheck | None:
        try:
            model = Model.of(self.problem, self.channels, slow_modes=COARSE_MODES)
            return ForwardCheck(model, rough_fit(model, None, self.callback).run)
        except SolverError:
            return None

    def unexplained(self) -> float:
        """The share of the signal that the best p leaves."""
        check = self.check()
        return check.unexplained if check else FAILED_FIT

    def flipped(self) -> "Trial":
        readings = self.channels.readings * np.where(self.channels.is_flux, -1, 1)
        return replace(self, channels=replace(self.channels, readings=readings))

    def without(self, sensors: list[int]) -> "Trial":
        return replace(self, channels=self.channels.only(~np.isin(self.channels.sensors, sensors)))

    def with_c_times(self, factor: float) -> "Trial":
        c = self.problem.c
        scaled = Field(lambda known: factor * c.function(known), c.variables)
        return replace(self, problem=_changed(self.problem, self.problem.grid, scaled))

    def best_factor_on_c(self, enough: float) -> tuple[float, float]:
        """The factor, and the share that it leaves. A search near 1 ends it, if that is `enough`.

        The misfit has false minima at large factors, where p can imitate almost anything.
        """

        def unexplained(octaves: float) -> float:
            return self.with_c_times(2**octaves).unexplained()

        def search(around: float) -> tuple[float, float]:
            bounds, options = (around - 1, around + 1), {"xatol": 0.04, "maxiter": 8}
            found = minimize_scalar(unexplained, bounds=bounds, options=options)
            return float(2**found.x), float(found.fun)

        near = search(0)
        return near if near[1] < enough else search(min((-4, -3, -2, -1, 1, 2, 3), key=unexplained))


def _changed(problem: Problem, grid: Grid, c: Field) -> Problem:
    boundary = {face.name: known for face, known in problem.boundary.items()}
    return Problem(grid, c=c, q=problem.q, boundary=boundary)
