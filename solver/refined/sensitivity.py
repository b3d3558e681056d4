"""The derivative of the readings with respect to p, around a solution u.

A change z of the slow amplitudes obeys z′ = −μ z + K(t) z, with Kᵢⱼ = ∫ φᵢ (q_u + q_∇u·∇) φⱼ.
Without K this is B e^(−μt). Most modes die early, so the block that K must couple shrinks fast, and
the whole derivative costs about as much as one run of the model. Single precision is enough: the
derivative steers the iteration, while the model decides where it ends.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from solver.arrays import Array, weighted_gram
from solver.model import Model, Run
from solver.refined.cosines import Cosines

STEPS_PER_COUPLING = 3
"""K is computed at every third step and interpolated between."""
FEWEST_COUPLED = 96


def sensitivity(
    model: Model,
    run: Run,
    cosines: Cosines,
    pooling: sparse.csr_array,
    callback: Callable[[], None],
) -> Array:
    """How each patch's reading at each of the clock's times answers each cosine, (P, K + 1, M)."""
    modes, channels, times = model.modes, model.channels, model.clock.times
    rates, mixing = modes.rates[modes.slow], modes.mixing.astype(np.float32)
    reading = pooling @ channels.read_products(modes.factors, modes.slow_factors)
    reading = reading.astype(np.float32) @ mixing
    heat = (modes.volumes * modes.capacity).astype(np.float32)
    z = mixing.T @ weighted_gram(
        heat, modes.factors, cosines.factors, modes.slow_factors, cosines.seen_factors
    )

    answers = np.empty((len(reading), len(times), z.shape[1]), np.float32)
    answers[:, 0] = pooling @ channels.read_products(cosines.factors, cosines.seen_factors)
    couplings = _couplings(model, run, mixing) if model.reaction.q.uses_state else None
    for k, (start, end) in enumerate(pairwise(times), 1):
        callback()
        z, coupled = z[: _alive(rates, end, lifetimes=16)], 0
        if couplings is not None:
            coupling = next(couplings)
            coupled = min(len(coupling), len(z))
            step = _propagator(rates[:coupled], coupling[:coupled, :coupled], end - start)
            z[:coupled] = step @ z[:coupled]
        z[coupled:] *= _decay(rates[coupled : len(z), None] * (end - start))
        z[abs(z) < 1e-15] = 0  # Products of smaller numbers are subnormal, and very slow.
        answers[:, k] = reading[:, : len(z)] @ z
    return answers


def _alive(rates: Array, time: float, lifetimes: float) -> int:
    return max(int(np.searchsorted(rates * time, lifetimes)), min(FEWEST_COUPLED, len(rates)))


def _decay(exponent: Array) -> Array:
    return np.exp(-np.clip(exponent, -30, 25)).astype(np.float32)


def _couplings(model: Model, run: Run, mixing: Array) -> Iterator[Array]:
    """K in the middle of each step, among the modes that are still alive."""
    modes, times = model.modes, model.clock.times
    rates, which, volumes = modes.rates[modes.slow], modes.slow_factors, modes.volumes

    def at(k: int, count: int) -> Array:
        by_value, by_slope = model.reaction.derivatives(times[k], run.states[k])
        terms = [(by_value, modes.factors)]
        for a, weight in by_slope.items():
            sloped = modes.factors
            sloped[a] = model.reaction.slopes[a] @ sloped[a]
            terms.append((weight, sloped))
        gram = sum(
            weighted_gram(_single(volumes * weight), modes.factors, right, which, which)
            for weight, right in terms
        )
        return mixing[:, :count].T @ (gram @ mixing[:, :count])

    before = at(0, len(rates))
    for first, last in pairwise([*range(0, len(times) - 1, STEPS_PER_COUPLING), len(times) - 1]):
        after = at(last, _alive(rates, times[first], lifetimes=3))
        for k in range(first, last):
            n = _alive(rates, times[k], lifetimes=3)
            share = np.float32((k + 0.5 - first) / (last - first))
            yield (1 - share) * before[:n, :n] + share * after[:n, :n]
        before = after


def _single(weight: Array) -> Array:
    return np.clip(np.nan_to_num(weight), -1e12, 1e12).astype(np.float32)


def _propagator(rates: Array, coupling: Array, length: float) -> Array:
    """exp(length (K − μ)): a second-order exponential step, short enough for K, then squared."""
    diagonal = rates - np.diag(coupling)
    rest = coupling - np.diag(np.diag(coupling))
    strength = length * float(np.linalg.norm(rest, axis=1).max())
    squarings = min(int(np.log2(max(8 * strength, 1))), 12)
    h = length / 2**squarings
    x = np.where(abs(diagonal * h) < 1e-4, 1e-4, np.maximum(diagonal * h, -30))
    phi1 = -np.expm1(-x) / x
    phi2 = (1 - phi1) / x
    identity = np.eye(len(rates), dtype=np.float32)
    step = _decay(diagonal * h) * identity + (h * phi1[:, None]).astype(np.float32) * rest
    step += (h * phi2[:, None]).astype(np.float32) * (rest @ (step - identity))
    for _ in range(squarings):
        step[abs(step) < 1e-15] = 0
        step = step @ step
    return step
