"""The data, reduced: neighbouring sensors pooled into P patches, each record cut to N terms.

The terms are the paper's Ψₙ, made orthonormal on the very times at which a patch has readings. So
white noise stays white, whatever the spacing and the gaps, and nothing is interpolated. A long,
lively record needs more terms than Ψ can give, and gets a cosine for each step of the model.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.time.basis import basis
from solver.discrete.time.grid import TimeGrid
from solver.forward.model import Model, Run
from solver.problem.units import DURATION

BLOCK = 32
MANY, FEW = 100, 18
"""A steady map has so many columns that over `MANY` records get only a `FEW` terms each."""
LONG_RECORD = 6
"""In diffusion times. Beyond this, the first zero of Ψₙ comes too late for the detail of p."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """The patches that have readings at the same times."""

    patches: Array
    rows: Array
    """The times at which they have readings, as a mask (T,)."""
    functions: Array
    """The orthonormal terms at them, (rows, N); zero columns where there are fewer rows than N."""


@dataclass(frozen=True, eq=False)
class Patches:
    """The `Observation` of a model's channels."""

    model: Model
    pooling: sparse.csr_array
    """Means over the channels of each patch, (P, C)."""
    used: Array
    """Which readings count, (T, C)."""
    shares: Array
    """How much of each patch is reading at each time, (P, T)."""
    schedules: tuple[Schedule, ...]
    is_flux: Array
    """(P,)."""
    counts: Array
    """How many of each patch's terms exist, (P,)."""
    patch_size: float
    block: int
    """The errors of terms are independent unless they are in the same block of so many."""

    @classmethod
    def of(cls, model: Model, terms: int, patch_size: float) -> "Patches":
        channels = model.channels
        useful = model.informative
        used = channels.present & useful
        # A first value is p itself. A first flux is not p's, since a face's condition acts at once.
        used[0] = channels.present[0] & ~channels.is_flux
        pooling = sparse.vstack(
            [channels.pooling(which, patch_size) for which in (useful, used[0] & ~useful)],
            format="csr",
        )

        whole = np.linalg.qr(_functions(model, terms))[0]
        most, block = (
            whole.shape[1],
            min(BLOCK, whole.shape[1]) if _is_long(model) else whole.shape[1],
        )
        terms = most + -most % block
        shares = pooling @ used.T
        masks = np.ascontiguousarray(shares > 0)
        groups: dict[bytes, list[int]] = {}
        for patch, mask in enumerate(masks):
            groups.setdefault(mask.tobytes(), []).append(patch)
        schedules = []
        for patches in groups.values():
            rows = masks[patches[0]]
            functions = whole if rows.all() else np.linalg.qr(whole[rows])[0]
            functions = np.pad(functions, [(0, 0), (0, terms - functions.shape[1])])
            schedules.append(Schedule(np.array(patches), rows, functions))
        is_flux, counts = pooling @ channels.is_flux > 0.5, np.minimum(masks.sum(axis=1), most)
        return cls(
            model,
            pooling,
            used,
            np.where(masks, shares, 1),
            tuple(schedules),
            is_flux,
            counts,
            patch_size,
            block,
        )

    def of_model(self, model: Model) -> "Patches":
        """The patches for another model. A finer time grid may bring more terms."""
        if model.time_grid is self.model.time_grid and model.channels is self.model.channels:
            return replace(self, model=model)
        return self.of(model, self.block, self.patch_size)

    @property
    def are_cosines(self) -> bool:
        """Whether the terms are cosines, and not the paper's."""
        return _is_long(self.model)

    def timed_like(self, model: Model) -> "Patches":
        """The patches for a `model` whose sensors may lag more, or be late."""
        is_same = model.readout is self.model.readout and model.delay == self.model.delay
        return self if is_same else replace(self, model=model)

    @cached_property
    def exists(self) -> Array:
        """Which terms each patch has, (P, N)."""
        return np.arange(self._shape[1]) < self.counts[:, None]

    @cached_property
    def measured(self) -> Array:
        """The terms (P, N) of the readings, less the baseline and the model's correction."""
        channels, correction = self.model.channels, self.model.correction
        return self.terms(
            channels.readings - channels.zeros - (0 if correction is None else correction)
        )

    def predicted(self, run: Run) -> Array:
        sampling = self.model.sampling(run.grid)
        rises = run.readings - self.model.channels.zeros
        if self._uneven:
            return self.terms(sampling @ rises)
        return self._of_pooled(sampling @ (rises @ self.pooling.T))

    def terms(self, series: Array) -> Array:
        """The terms (P, N) of a series for each channel, (T, C)."""
        return self._of_pooled(np.where(self.used, series, 0) @ self.pooling.T / self.shares.T)

    @cached_property
    def from_time_grid(self) -> Array:
        """For each patch, from a record at the time grid's times to its terms, (P, N, K + 1)."""
        return self._from_grid(self.model.time_grid)

    def weights(self, grid: TimeGrid) -> Array:
        lags = self.model.readout.lags
        plain = self.from_time_grid if grid is self.model.time_grid else self._from_grid(grid)
        weights = plain.astype(np.float32)
        for lag in np.unique(lags[lags > 0]):
            shares = self.pooling @ (lags == lag)
            own = plain[shares > 0]
            lagged = grid.lagged(own.reshape(-1, own.shape[2]).T, lag, transposed=True)
            weights[shares > 0] += shares[shares > 0, None, None] * (
                lagged.T.reshape(own.shape) - own
            )
        return weights

    def _from_grid(self, grid: TimeGrid) -> Array:
        sampling = self.model.sampling(grid)
        weights = np.empty((*self._shape, len(grid.times)))
        for schedule in self.schedules:
            weights[schedule.patches] = schedule.functions.T @ sampling[schedule.rows]
        return weights

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self.counts), self.schedules[0].functions.shape[1]

    @cached_property
    def _uneven(self) -> bool:
        """Whether some patch is at times read by only a part of its sensors."""
        return bool(self.shares.min() < 1 - 1e-9)

    def _of_pooled(self, pooled: Array) -> Array:
        """From (T, P) to (P, N)."""
        terms = np.empty(self._shape)
        for schedule in self.schedules:
            terms[schedule.patches] = pooled[schedule.rows].T[schedule.patches] @ schedule.functions
        return terms


def _is_long(model: Model) -> bool:
    is_long = LONG_RECORD * model.capacity < DURATION or model.time_grid.longest < DURATION / 50
    problem = model.problem
    return problem.initial.is_known or (is_long and bool(problem.unknowns or problem.is_driven))


def _functions(model: Model, terms: int) -> Array:
    """At the measured times, (T, N)."""
    time_grid, times = model.time_grid, model.channels.times
    if not _is_long(model):
        return basis(terms)(times)
    phases = np.pi * time_grid.ticks(times) / time_grid.ticks(DURATION)
    slow = np.pi * (np.arange(len(times)) + 0.5) / len(times)  # These hold all the slow errors.
    orders = np.arange(BLOCK), np.arange(1, len(time_grid.times))
    if model.problem.maps and not model.problem.histories and model.informative.sum() > MANY:
        orders = np.arange(FEW // 3), np.arange(1, FEW - FEW // 3 + 1)
    return np.cos(np.c_[np.outer(slow, orders[0]), np.outer(phases, orders[1])])[:, : len(times)]
