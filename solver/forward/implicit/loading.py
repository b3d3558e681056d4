"""What each perturbation does to an implicit run: to its start, and to the heat in its stages."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import prod

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.forward.implicit.model import ImplicitModel, ImplicitRun
from solver.forward.model import Model
from solver.forward.perturbations import (
    OfConstant,
    OfFaces,
    OfHistory,
    OfKnots,
    OfState,
    OfStorage,
    Perturbation,
)
from solver.geometry.grid import AXIS_NAMES
from solver.stepping.implicit import NODES, rates

Loads = Callable[[slice], list[tuple[Array, Array]]]
"""From the rows of a run that bound K steps to loads (K, 3, n), each with its entries' columns."""


@dataclass(frozen=True, eq=False)
class Change:
    """One perturbation, of Q columns."""

    start: Array
    """The change of v at the start in the first r columns, (n, r). The others have none."""
    count: int
    loads: Loads | None = None


@dataclass(frozen=True, eq=False)
class Loading:
    model: ImplicitModel
    run: ImplicitRun

    def __call__(self, perturbation: Perturbation) -> Change:
        model, nothing = self.model, np.zeros((self.run.stages.shape[2], 0))
        match perturbation:
            case OfState(basis):
                start = model.equation.meshed.lift @ basis.matrix.astype(float)
                return Change(start, start.shape[1])
            case OfConstant(other, step):
                start = self._moved_start(other, step)
                return Change(start, 1, lambda rows: [(self._gain(other, step, rows), np.array(0))])
            case OfHistory(other, step):  # An equilibrium follows the first knot.
                start = self._moved_start(other, step)
                return Change(start, len(model.time_grid.times), self._history(other, step))
            case OfKnots():
                count = prod(map(len, perturbation.knots.values()))
                return Change(nothing, count, self._knots(perturbation))
            case OfFaces(data, shapes):
                return Change(nothing, len(data), self._faces(data, shapes))
            case OfStorage():
                return Change(nothing, 2, self._storage)

    def _history(self, other: Model, step: float) -> Loads:
        knots = self.model.time_grid.times

        def loads(rows: slice) -> list[tuple[Array, Array]]:
            places = np.interp(self._times(rows), knots, np.arange(len(knots)))[..., None]
            before, gain = np.ceil(places - 1e-9).astype(int) - 1, self._gain(other, step, rows)
            before = np.maximum(before, 0)
            return [(gain * (before + 1 - places), before), (gain * (places - before), before + 1)]

        return loads

    def _knots(self, curve: OfKnots) -> Loads:
        """Knots that never act on the same node are raised together, and each node's load goes to
        the nearest of them (Curtis, Powell and Reid, J. Inst. Math. Appl. 13, 1974)."""
        mesh, stages = self.model.equation.meshed.mesh, self.run.stages
        shape, places, groups = [*map(len, curve.knots.values())], [], []
        for over, at in curve.knots.items():
            if over == "u":
                values = self.model.channels.baseline + stages
            else:
                x = mesh.points[:, AXIS_NAMES.index(over)]
                values = np.broadcast_to(x, (2, *stages.shape[1:]))
            places.append(own := np.interp(values, at, np.arange(len(at))))
            reach = abs(own[1:] - own[:-1, 2:]).max() + np.ptp(own[:, 2, mesh.cells], 2).max()
            groups.append(min(3 + int(1.99 * reach * (not curve.is_on_faces)), len(at)))
        colours = np.array([*np.ndindex(*shape)]) % groups
        models = {each: curve.raised((colours == each).all(axis=1)) for each in np.ndindex(*groups)}

        def loads(rows: slice) -> list[tuple[Array, Array]]:
            here, found = [own[rows][1:] if "u" in curve.knots else own[:1] for own in places], []
            for colour, model in models.items():
                nearest = [
                    first + every * np.rint((x - first) / every).clip(0, (n - 1 - first) // every)
                    for x, first, every, n in zip(here, colour, groups, shape, strict=True)
                ]
                columns = np.ravel_multi_index([each.astype(int) for each in nearest], shape)
                found.append((self._gain(model, curve.step, rows), columns))
            return found

        return loads

    def _faces(self, data: Array, shapes: Array) -> Loads:
        inflows = (self.model.equation.meshed.areas @ data.T).T

        def loads(rows: slice) -> list[tuple[Array, Array]]:
            times = self._times(rows)
            now = (self.model.time_grid.interpolation(times.ravel()) @ shapes).T
            pairs = enumerate(zip(now.reshape(-1, *times.shape, 1), inflows, strict=True))
            return [(size * inflow, np.array(column)) for column, (size, inflow) in pairs]

        return loads

    def _storage(self, rows: slice) -> list[tuple[Array, Array]]:
        equation, stages = self.model.equation, self.run.stages[rows]
        term, lengths = equation.storage, np.diff(self.run.grid.times[rows])[:, None]
        rising = rates(equation, stages[:-1, 2], stages[1:].swapaxes(0, 1), lengths)
        heats = np.stack(rising, 1), term.potential(stages[1:])[0]
        lost = (-(term.at_start @ each.reshape(-1, each.shape[2]).T).T for each in heats)
        return [(each.reshape(stages[1:].shape), np.array(i)) for i, each in enumerate(lost)]

    def _moved_start(self, other: Model, step: float) -> Array:
        """What the `other` model adds to the first v, for a unit of `step`, (n, 1)."""
        assert isinstance(other, type(self.model))
        start = other.first_state(other.start_like(self.model, self.run))
        return (start - self.run.stages[0, 2])[:, None] / step

    def _times(self, rows: slice) -> Array:
        """The times of the stages, (K, 3)."""
        ends = self.run.grid.times[rows]
        return ends[:-1, None] + NODES * np.diff(ends)[:, None]

    def _gain(self, other: Model, step: float, rows: slice) -> Array:
        """The heat that the `other` model adds in the stages, for a unit of `step`, (K, 3, n)."""
        assert isinstance(other, type(self.model))
        return (self._own_residuals(rows.start, rows.stop) - self._residuals(other, rows)) / step

    @cached_property
    def _own_residuals(self) -> Callable[[int, int], Array]:
        return lru_cache(maxsize=1)(lambda *ends: self._residuals(self.model, slice(*ends)))

    def _residuals(self, model: ImplicitModel, rows: slice) -> Array:
        """The residuals of the run's own stages, in that model's equation and between its
        breakpoints."""
        times = self.run.grid.moved(model.stops.breakpoints).times
        return model.stepper.residuals(times[rows], self.run.stages[rows])
