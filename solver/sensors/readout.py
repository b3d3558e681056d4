"""From u and its slopes at the sensors to what the channels read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.discrete.time.grid import TimeGrid
from solver.geometry.body import on_face
from solver.problem import Problem
from solver.problem.boundary import Measured, Open
from solver.sensors.channels import Channels


@dataclass(frozen=True, eq=False)
class Readout:
    """A probe is u at a point, or its slope there. Each channel has one, and they come first.

    A flux on a face with a known law follows from u there, which a mesh has far more exactly than
    the slope. Any other flux is a slope, with a second probe for u if the gauge's gain needs that.
    """

    channels: Channels
    points: Array
    """The positions of the probes, (R, d)."""
    directions: Array
    """The directions of the probes' slopes; zero for a value, (R, d)."""
    by_law: Array
    """For each face, the flux channels that follow from its law, (faces, C)."""
    beside: Array
    """The probe that has u at each channel, where that matters, (C,)."""
    lags: Array
    """The time constants of the channels, (C,)."""

    @classmethod
    def of(cls, problem: Problem, channels: Channels) -> "Readout":
        body, points = channels.body, channels.points
        by_law = np.array(
            [
                channels.is_flux
                & on_face(body, points, face)
                & (not (law.is_stiff or law.lump or isinstance(known, Measured | Open)))
                for (face, known), law in zip(problem.boundary.items(), problem.laws, strict=True)
            ]
        )
        is_slope = channels.is_flux & ~by_law.any(axis=0)
        gauges, beside = is_slope & problem.flux_gain.uses_state, np.arange(len(points))
        beside[gauges] = len(points) + np.arange(gauges.sum())
        directions = np.r_[body.normals(points) * is_slope[:, None], 0 * points[gauges]]
        lags = channels.of_sensors(problem.instrument.lag)
        return cls(channels, np.r_[points, points[gauges]], directions, by_law, beside, lags)

    def readings(self, problem: Problem, times: Array, probes: Array) -> Array:
        """(K + 1, C), from the `probes` (K + 1, R) at these times, before any lag."""
        points, is_flux = self.channels.points, self.channels.is_flux
        readings, u, t = probes[:, : len(points)].copy(), probes[:, self.beside], times[:, None]
        for which, law in zip(self.by_law, problem.laws, strict=True):
            if which.any():
                inflow = law.inflow(at := tuple(points[which].T), t, u[:, which])
                readings[:, which] = inflow / problem.normal_conductivity(at, t, u[:, which])
        readings[:, is_flux] *= problem.flux_gain(tuple(points[is_flux].T), t, u[:, is_flux])
        return readings

    def lagged(self, grid: TimeGrid, records: Array) -> Array:
        """`records` (K + 1, C), changed in place to what the sensors make of them."""
        for lag in np.unique(self.lags[self.lags > 0]):
            records[:, self.lags == lag] = grid.lagged(records[:, self.lags == lag], lag)
        return records

    def derivatives(
        self, problem: Problem, times: Array, probes: Array, pooling: sparse.csr_array
    ) -> Sequence[sparse.csr_array]:
        """The derivatives of the means `pooling` (P, C) of the readings by the probes, (P, R) at
        each time.

        Where they do not change, they are one and the same matrix.
        """
        count, step = len(self.lags), 1e-3 * self.channels.size
        is_own, gauges = np.arange(len(self.points)) < count, np.flatnonzero(self.beside >= count)
        by_own, by_second = (
            (self.readings(problem, times, probes + s) - self.readings(problem, times, probes - s))
            / (2 * step)
            for s in (step * is_own, step * ~is_own)
        )
        entries = np.c_[by_own, by_second[:, gauges]]
        places = np.r_[np.arange(count), gauges], np.arange(len(self.points))
        if np.allclose(entries, entries[0], rtol=1e-5, atol=0):
            return [pooling @ sparse.csr_array((entries[0], places))] * len(times)
        return [pooling @ sparse.csr_array((row, places)) for row in entries]
