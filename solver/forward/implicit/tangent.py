"""The exact derivative of an implicit run: its own stages, linearised.

All the columns pass through each stage together, since factorising it costs more than solving.
Diffusion soon makes the columns of one perturbation nearly dependent, and they are then carried as
a few combinations.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import islice
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import slices
from solver.discrete.basis import Basis
from solver.discrete.factorisation import Inverse
from solver.forward.implicit.loading import Change, Loading, Loads
from solver.forward.implicit.model import ImplicitModel, ImplicitRun
from solver.forward.perturbations import (
    Observation,
    OfConstant,
    OfState,
    Perturbation,
)
from solver.stepping.implicit import EARLIER, GAMMA, NODES, known_part
from solver.stepping.stepper import ImplicitStepper

FAINTEST = 1e-5
"""A combination of columns that is weaker than this share of the strongest is dropped."""
FEW = 16
"""It does not pay to combine fewer columns than this."""
AT_ONCE = 64
"""The responses of this many steps are turned into terms together."""

ROD_ENTRIES = 200_000
"""A rod's loads are made for about so many nodes and stages at a time."""


@dataclass(eq=False)
class _Columns:
    """The change of v for each of the Q columns of one perturbation is `changes` @ `mixing`."""

    changes: Array
    """(n, r)."""
    mixing: Array
    """(r, Q)."""
    load: Loads | None = None

    def __post_init__(self) -> None:
        self._own: dict[int, int] = {}
        self._combined_at, self._rank = 0.0, len(self.mixing)

    def loads(self, k: int) -> Array | None:
        """In the stages of step k, (3, n, r). A loaded column gets a change of its own."""
        if self.load is None:
            return None
        entries = [np.broadcast_arrays(*each) for each in self.load(slice(k - 1, k + 1))]
        active = np.unique(
            np.concatenate([columns[load != 0] for load, columns in entries])
        ).tolist()
        new = [column for column in active if column not in self._own]
        self._own |= {column: len(self.mixing) + i for i, column in enumerate(new)}
        self.changes = np.pad(self.changes, [(0, 0), (0, len(new))]) if new else self.changes
        self.mixing = np.r_[self.mixing, np.c_[new] == np.arange(self.mixing.shape[1])]
        spread, own = np.zeros((3, *self.changes.shape)), np.zeros(self.mixing.shape[1], int)
        own[active] = [self._own[column] for column in active]
        for (load,), (columns,) in entries:
            where = np.nonzero(load)
            spread[*where, own[columns[where]]] += load[where]
        return spread

    def combine(self, t: float) -> None:
        """Drop the faint combinations, if the time has trebled or the columns have multiplied."""
        rank = len(self.mixing)
        is_due = rank > 2 * self._rank + FEW if self.load else t > 3 * self._combined_at
        if rank > FEW and is_due:
            powers, vectors = np.linalg.eigh(self.changes.T @ self.changes)
            kept = vectors[:, powers >= FAINTEST**2 * powers[-1]]
            self.changes, self.mixing = self.changes @ kept, kept.T @ self.mixing
            self._own, self._combined_at, self._rank = {}, t, kept.shape[1] + len(self._own) // 2


