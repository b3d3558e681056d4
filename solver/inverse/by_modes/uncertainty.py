"""How far p may be off, from a few random errors of the right size.

Each is what the Gaussian answer would get wrong of a random p, with noise on its film. That p has
a part from the Gaussian prior, and a rough one wherever the other priors have changed the answer.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array
from solver.error_bars import ErrorBars
from solver.film.model import Model
from solver.inverse.by_modes.smooth import Smooth
from solver.inverse.by_modes.stacking import Stack

DRAWS = 12
ROUGH, WHOLE = 0.9, 0.15
"""The share of what the other priors add that may be wrong from node to node, and all at once.

These and the next were set on random films like those of `benchmarks.films`.
"""
PROFILE = 0, 0.15, 0.45
"""The doubtful share of the height of a field, of spots and of inclusions: a small, hot one looks
like a larger, milder one."""
NARROWER = 0.35
"""Whatever the prior, this share of the detail that is finer than its own depth may be off."""


@dataclass(frozen=True, eq=False)
class Drawn:
    """The `Spread` of p for given unknowns, in the user's own box."""

    draws: Array
    """Random errors, whose squares add up to the variance, (DRAWS, *nodes)."""
    theta_covariance: Array

    @property
    def variance(self) -> Array:
        return gaussian_filter(np.einsum("d...,d...->...", self.draws, self.draws), 1)

    def variance_of_sum(self, weights: Array) -> float:
        nodes = np.flatnonzero(weights)
        return float(np.sum((self.draws.reshape(DRAWS, -1)[:, nodes] @ weights[nodes]) ** 2))


def error_bars(smooth: Smooth, stack: Stack, callback: Callable[[], None]) -> ErrorBars:
    """In the user's own box, as if the model were exact."""
    model, cropped = smooth.model, smooth.model.layout.cropped
    # Whatever the shares, a film hardly tells a round top from a flat one.
    shares = np.maximum(stack.shares, np.array([0, 0.5, 0.5]) * (1 - stack.shares[0]))
    doubts = [share**0.5 * (p - stack.p) for share, p in zip(shares, stack.answers, strict=True)]
    errors = [(p, 0 * model.theta) for p in (_sharpened(model, stack.p), _drifted(smooth), *doubts)]
    variances, directions = np.linalg.eigh(smooth.parameters.covariance)
    for step in (directions * np.sqrt(variances.clip(min=0))).T:
        moved = smooth.again(replace(model, theta=model.theta + step), smooth.parameters, callback)
        errors.append((moved.p - smooth.p, step))
    draws = np.array([*map(cropped, _draws(smooth, stack, callback))], np.float32)
    assumed = WHOLE * cropped(stack.p - smooth.p)
    return ErrorBars(
        Drawn(draws, 0 * directions),
        tuple((cropped(p).astype(np.float32), theta) for p, theta in errors),
        (assumed, 0 * model.theta),
        assumed**2,
    )


def _draws(smooth: Smooth, stack: Stack, callback: Callable[[], None]) -> Iterator[Array]:
    model, posterior, rng = smooth.model, smooth.filling.posterior, np.random.default_rng(0)
    of_field = np.float32(max(stack.shares[0], 0.02) ** 0.5)
    deviations, noise = np.sqrt(posterior.variances), np.sqrt(1 + posterior.noise.slow)
    deviations[0, 0] = deviations.ravel()[1:].max()  # The free level is seen wherever p is.
    rough = np.exp(-model.roughness / 2)
    rough /= np.sqrt(np.mean(rough**2))
    heights = float(stack.shares @ PROFILE) * (stack.p - np.median(stack.p))
    squares = (ROUGH * (stack.p - smooth.p)) ** 2 + heights**2
    envelope = np.sqrt(gaussian_filter(squares, 1, output=np.float32))

    # A smooth prior's own deviation can be many times that of the p which it was fitted to.
    seen, unseen = _seen(model), min(2 * stack.p.std() * smooth.weight / of_field, 1)

    def random(sizes: Array, shape: tuple[int, ...] = deviations.shape) -> Array:
        return sizes * rng.standard_normal(shape, np.float32)

    for _ in range(DRAWS):
        callback()
        p = model.nodal(random(of_field * deviations)) + envelope * model.nodal(random(rough))
        errors = random(of_field * noise, posterior.signal.shape)
        errors += random(posterior.of_vignette, noise.shape)
        missed = model.nodal(posterior.missed(model.coefficients(p), errors))
        yield (seen * missed + (1 - seen) * unseen * p) / DRAWS**0.5


def _drifted(smooth: Smooth) -> Array:
    """The mean of a camera's drift, which a fit takes for the level of a free p.

    It drifts by as much as its noise, and as the film shows: √12 times the RMS that a ramp leaves.
    """
    problem, shown = smooth.model.problem, 12**0.5 * smooth.parameters.sizes.drift
    whole = np.hypot(not problem.instrument.is_steady, shown) * smooth.noise.levels.min()
    return np.full_like(smooth.p, problem.initial.is_free * whole / 2)


def _sharpened(model: Model, p: Array) -> Array:
    """One deviation of how much narrower and higher p's features may be, with the same heat."""
    if not model.problem.initial.is_free:
        return np.zeros_like(p)
    pairs = zip(p, _depths(model), strict=True)
    blurred = [
        gaussian_filter(layer, depth / 2 / model.layout.spacing[1:]) for layer, depth in pairs
    ]
    return NARROWER * (p - blurred) * np.float32(2 - gaussian_filter(model.coverage, 1))


def _depths(model: Model) -> Array:
    """How far each layer of nodes lies beneath the filmed face, in the unit of the spacing."""
    return np.arange(len(model.start))[:: 1 + 2 * model.layout.filmed] * model.layout.spacing[0]


def _seen(model: Model) -> Array | float:
    """How well the pixels see each node, from 0 to 1. A deep one shows over a wide patch."""
    if model.is_complete:
        return 1.0
    spacing = model.layout.spacing
    blurred = [
        gaussian_filter(model.coverage, 0.5 + depth / spacing[1:]) for depth in _depths(model)
    ]
    return np.minimum(4 * np.array(blurred, np.float32), 1)
