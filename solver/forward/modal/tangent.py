"""The derivative of the readings with respect to p and to loads, around a solution u.

A change z of the slow amplitudes obeys z′ = −μ z + K(t) z + f(t); K is the remainder's derivative.
Without K and f this is e^(−μt). Most modes die early, so the block that K must couple shrinks fast,
and the whole derivative costs about as much as one run of the model. Single precision is enough:
the derivative steers the iteration, while the model decides where it ends.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise, repeat
from typing import ClassVar

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import cores, slices
from solver.discrete.basis import Basis
from solver.forward.modal.model import ModalModel, ModalRun
from solver.forward.perturbations import (
    Observation,
    OfConstant,
    OfFaces,
    OfHistory,
    OfState,
    OfStorage,
    Perturbation,
)

STEPS_PER_COUPLING = 2
"""K is computed at every other step and interpolated between."""
FEWEST_COUPLED = 96
FAST_MODES = 3
"""The modes that are not followed settle as if at this multiple of the fastest rate that is."""
COLUMNS = 320
"""One task steps this many columns."""
AT_ONCE = 16
"""The loads of this many times are turned into readings together."""
OUTRUN = 25
"""A mode that decays this many times faster than K acts is gone before K matters."""

Step = tuple[Array, Array]
"""The propagator of a step among the modes that K couples, and K's diagonal."""


