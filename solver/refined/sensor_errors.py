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
from solver.model import Model, Run
from solver.refined.sensitivity import Tangent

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
    """Of a position."""
    is_learnt: bool = False
    """Whether the sizes are only a unit, whose multiple the data choose."""
    given_shapes: Array | None = None

    @classmethod
    def of(
        cls, model: Model, kind: Kind, deviation: ArrayLike, *, is_learnt: bool = False
    ) -> Iterator["SensorError"]:
        """None if the `deviation` is 0, and one for each axis of a position."""
        channels = model.channels
        deviations = channels.of_sensors(deviation) * (~channels.is_flux | (kind == "gain"))
        if deviations.any():
            means = channels.groups(deviations > 0, MOST_GROUPS)
            sizes = sparse.csr_array(means.sqrt() @ sparse.diags_array(deviations))
            for axis in range(channels.body.ndim if kind == "position" else 1):
                yield cls(kind, sizes, axis, is_learnt)

    def __len__(self) -> int:
        return self.sizes.shape[0]

    def shapes(self, model: Model, run: Run | None) -> Array:
        """(K + 1, C). From the latest `run`, since the record's own would hold its noise."""
        if self.given_shapes is not None:
            return self.given_shapes
        if self.kind == "gain" and run is not None:
            return model.as_read(model.dynamics.read(run.fields)) - model.channels.zeros
        if self.kind == "position" and run is not None:
            return model.as_read(model.dynamics.slopes(run.fields)[self.axis])
        return np.full((len(model.clock.times), self.sizes.shape[1]), float(self.kind == "offset"))

    def answers(self, tangent: Tangent, pooling: sparse.csr_array) -> Array:
        """Of the patches to each θ, (P, K + 1, G)."""
        model, dynamics = tangent.model, tangent.model.dynamics
        shapes = self.shapes(model, tangent.run)
        answers = np.stack([(pooling.multiply(row) @ self.sizes.T).toarray() for row in shapes], 1)
        if model.drive.drivers:
            data = model.drive.unit_data(dynamics.problem, dynamics.surface, self.sizes.toarray())
            if len(driving := np.flatnonzero(data.any(axis=1))):
                loads = np.array([dynamics.inflow(datum) for datum in data[driving]])
                means = (self.sizes @ shapes.T).T / self.sizes.sum(axis=1)
                answers[..., driving] -= tangent.to_loads([loads], means[:, driving])
        return answers