@dataclass(frozen=True, eq=False)
class ImplicitTangent:
    """See `Tangent`."""

    model: ImplicitModel
    run: ImplicitRun
    observation: Observation
    callback: Callable[[], None]
    nudge: ClassVar[float] = 1e-6

    def __call__(self, perturbations: Sequence[Perturbation]) -> list[Array]:
        match perturbations:
            case []:
                return []
            case [OfState(basis), *others] if self._suits_the_adjoint(len(basis.squares)):
                return [self._terms(self._by_the_adjoint(basis)), *self(others)]
        changes = [*map(Loading(self.model, self.run), perturbations)]
        respond = self._responses if self._is_plain else self._compiled_responses
        ends = np.cumsum([each.count for each in changes])
        parts = np.split(self._terms(respond(changes)), ends[:-1], axis=2)
        return [part + self._direct(each) for part, each in zip(parts, perturbations, strict=True)]

    def _terms(self, responses: Iterator[Array]) -> Array:
        """(P, N, Q), from what the means read at each of the run's times, (P, Q)."""
        weights = self.observation.weights(self.run.grid)
        terms: Any = 0.0
        for part in slices(weights.shape[2], AT_ONCE):
            some = np.stack([*islice(responses, part.stop - part.start)], 1, dtype="f4")
            terms = terms + weights[..., part] @ some
        return terms

    @property
    def _is_plain(self) -> bool:
        return isinstance(self.model.stepper, ImplicitStepper)

    def _compiled_responses(self, changes: list[Change]) -> Iterator[Array]:
        stepper, reading, run = self.model.stepper, self.model.dynamics.reading, self.run
        assert not isinstance(stepper, ImplicitStepper)
        now = np.hstack([each.start @ np.eye(each.start.shape[1], each.count) for each in changes])
        watched, firsts = np.unique(reading.indices), np.cumsum([0, *(c.count for c in changes)])
        means = {
            key: (each @ reading)[:, watched].toarray().astype("f4")
            for key, each in {id(each): each for each in self._poolings}.items()
        }
        yield means[id(self._poolings[0])] @ now[watched]
        for steps in slices(len(run.stages) - 1, ROD_ENTRIES // run.stages[0].size + 1):
            self.callback()
            rows, loads = slice(steps.start, steps.stop + 1), []
            for each, first in zip(changes, firsts, strict=False):
                loads += [(load, first + c) for load, c in each.loads(rows)] if each.loads else []
            course = run.grid.times[rows], run.stages[rows], run.grid.is_jump[steps]
            found = stepper.advance(*course, now, loads, watched)
            for pooling, each in zip(self._poolings[rows][1:], found, strict=True):
                yield means[id(pooling)] @ each

    def _responses(self, changes: list[Change]) -> Iterator[Array]:
        blocks = [_Columns(c.start, np.eye(c.start.shape[1], c.count), c.loads) for c in changes]
        reading = self.model.dynamics.reading
        for k, pooling in enumerate(self._poolings):
            if k and not self.run.grid.is_jump[k - 1]:
                self._advance(blocks, k)
            yield np.hstack([pooling @ (reading @ each.changes) @ each.mixing for each in blocks])

    def _suits_the_adjoint(self, count: int) -> bool:
        first, last = self._poolings[0], self._poolings[-1]
        is_fixed = self.model.equation.has_fixed_jacobian and first is last
        return self._is_plain and is_fixed and 4 * first.shape[0] < count

    def _by_the_adjoint(self, basis: Basis) -> Iterator[Array]:
        """The responses to p. Where all steps have one Jacobian they commute, so their transposes
        can carry the few means forward in place of the many columns."""
        equation, grid = self.model.equation, self.run.grid
        rows = (self._poolings[0] @ self.model.dynamics.reading).T.toarray()
        start, storage = equation.meshed.lift @ basis.matrix, equation.storage.at_start.T
        yield rows.T @ start
        for step, is_jump in zip(GAMMA * np.diff(grid.times), grid.is_jump, strict=True):
            self.callback()
            first, rises = rows, list[Array]()
            for earlier in () if is_jump else EARLIER:
                known = known_part(first, earlier, rises)
                rows = storage @ self._fixed_inverse(step).transposed(known) / step
                rises.append(rows - known)
            yield rows.T @ start

    @cached_property
    def _poolings(self) -> Sequence[sparse.csr_array]:
        """From the probes to the means, (P, R) at each of the run's times."""
        model, times = self.model, self.run.grid.times
        pooling = self.observation.pooling
        return model.readout.derivatives(
            model.dynamics.problem, times, self._probes(model), pooling
        )

    def _advance(self, blocks: list[_Columns], k: int) -> None:
        """Through step k, which ends at the k-th time."""
        self.callback()
        equation, stages = self.model.equation, self.run.stages
        storage = equation.storage
        start, end = self.run.grid.times[k - 1 : k + 1]
        loads, step = [each.loads(k) for each in blocks], GAMMA * (end - start)
        ends = np.cumsum([0, *(len(each.mixing) for each in blocks)])

        def heat(v: Array, changes: Array) -> Array:
            if not storage.antiderivative:
                return changes
            return np.asarray(storage.potential(v)[1])[:, None] * changes[storage.nodes]

        changes = np.hstack([each.changes for each in blocks])
        first = heat(stages[k - 1, 2], changes)
        rises: list[Array] = []
        for i, (t, v) in enumerate(zip(start + NODES * (end - start), stages[k], strict=True)):
            known = known_part(first, EARLIER[i], rises)
            right = storage.matrix(t, v) @ known / step
            for load, low, high in zip(loads, ends, ends[1:], strict=False):
                right[:, low:high] += 0 if load is None else load[i]
            is_fixed = equation.has_fixed_jacobian
            inverse = self._fixed_inverse(step) if is_fixed else equation.inverse(t, v, step)
            changes = inverse(right)
            rises.append(heat(v, changes) - known)
        for block, part in zip(blocks, np.hsplit(changes, ends[1:-1]), strict=True):
            block.changes = part
            if end * self.model.dynamics.fastest > 10:
                block.combine(end)

    @cached_property
    def _fixed_inverse(self) -> Callable[[float], Inverse]:
        """For a length of step, which many steps in a row may share."""
        inverse = lru_cache(1)(partial(self.model.equation.inverse, 0.0, self.run.stages[0, 2]))
        return lambda step: inverse(float(f"{step:.9g}"))

    def _probes(self, model: ImplicitModel) -> Array:
        return model.dynamics.read(model.channels.baseline + self.run.stages[:, 2])

    def _direct(self, perturbation: Perturbation) -> Array | float:
        """What a constant does to the readings of the same v: it may move the nodes, or a gain."""
        if not isinstance(perturbation, OfConstant):
            return 0.0
        other, run, terms = perturbation.model, self.run, self.observation.predicted
        assert isinstance(other, type(self.model))
        grid = run.grid.moved(other.stops.breakpoints)
        nudged = replace(run, grid=grid, readings=other.readings(grid, self._probes(other)))
        return ((terms(nudged) - terms(run)) / perturbation.step)[..., None]