@dataclass(frozen=True, eq=False)
class ModalTangent:
    """See `Tangent`. Inside, a response is the means' record on the time grid, (P, K + 1, ·)."""

    model: ModalModel
    run: ModalRun
    observation: Observation
    callback: Callable[[], None]
    poolings: Sequence[sparse.csr_array]
    """From the probes to the means, (P, R) at each time."""
    readings: Sequence[Array]
    """The readings of the slow modes, (P, J) at each time."""
    steps: list[Step]
    nudge: ClassVar[float] = 2e-4

    @classmethod
    def of(
        cls,
        model: ModalModel,
        run: ModalRun,
        observation: Observation,
        callback: Callable[[], None],
    ) -> "ModalTangent":
        dynamics, times = model.dynamics, model.time_grid.times
        steps = [(np.zeros((0, 0), np.float32), np.zeros(0))] * (len(times) - 1)
        if not dynamics.is_linear:
            steps = _coupled_steps(model, run, callback)
        probes = dynamics.read(run.fields)
        poolings = model.readout.derivatives(dynamics.problem, times, probes, observation.pooling)
        readings = dynamics.slow_readings(poolings, times, run.fields)
        return cls(model, run, observation, callback, poolings, readings, steps)

    def __call__(self, perturbations: Sequence[Perturbation]) -> list[Array]:
        return [self._columns(each) for each in perturbations]

    def _columns(self, perturbation: Perturbation) -> Array:
        model, run, time_grid = self.model, self.run, self.model.time_grid
        match perturbation:
            case OfConstant(other, step):
                assert isinstance(other, type(model))
                return ((self._terms_of(other) - self._terms) / step)[..., None]
            case OfState(basis):
                return self._of_basis(basis)
            case OfHistory(other, step):
                assert isinstance(other, type(model))
                here, there = model.in_modes_of(model), other.in_modes_of(model)
                loads = (
                    (there.forcing(t, field) - here.forcing(t, field))[None] / step
                    for t, field in zip(time_grid.times, run.fields, strict=True)
                )
                response = self._to_loads(loads, np.eye(len(time_grid.times)))
            case OfFaces(data, shapes):
                response = self._to_loads([model.dynamics.inflow(data)], shapes)
            case OfStorage():  # In the modes, these are the loads −da/dt and −a.
                a, lapse = run.amplitudes, 1e-6 * (time_grid.times + time_grid.instant)
                rates = (time_grid.interpolation(time_grid.times + lapse) @ a - a) / lapse[:, None]
                response = self._to_loads(-np.stack([rates, a], 1), np.ones((len(a), 2)))
            case _:
                raise TypeError(f"Only the implicit model has {perturbation}.")
        return self.observation.weights(time_grid) @ response

    @cached_property
    def _terms(self) -> Array:
        """The terms of the run itself, in double precision."""
        is_double = self.model.dynamics.is_linear
        return self.observation.predicted(self.run) if is_double else self._terms_of(self.model)

    def _terms_of(self, model: ModalModel) -> Array:
        grid, probes = model.probe(
            model.start_like(self.model, self.run), self.callback, like=self.run
        )
        run = replace(self.run, grid=grid, readings=model.readings(grid, probes))
        return self.observation.predicted(run)

    def _of_basis(self, basis: Basis) -> Array:
        dynamics, times = self.model.dynamics, self.model.time_grid.times
        rates = dynamics.rates[dynamics.slow]
        weights = self.observation.weights(self.model.time_grid)
        start, first = dynamics.of_basis(basis, self.poolings[0], self.run.fields[0])
        terms = np.empty((*weights.shape[:2], start.shape[1]), np.float32)

        def fill(columns: slice) -> None:
            z = start[:, columns].copy()
            response = np.empty((len(first), len(times), z.shape[1]), np.float32)
            response[:, 0] = first[:, columns]
            for k, (before, t) in enumerate(pairwise(times)):
                z = self._advanced(z[: _alive(rates, t, lifetimes=16)], k, t - before)
                np.matmul(self.readings[k + 1][:, : len(z)], z, out=response[:, k + 1])
            np.matmul(weights, response, out=terms[..., columns])

        cores.map(fill, slices(start.shape[1], COLUMNS))
        return terms

    def _to_loads(self, loads: Iterable[Array], shapes: Array) -> Array:
        """The response to Q forcings: `shapes` (K + 1, Q) times `loads`, and linear in between.

        `loads` gives the modes' forcing at each time, (Q or 1, modes). If it gives one, that lasts.
        """
        dynamics, times = self.model.dynamics, self.model.time_grid.times
        loads = iter(loads)
        batches = iter(lambda: list(islice(loads, AT_ONCE)), [])
        parts = [each for batch in batches for each in self._slow_and_fast(np.array(batch))]
        parts *= len(times) // len(parts)
        response = np.zeros((len(self.readings[0]), len(times), shapes.shape[1]), np.float32)
        fast: Array | float = 0.0
        z = np.zeros((len(dynamics.slow), shapes.shape[1]), np.float32)
        for k, length in enumerate(np.diff(times)):
            rates, diagonal = dynamics.rates[dynamics.slow], self.steps[k][1]
            rates[: len(diagonal)] -= diagonal
            phi1, phi2 = (length * phi[:, None] for phi in _phis(rates * length))
            z = self._advanced(z, k, length)
            for at, weight in (k, phi1 - phi2), (k + 1, phi2):
                slow, active = parts[at][0], np.flatnonzero(shapes[at])
                z[:, active] += weight * slow[:, active % slow.shape[1]] * shapes[at, active]
            response[:, k + 1] = self.readings[k + 1] @ z
            if parts[k][1] is not None:
                before, after = (self.poolings[i] @ parts[i][1] * shapes[i] for i in (k, k + 1))
                trail = _phis(np.array(FAST_MODES * dynamics.fastest * length))[0]
                fast = (
                    after
                    - trail * (after - before)
                    + (fast - before) * _decay(FAST_MODES * dynamics.fastest * length)
                )
                response[:, k + 1] += fast
        return response

    def _advanced(self, z: Array, k: int, length: float) -> Array:
        dynamics, propagator = self.model.dynamics, self.steps[k][0]
        coupled = len(propagator)
        z[:coupled] = propagator @ z[:coupled]
        z[coupled:] *= _decay(dynamics.rates[dynamics.slow[coupled : len(z)], None] * length)
        z[abs(z) < 1e-15] = 0  # Products of smaller numbers are subnormal, and very slow.
        return z

    def _slow_and_fast(self, loads: Array) -> Iterator[tuple[Array, Array | None]]:
        """For each of the `loads` (·, Q, modes), the slow modes' share (J, Q), and the settled
        probes (R, Q) of the others."""
        dynamics, count = self.model.dynamics, loads.shape[2]
        slow = loads.take(dynamics.slow, axis=2).mT
        if len(dynamics.slow) == count:
            return zip(slow, repeat(None))
        settled = np.zeros((1 + loads[..., 0].size, count), np.float32)
        settled[1:] = loads.reshape(-1, count) / dynamics.rates
        settled[:, dynamics.slow] = 0
        probes = dynamics.read(dynamics.fields(np.zeros(len(settled)), settled))
        return zip(slow, (probes[1:] - probes[0]).reshape(*loads.shape[:2], -1).mT, strict=True)


