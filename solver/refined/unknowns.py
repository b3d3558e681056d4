"""All that is sought besides p, as one vector θ: constants, histories and the sensors' errors.

Each is a few more columns of the same linear model, with a Gaussian prior of mean 0. A history has
a value at each time of the clock. Its prior is a free level, plus a random walk, plus the integral
of one; the data choose the sizes of the last two, and so how smooth it is.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.fields import Values
from solver.model import Model, Run
from solver.model.channels import rms
from solver.refined.sensitivity import Tangent
from solver.refined.sensor_errors import SensorError
from solver.units import DURATION

NUDGE = 0.005
"""Of a constant's θ, for its finite difference."""
FREE_LEVEL = 30
"""The prior's deviation of a history's level, in units of the level that would explain the data."""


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
    errors: tuple[SensorError, ...]

    @classmethod
    def of(cls, model: Model) -> "Unknowns":
        instrument = model.problem.instrument
        offset = 0.0 if instrument.offset is None else instrument.offset
        errors = (
            *SensorError.of(model, "offset", offset),
            *SensorError.of(model, "gain", instrument.gain),
            *SensorError.of(model, "position", instrument.position),
        )
        return cls(model, errors)

    def __len__(self) -> int:
        return self._parts[-1].stop

    @property
    def constants(self) -> slice:
        """Their part of θ, in the order of the problem's."""
        return self._parts[0]

    @property
    def histories(self) -> dict[str, slice]:
        return dict(zip(self.model.problem.histories, self._parts[1:], strict=False))

    @property
    def error_parts(self) -> Iterator[tuple[SensorError, slice]]:
        return zip(self.errors, self._parts[1 + len(self.histories) :], strict=True)

    def knots(self, name: str, theta: Array) -> Array:
        """A history at the clock's times."""
        return self._guesses[name] + theta[self.histories[name]]

    def values(self, theta: Array) -> Values:
        constants, times = self.model.problem.constants.items(), self.model.clock.times
        values: dict[str, Any] = {
            name: constant.value(x) for (name, constant), x in zip(constants, theta, strict=False)
        }
        for name in self.histories:
            values[name] = partial(np.interp, xp=times, fp=self.knots(name, theta))
        return values

    def model_at(self, theta: Array, latest: Run | None) -> Model:
        errors = [
            error.shapes(self.model, latest) * (theta[part] @ error.sizes)
            for error, part in self.error_parts
        ]
        return self.model.given(self.values(theta), np.sum(errors, axis=0) if errors else None)

    def answers(
        self,
        theta: Array,
        tangent: Tangent,
        pooling: sparse.csr_array,
        callback: Callable[[], None],
    ) -> Array:
        """Of the patches to each entry of θ, (P, K + 1, Q), around the tangent's run."""
        run, times = tangent.run, self.model.clock.times
        answers = np.empty((pooling.shape[0], len(times), len(self)), np.float32)
        for i in range(self.constants.stop):
            values = self.values(theta + NUDGE * (np.arange(len(self)) == i))
            nudged = tangent.model.given(values, tangent.model.errors).run(run.states[0], callback)
            answers[..., i] = pooling @ (nudged.readings - run.readings).T / NUDGE
        for name, part in self.histories.items():
            answers[..., part] = tangent.to_loads(self._loads(name, theta, run), np.eye(len(times)))
        for error, part in self.error_parts:
            answers[..., part] = error.answers(tangent, pooling)
        return answers

    def covariance(self, answers: Array) -> Covariance:
        """The `answers` give a history its unit."""
        fixed, typical, learnt = np.eye(len(self)), np.full(len(self), 3.0), []
        for name, part in self.histories.items():
            unit = self._unit(name, answers[..., part].sum(axis=2))
            fixed[part, part], typical[part] = (FREE_LEVEL * unit) ** 2, 3 * FREE_LEVEL * unit
            learnt += [(part, unit**2 * walk) for walk in _walks(self.model.clock.times / DURATION)]
        for error, part in self.error_parts:
            if error.is_learnt:
                fixed[part, part], typical[part] = 0, 30
                learnt.append((part, np.eye(len(error))))
        return Covariance(fixed, learnt, typical)

    def with_errors(self, *errors: SensorError) -> "Unknowns":
        """They come last in θ."""
        return replace(self, errors=(*self.errors, *errors))

    def _loads(self, name: str, theta: Array, run: Run) -> Iterator[Array]:
        """∂forcing/∂history at each time, (1, modes)."""
        step = 1e-4 * abs(self.knots(name, theta)).max() or 1e-4
        nudged = theta.copy()
        nudged[self.histories[name]] += step
        here, there = (
            self.model.given(self.values(theta)).given(self.values(x), same_modes=True)
            for x in (theta, nudged)
        )
        for t, field in zip(self.model.clock.times, run.fields, strict=True):
            yield (there.forcing(t, field) - here.forcing(t, field))[None] / step

    def _unit(self, name: str, answer_to_level: Array) -> float:
        if name in self.model.problem.factors:
            return abs(self._guesses[name]) / FREE_LEVEL * 3
        effect = float(rms(answer_to_level.ravel().astype(float)))
        return self.model.channels.size / effect if effect > 1e-30 else 1.0

    @cached_property
    def _guesses(self) -> dict[str, float]:
        return self.model.problem.guesses(self.model.channels.baseline)

    @cached_property
    def _parts(self) -> list[slice]:
        problem, knots = self.model.problem, len(self.model.clock.times)
        counts = [len(problem.constants), *[knots] * len(problem.histories), *map(len, self.errors)]
        return [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]


def _walks(times: Array) -> tuple[Array, Array]:
    """The covariances of a random walk and of its integral, which may start at any slope."""
    early, late = np.minimum.outer(times, times), np.maximum.outer(times, times)
    return early, early**2 * (3 * late - early) / 6 + np.outer(times, times) / 10
