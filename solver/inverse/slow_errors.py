"""The sensors' slow errors: those that a fit shows, and the drift that none can."""

from collections.abc import Callable, Iterator

import numpy as np

from solver.arrays import Array, random_sums
from solver.forward.model import Model
from solver.inverse.iterate import Iterate
from solver.inverse.linearisation import Linearisation
from solver.inverse.noise import Noise
from solver.problem.units import DURATION

NOTABLE = 0.5
"""An error is listed if it is over this share of the noise of one reading."""
MOST_DRIFTS = 16
"""The drifts of more patches than this are carried as so many random sums."""


def offsets(linear: Linearisation, at: Iterate) -> Array:
    """Each channel's likeliest offset and its deviation, (2, C); 0 where none is notable."""
    noise, patches = linear.noise, linear.inversion.patches
    sizes = noise.sizes[:, 0] * (noise.sizes[:, 0] > NOTABLE**2 * noise.kinds.plausible[:, 0])
    variances = sizes[patches.is_flux.astype(int)] * noise.kinds.dilution * noise.outlying
    if not variances.any():
        return np.zeros((2, patches.pooling.shape[1]))
    ones = noise.whiten(patches.terms(np.ones(patches.used.shape)))
    absorbed = linear.absorbed(np.arange(len(ones)), ones[:, None])[:, 0, 0]
    left = variances - variances**2 * (np.vecdot(ones, ones) - absorbed)
    found = variances * np.vecdot(ones, linear.left(at)), np.sqrt(left.clip(min=0))
    return np.array(found) @ (patches.pooling > 0)


def slow_errors(noise: Noise) -> dict[str, float]:
    """The RMS of each notable kind of error in the values, but for their offsets."""
    named, least = noise.kinds.by_name(noise.sizes[0]), NOTABLE**2 * noise.kinds.plausible[0, 0]
    return {name: float(np.sqrt(each)) for name, each in named.items() if each > least}


def drift_of(model: Model, noise_of: Callable[[], Array]) -> Array:
    """How far each channel may drift, (C,): as is stated, or else as far as its noise."""
    channels, stated = model.channels, model.problem.instrument.drift
    if model.problem.instrument.is_steady:
        return np.zeros(len(channels.sensors))
    noise = noise_of()
    return (
        noise if stated is None else np.where(channels.is_flux, noise, channels.of_sensors(stated))
    )


def unseen_errors(linear: Linearisation, at: Iterate) -> Iterator[tuple[Array, Array]]:
    """What the answer's p and θ would be off by, for each error that a fit would take up."""
    return map(linear.posterior.parts, linear.posterior.response(unseen_rows(linear, at)))


def unseen_rows(linear: Linearisation, at: Iterate) -> Array:
    """What each of those errors adds to the likelihood's target, (·, R)."""
    terms = (each for each in (_drifts(linear, at), _lateness(linear, at)) if len(each))
    return np.concatenate([np.zeros((0, len(linear.posterior.rows))), *map(linear.in_rows, terms)])


def _lateness(linear: Linearisation, at: Iterate) -> Array:
    """The terms, (·, P, N), of as late a clock as the data hint at, if the fit has taken none."""
    unknowns = linear.inversion.unknowns
    timing = unknowns.timing
    if not len(timing) or timing.times(at.theta[unknowns.of_timing]):
        return np.zeros(0)
    column = timing.jacobian(at.model, at.run, linear.inversion.patches)[-1]
    scores = linear.scores(at, column)
    return np.moveaxis(column * scores.slope / (scores.information[0] + 1), 2, 0)


def _drifts(linear: Linearisation, at: Iterate) -> Array:
    """The terms, (·, P, N), if each channel drifted as far as it may."""
    sizes = drift_of(at.model, lambda: at.model.channels.noise_in(at.model.residuals(at.run)))
    if not sizes.any():
        return np.zeros(0)
    patches = linear.inversion.patches
    ramps = np.outer(patches.model.channels.times / DURATION, np.ones(len(sizes)))
    if at.model.problem.instrument.drifts_as_one:
        return patches.terms(ramps * sizes)[None]
    terms = patches.terms(ramps) * np.sqrt(patches.pooling.power(2) @ sizes**2)[:, None]
    count = len(terms)
    mixing = random_sums(MOST_DRIFTS, count) if count > MOST_DRIFTS else np.eye(count)
    return mixing[..., None] * terms
