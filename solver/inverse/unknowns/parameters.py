"""All that is sought besides p, as one vector θ: constants, curves and the sensors' errors.

Each is a few more columns of the same Jacobian, with a Gaussian prior of mean 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.basis import Basis
from solver.forward.model import Model, Run
from solver.forward.perturbations import (
    OfConstant,
    OfHistory,
    OfKnots,
    OfState,
    Perturbation,
    Tangent,
)
from solver.inverse.iterate import Iterate
from solver.inverse.patches import Patches
from solver.inverse.unknowns.belief import Belief
from solver.inverse.unknowns.curves import Knots
from solver.inverse.unknowns.maps import Lattice
from solver.inverse.unknowns.sensor_errors import SensorError
from solver.inverse.unknowns.timing import Timing
from solver.problem.fields import Values

BACKGROUND = "open background"
"""The constant for the level beyond open faces. No expression can use this name."""


@dataclass(frozen=True, eq=False)
class Covariance:
    """The prior of θ: `fixed`, plus a multiple of each of `learnt` that the data choose."""

    fixed: Array
    """(Q, Q)."""
    learnt: list[tuple[slice, Array]]
    """Each with its part of θ."""
    typical: Array
    """A generous size for each entry of θ, (Q,)."""

    def whole(self, sizes: Array) -> Array:
        whole = self.fixed.copy()
        for size, (part, block) in zip(sizes, self.learnt, strict=True):
            whole[part, part] += size**2 * block
        return whole


@dataclass(frozen=True, eq=False)
class Unknowns:
    model: Model
    knots: dict[str, Knots | Lattice]
    """The knots of each curve and each map."""
    errors: tuple[SensorError, ...]
    timing: Timing
    origin: Array | float = 0.0
    """Where θ is counted from, and so its prior's mean. Only a trial of other guesses moves it."""

    @classmethod
    def of(cls, model: Model) -> "Unknowns":
        instrument = model.problem.instrument
        offset = 0.0 if instrument.offset is None else instrument.offset
        errors = (
            *SensorError.of(model, "offset", offset),
            *SensorError.of(model, "gain", instrument.gain),
            *SensorError.of(model, "position", instrument.position),
        )
        knots = {
            name: Lattice.of(model, name) if each.is_map else Knots.of(model, name, *each.variables)
            for name, each in model.problem.curves.items()
        }
        return cls(model, knots, errors, Timing.of(model))

    def __len__(self) -> int:
        return self._parts[-1].stop

    @property
    def constants(self) -> slice:
        """The constants' part of θ, in the order of the problem's."""
        return self._parts[0]

    @property
    def curves(self) -> dict[str, slice]:
        """The part of θ of each."""
        return dict(zip(self.knots, self._parts[1:], strict=False))

    @property
    def error_parts(self) -> Iterator[tuple[SensorError, slice]]:
        return zip(self.errors, self._parts[1 + len(self.knots) : -1], strict=True)

    @property
    def of_timing(self) -> slice:
        """The last part of θ."""
        return self._parts[-1]

    def belief(self, theta: Array, covariance: Array) -> Belief:
        """The belief about the constants and the curves, from one about all of θ."""
        part = slice(self._parts[len(self.knots)].stop)
        return Belief(
            {**self.model.problem.constants, **self.knots}, theta[part], covariance[part, part]
        )

    @cached_property
    def elsewhere(self) -> tuple[Array, Array]:
        """What other runs say of θ: rows (R, Q), and the target (R,) that these should give."""
        known, own = (
            self.model.problem.elsewhere,
            self.belief(np.zeros(len(self)), np.eye(len(self))),
        )
        if not (known and known.knots.keys() <= own.knots.keys()):
            return np.zeros((0, len(self))), np.zeros(0)
        rows = known.rows_for(own.knots)
        padded = np.pad(rows, [(0, 0), (0, len(self) - rows.shape[1])])
        return padded, known.target - rows @ own.shifts - np.sum(padded * self.origin, axis=1)

    def reach(self, move: Array) -> float:
        """The largest `move` of a constant or of a logarithm, in which 1 is a factor of about 3."""
        parts = [part for name, part in self.curves.items() if self.knots[name].keeps_sign]
        return max(float(abs(move[part]).max(initial=0)) for part in (self.constants, *parts))

    def felt(self, move: Array) -> Array:
        """A `move` as the Jacobian feels it. One knot of a map hardly bears on the others' columns,
        and its own is right but for a factor that a line search can make up."""
        move = move.copy()
        for name in self.model.problem.maps:
            move[self.curves[name]] /= 15
        return move

    def straightened(self, start: Array, end: Array) -> Array:
        """Where a step from θ = `start` to `end` leads: see `Knots.straightened`."""
        end = end.copy()
        for name, part in self.curves.items():
            end[part] = start[part] + self.knots[name].straightened(end[part] - start[part])
        return end

    def values(self, theta: Array) -> Values:
        constants, theta = self.model.problem.constants.items(), theta + self.origin
        values: dict[str, Any] = {
            name: constant.value(x) for (name, constant), x in zip(constants, theta, strict=False)
        }
        for (name, part), knots in zip(self.curves.items(), self.knots.values(), strict=True):
            values[name] = knots.field(knots.values(theta[part]))
        return values

    def model_at(self, theta: Array, latest: Run | None) -> Model:
        model = self.model.given(self.values(theta), self.errors_at(theta, latest))
        return self.timing.applied(model, theta[self.of_timing])

    def errors_at(self, theta: Array, run: Run | None) -> Array | None:
        """What the sensors add to the truth in this run, (K + 1, C); None if they are perfect."""
        errors = [
            error.shapes(self.model, run) * (theta[part] @ error.sizes)
            for error, part in self.error_parts
        ]
        return np.sum(errors, axis=0) if errors else None

    def jacobian(
        self, at: Iterate, tangent: Tangent, patches: Patches, basis: Basis | None = None
    ) -> Array:
        """The derivative of the terms by p's coefficients in a `basis`, and then by θ."""
        first = [OfState(basis)] if basis and not at.model.problem.initial.is_known else []
        unsought = np.zeros(
            (*patches.exists.shape, len(basis.squares) if basis and not first else 0)
        )
        changes: list[Perturbation] = [*first, *self._perturbations(at, tangent.nudge)]
        passed_on = [error.passed_on(at.model, at.run) for error in self.errors]
        columns = tangent([*changes, *filter(None, passed_on)])
        for change, own in zip(changes, columns, strict=False):
            if isinstance(change, OfHistory):
                own += _through_gauges(change, at, patches)
        by_faces = iter(columns[len(changes) :])
        errors = [
            error.jacobian(at.model, at.run, patches) + (next(by_faces) if faces else 0)
            for error, faces in zip(self.errors, passed_on, strict=True)
        ]
        errors += self.timing.jacobian(at.model, at.run, patches)
        jacobian = np.concatenate(
            [unsought, *columns[: len(changes)], *errors], 2, dtype=np.float32
        )
        of_theta = jacobian[..., jacobian.shape[2] - len(self) :]
        for name, part in self.curves.items():
            of_theta[..., part] *= self.knots[name].slopes(at.theta[part])
        return jacobian

    def covariance(self, jacobian: Array, theta: Array, of_timing: Array) -> Covariance:
        """With these variances `of_timing`. The `jacobian` by θ gives a curve its unit."""
        fixed, typical, learnt = np.eye(len(self)), np.full(len(self), 3.0), []
        channels = self.model.channels
        for name, part in self.curves.items():
            by_level = jacobian[..., part].sum(axis=2, dtype=float)
            effect = np.linalg.norm(by_level) / np.sqrt(len(by_level) * len(channels.times))
            unit = float(channels.size / effect) if effect > 1e-30 else 1.0
            fixed[part, part], walks = self.knots[name].prior(unit, theta[part])
            typical[part] = 3 * np.sqrt(np.diag(fixed)[part])
            learnt += [(part, walk) for walk in walks]
        fixed[self.of_timing, self.of_timing] = np.diag(of_timing)
        return Covariance(fixed, learnt, typical)

    def _perturbations(self, at: Iterate, nudge: float) -> Iterator[Perturbation]:
        """By each constant's θ, and then by the values of each curve's knots."""
        for unit in np.eye(self.constants.stop, len(self)):
            values = self.values(at.theta + nudge * unit)
            yield OfConstant(at.model.given(values, at.model.errors, is_nudge=True), nudge)
        for name in self.knots:
            yield from self._of_curve(name, at)

    def _of_curve(self, name: str, at: Iterate) -> list[Perturbation]:
        problem, knots, values = self.model.problem, self.knots[name], self.values(at.theta)
        now = knots.values(at.theta[self.curves[name]])
        step = 1e-4 * (abs(now).min() if knots.keeps_sign else abs(now).max() or 1)

        def raised(which: Array) -> Model:
            curve = knots.field(now + step * which)
            return at.model.given({**values, name: curve}, at.model.errors, is_nudge=True)

        axes = knots.axes if isinstance(knots, Lattice) else (knots,)
        if axes[-1].over == "t":  # A history at each knot in space.
            places = np.arange(len(knots)) // len(axes[-1])
            return [OfHistory(raised(places == place), step) for place in range(places[-1] + 1)]
        is_in_start = problem.initial.is_steady or name in problem.names_in("initial", "background")
        is_joined = problem.lumps or (problem.contacts and knots.over == "u")
        is_in_joint = is_joined and name in problem.names_in("coefficient")
        if is_in_start or is_in_joint or self.model.channels.is_flux.any():  # Not node by node.
            return [OfConstant(raised(which), step) for which in np.eye(len(knots))]
        is_inside = name in problem.names_in("c", "q", "conductivity", "anisotropy")
        is_on_faces = not (is_inside or problem.contacts)
        return [OfKnots(raised, step, {each.over: each.at for each in axes}, is_on_faces)]

    @cached_property
    def _parts(self) -> list[slice]:
        counts = [
            len(self.model.problem.constants),
            *map(len, self.knots.values()),
            *map(len, self.errors),
            len(self.timing),
        ]
        return [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]


def _through_gauges(history: OfHistory, at: Iterate, patches: Patches) -> Array | float:
    """What a history does to the terms of the same u, where a flux is worked out from it."""
    model, grid = at.model, at.model.time_grid
    if not model.channels.is_flux.any():
        return 0.0
    probes = model.dynamics.read(at.run.fields)
    here, there = (
        model.readout.readings(each.dynamics.problem, grid.times, probes)
        for each in (model, history.model)
    )
    return patches.weights(grid) * (patches.pooling @ (there - here).T / history.step)[:, None]
