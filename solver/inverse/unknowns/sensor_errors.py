"""Offsets, gains and positions. Each adds to a record an unknown multiple of a known shape:

    reading = u + offset + gain (u − baseline) + shift · ∇u

A sensor that drives a measured face passes its error on to the whole solution.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solver.arrays import Array
from solver.forward.model import Model, Run
from solver.forward.perturbations import OfFaces
from solver.inverse.patches import Patches

MOST_GROUPS = 150
"""Beyond this many, neighbours share one error, which stands for the mean of theirs."""

Kind = Literal["offset", "gain", "position"]


@dataclass(frozen=True, eq=False)
class SensorError:
    """One kind of error, with a standard normal θ for each of G groups of channels."""

    kind: Kind
    sizes: sparse.csr_array
    """What θ = 1 means for each channel, (G, C)."""
    axis: int = 0
    """The axis along which a position is in error."""
    given_shapes: Array | None = None

    @classmethod
    def of(cls, model: Model, kind: Kind, deviation: ArrayLike) -> Iterator["SensorError"]:
        """None if the `deviation` is 0, and one for each axis of a position."""
        channels = model.channels
        deviations = channels.of_sensors(deviation) * ~(channels.is_flux & (kind == "offset"))
        if deviations.any():
            means = channels.groups(deviations > 0, MOST_GROUPS)
            sizes = sparse.csr_array(means.sqrt() @ sparse.diags_array(deviations))
            for axis in range(channels.body.ndim if kind == "position" else 1):
                yield cls(kind, sizes, axis)

    def __len__(self) -> int:
        return self.sizes.shape[0]

    def shapes(self, model: Model, run: Run | None) -> Array:
        """(K + 1, C). From the latest `run`, since the record's own would hold its noise."""
        if self.given_shapes is not None:
            return self.given_shapes
        if self.kind == "gain" and run is not None:
            return _as_read(model, model.dynamics.read(run.fields)) - model.channels.zeros
        if self.kind == "position" and run is not None:
            probes, step = model.dynamics.read(run.fields), 1e-4
            slopes = (_by_shift(model, self.axis) @ run.fields.reshape(len(probes), -1).T).T
            return (_as_read(model, probes + step * slopes) - _as_read(model, probes)) / step
        return np.full(
            (len(model.time_grid.times), self.sizes.shape[1]), float(self.kind == "offset")
        )

    def jacobian(self, model: Model, run: Run, patches: Patches) -> Array:
        """The derivatives of the terms by each θ, through the sensors' own records, (P, N, G)."""
        shapes, pooling = self.shapes(model, run), patches.pooling.tocoo()
        blocks = np.array_split(np.arange(pooling.nnz), pooling.nnz // 256 + 1)
        own = np.concatenate(
            [
                np.matvec(patches.from_time_grid[pooling.row[e]], shapes.T[pooling.col[e]])
                for e in blocks
            ]
        )
        sizes = self.sizes.T.tocsr()[pooling.col].tocoo()
        jacobian = np.zeros((pooling.shape[0], own.shape[1], len(self)))
        entries = own[sizes.row] * (pooling.data[sizes.row] * sizes.data)[:, None]
        np.add.at(jacobian.mT, (pooling.row[sizes.row], sizes.col), entries)
        return jacobian

    def passed_on(self, model: Model, run: Run) -> OfFaces | None:
        """What each θ does to the measured faces, if its sensors drive any."""
        dynamics = model.dynamics
        data = model.drive.unit_loads(dynamics.problem, dynamics.surface, self.sizes.toarray())
        if not data.any():
            return None
        return OfFaces(-data, (self.sizes @ self.shapes(model, run).T).T / self.sizes.sum(axis=1))


def _as_read(model: Model, probes: Array) -> Array:
    """What faultless channels make of the `probes` on the time grid, (K + 1, C)."""
    truth = model.readout.readings(model.dynamics.problem, model.time_grid.times, probes)
    return model.readout.lagged(model.time_grid, truth)


def _by_shift(model: Model, axis: int) -> sparse.csr_array:
    """From a field to each probe's derivative by a coordinate. A gauge keeps to its face."""
    body, readout, rows = model.channels.body, model.readout, model.dynamics.rows
    points, count = readout.points, len(model.channels.sensors)
    is_gauge = np.r_[model.channels.is_flux, np.ones(len(points) - count, bool)]
    along = np.eye(body.ndim)[axis] * np.ones_like(points)
    matrix = sparse.diags_array(1.0 * ~is_gauge) @ rows(points, along)
    if is_gauge.any():
        normals, step = body.normals(points), body.spacing.min()
        shifts = step * (along - normals * normals[:, [axis]])
        ahead, behind = (rows(points + each, readout.directions) for each in (shifts, -shifts))
        matrix += sparse.diags_array(is_gauge / (2 * step)) @ (ahead - behind)
    return matrix