def _alive(rates: Array, time: float, lifetimes: float) -> int:
    return max(int(np.searchsorted(rates * time, lifetimes)), min(FEWEST_COUPLED, len(rates)))


def _decay(exponent: Array) -> Array:
    return np.exp(-np.clip(exponent, -30, 25)).astype(np.float32)


def _phis(exponent: Array) -> tuple[Array, Array]:
    """φ₁ and φ₂ of minus `exponent`: the weights of a constant and of a rising forcing."""
    x = np.where(abs(exponent) < 1e-4, 1e-4, np.maximum(exponent, -30))
    phi1 = -np.expm1(-x) / x
    return phi1, (1 - phi1) / x


def _coupled_steps(model: ModalModel, run: ModalRun, callback: Callable[[], None]) -> list[Step]:
    """With K as in the middle of each step, among the modes that are still alive."""
    dynamics, times = model.dynamics, model.time_grid.times
    rates = dynamics.rates[dynamics.slow]
    fewest = min(FEWEST_COUPLED, len(rates))
    probes = (dynamics.coupling(times[k], run.fields[k], fewest) for k in (0, len(times) // 3))
    strength = max(float(np.linalg.norm(probe, axis=1).max()) for probe in probes)
    most = max(int(np.searchsorted(rates, min(OUTRUN * strength, 3 * dynamics.fastest))), fewest)

    def alive(k: int) -> int:
        return min(_alive(rates, times[k], lifetimes=3), most)

    def coupling(k: int) -> Array:
        callback()
        return dynamics.coupling(times[k], run.fields[k], alive(max(k - STEPS_PER_COUPLING, 0)))

    def step(k: int) -> Step:
        first = k - k % STEPS_PER_COUPLING
        last = min(first + STEPS_PER_COUPLING, len(times) - 1)
        share = np.float32((k + 0.5 - first) / (last - first))
        n = min(alive(k), _alive(rates, times[k + 1], lifetimes=16))
        middle = (1 - share) * known[first][:n, :n] + share * known[last][:n, :n]
        return _propagator(rates[:n], middle, times[k + 1] - times[k]), np.diag(middle).copy()

    some = [*range(0, len(times) - 1, STEPS_PER_COUPLING), len(times) - 1]
    known = dict(zip(some, cores.map(coupling, some), strict=True))
    return cores.map(step, range(len(times) - 1))


def _propagator(rates: Array, coupling: Array, length: float) -> Array:
    """exp(length (K − μ)): a second-order exponential step, short enough for K, then squared."""
    diagonal = rates - np.diag(coupling)
    rest = coupling - np.diag(np.diag(coupling))
    strength = length * float(np.linalg.norm(rest, axis=1).max())
    squarings = min(int(np.log2(max(8 * strength, 1))), 12)
    h = length / 2**squarings
    phi1, phi2 = _phis(diagonal * h)
    identity = np.eye(len(rates), dtype=np.float32)
    step = _decay(diagonal * h) * identity + (h * phi1[:, None]).astype(np.float32) * rest
    step += (h * phi2[:, None]).astype(np.float32) * (rest @ (step - identity))
    for _ in range(squarings):
        step[abs(step) < 1e-15] = 0
        step = step @ step
    return step
