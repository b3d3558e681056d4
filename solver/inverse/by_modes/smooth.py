"""The answer under the Gaussian prior. The noise, that prior and the unknowns are found in turn."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.film.model import Model
from solver.film.remainder import remainder
from solver.film.terms import SPANNED
from solver.inverse.by_modes import prior
from solver.inverse.by_modes.field import ModePosterior, Noise
from solver.inverse.by_modes.filling import Filling
from solver.inverse.by_modes.parameters import Parameters, SampledModes

FILLING_STEPS = 60
"""The steps of each solve, for a film with gaps."""
FARTHEST, LINEAR_REACH = 4, 1.5
"""How far θ may move in a round, in deviations of its guess: at all, and with a remainder."""

DOUBT = 0.3
"""This share of the remainder counts as a slow error. With less, the rounds do not settle where
the material varies along the face."""

Remainder = Array | float


@dataclass(frozen=True, eq=False)
class Filled:
    """The film with its gaps filled. The evidence of a film is that of its likeliest filling."""

    on_face: Array
    """The film's terms at the nodes of the face, less the `remainder`."""
    remainder: Remainder
    of_loads: Remainder
    """The part of that which does not depend on p."""

    def unexplained(self, model: Model, remainder: Remainder, levels: Array) -> Array:
        """The film's whitened coefficients (N, K), less those of the start and of another
        `remainder`."""
        film = model.unexplained(self.on_face)
        if np.any(change := remainder - self.remainder):
            film -= model.modal(model.terms.weights * change)
        return film / np.float32(levels[:, None])


@dataclass(frozen=True, eq=False)
class Smooth:
    model: Model
    parameters: Parameters
    filling: Filling
    remainder_at: Callable[[Array], Remainder]
    """The remainder which p was fitted with, as a function of θ."""
    filled: Filled
    p: Array

    @classmethod
    def of(
        cls,
        model: Model,
        parameters: Parameters,
        levels: Array,
        remainder_at: Callable[[Array], Remainder],
        filled: Filled,
        callback: Callable[[], None],
    ) -> "Smooth":
        """The posterior mean for these parameters and noise levels."""
        remainder = remainder_at(model.theta)
        film = filled.unexplained(model, remainder, levels)
        noise = Noise(
            levels,
            *(each(model, parameters.sizes) for each in (prior.slow_variances, prior.vignettes)),
        )
        if np.any(of_p := remainder - filled.of_loads):
            doubts = np.mean((DOUBT * model.modal(noise.whiten(np.asarray(of_p)))) ** 2, axis=0)
            noise = replace(noise, slow=noise.slow + doubts)
        posterior = ModePosterior.of(
            model, prior.variances(model, parameters.sizes), noise, callback
        )
        filling = Filling.of(model, posterior, remainder, film)
        zero = np.zeros_like(posterior.variances)
        for white in filling.schedule(1 if model.is_complete else FILLING_STEPS):
            callback()
            coefficients = filling.step(zero, white)
        p = model.start + model.nodal(coefficients)
        film = filling.filled() * np.float32(levels[:, None])
        filled = Filled(model.on_face(film), remainder, filled.of_loads)
        return cls(model, parameters, filling, remainder_at, filled, p)

    @property
    def noise(self) -> Noise:
        return self.filling.posterior.noise

    @property
    def remainder(self) -> Remainder:
        return self.remainder_at(self.model.theta)

    @property
    def weight(self) -> float:
        """The prior's, per unit of u: one over its deviation."""
        return 1 / self.parameters.sizes.deviation

    def response(self, terms: Array) -> Array:
        """How p moves if these whitened `terms` (N, *pixels) are added to the film."""
        model, posterior = self.model, self.filling.posterior
        reduced = posterior.likelihood.reduce(model.modal(model.terms.weights * terms))
        return model.nodal(posterior.response(reduced))

    def of_camera(self, residual: Array) -> Array:
        """The part of an answer's `residual` (N, *pixels) that a vignette and a drift explain."""
        model, noise, weights = self.model, self.noise, self.model.terms.weights
        of_vignette = noise.of_camera(model.modal(weights[:1] * noise.whiten(residual)[:1]))
        faults = np.zeros_like(residual)
        faults[0] = model.pixels(of_vignette[None])[0] * noise.levels[0]
        pixels = tuple(range(1, residual.ndim))
        return faults + np.average(residual - faults, pixels, weights + 1e-9, keepdims=True)

    def again(self, model: Model, parameters: Parameters, callback: Callable[[], None]) -> "Smooth":
        """The answer for another θ or prior, with the same noise."""
        settings = self.noise.levels, self.remainder_at, self.filled
        return Smooth.of(model, parameters, *settings, callback)

    def weighted(self, factor: float, callback: Callable[[], None]) -> "Smooth":
        """The answer for so many times the `weight`."""
        sizes = self.parameters.sizes
        sizes = sizes._replace(deviation=sizes.deviation / factor, layers=sizes.layers / factor)
        return self.again(self.model, replace(self.parameters, sizes=sizes), callback)

    def variances_alone(self, callback: Callable[[], None]) -> Array:
        """θ's variances (2, ·) if all else were known: from noise, and with slow errors too."""
        modes = sampled(self.model, self.noise.levels, self.remainder_at, self.filled, callback)
        return modes.variances_alone(self.parameters.sizes)

    def distance(self, other: "Smooth") -> float:
        """Between two answers: in p over its variation, or in θ over 20 of its deviations."""
        own, others = (self.model.layout.cropped(each.p) for each in (self, other))
        of_p = np.sqrt(np.mean((own - others) ** 2)) / max(own.std(), 0.1 * self.model.size)
        deviations = np.sqrt(np.diag(self.parameters.covariance)).clip(min=1e-3)
        return float(max([of_p, *abs(self.model.theta - other.model.theta) / deviations / 20]))


def rounds(model: Model, noise: float | None, callback: Callable[[], None]) -> Iterator[Smooth]:
    """Ever better answers. `noise` is that of one reading, if the user states it."""
    p, parameters = model.start, Parameters(model.theta, prior.first_sizes(model), np.eye(0))
    left_out = remainder(model, p, callback)
    residual, mixing = model.residual(p, left_out), _Anderson()
    filled = Filled(model.on_face(model.modal(model.terms.weights * residual)), left_out, left_out)
    if not model.is_complete:
        levels = _levels(model, residual, noise)
        filled = Smooth.of(model, parameters, levels, lambda _: left_out, filled, callback).filled
    del residual
    while True:
        yield (found := one_round(model, parameters, filled, p, noise, callback))
        model, parameters, filled = found.model, found.parameters, found.filled
        p = found.p if model.layers.are_exact else mixing(p, found.p)


def one_round(
    model: Model,
    parameters: Parameters,
    filled: Filled,
    p: Array,
    noise: float | None,
    callback: Callable[[], None],
) -> Smooth:
    """Update the remainder and the noise at p, then the `parameters`, and then p."""
    left_out = remainder(model, p, callback)
    levels = _levels(model, model.residual(p, left_out), noise)
    remainder_at = _linearised(model, p - model.start, left_out, callback)
    parameters = sampled(model, levels, remainder_at, filled, callback).maximum(parameters.sizes)
    moved = replace(model, theta=parameters.theta) if len(model.theta) else model
    return Smooth.of(moved, parameters, levels, remainder_at, filled, callback)


def sampled(
    model: Model,
    levels: Array,
    remainder_at: Callable[[Array], Remainder],
    filled: Filled,
    callback: Callable[[], None],
    counted: Array | None = None,
) -> SampledModes:
    """The `counted` modes of the film, for its evidence."""

    def film_at(other: Model) -> Array:
        return filled.unexplained(other, remainder_at(other.theta), levels)

    reach = FARTHEST if model.layers.are_exact else LINEAR_REACH
    return SampledModes(model, levels, film_at, reach, callback, counted)


def _levels(model: Model, residual: Array, stated: float | None) -> Array:
    """The noise of each term, (N,): a reading's, or the spread among pixels if that is more.

    So a pixel's own offset or drift counts as noise in the terms that it lies in.
    """
    known = np.where(model.terms.weights > 0.5, residual, np.nan)
    squares = np.diff(known, 3, axis=-1).reshape(len(known), -1) ** 2
    rough = np.sqrt(np.nansum(squares, axis=1) / np.isfinite(squares).sum(axis=1).clip(min=1) / 20)
    floor = SPANNED * model.size * np.sqrt(model.terms.frames / len(rough))
    return np.maximum(rough, max(stated or model.terms.noise, floor)).astype(float)


def _linearised(
    model: Model, departure: Array, own: Remainder, callback: Callable[[], None]
) -> Callable[[Array], Remainder]:
    """The remainder as a function of θ, from its `own` value at the model's."""
    others = [replace(model, theta=model.theta + step) for step in 0.05 * np.eye(len(model.theta))]
    slopes = [(remainder(m, m.start + departure, callback) - own) / 0.05 for m in others]
    return lambda theta: (
        own
        + sum(float(move) * slope for move, slope in zip(theta - model.theta, slopes, strict=True))
    )


class _Anderson:
    """Speeds up a fixed-point iteration, and steadies one that overshoots (Walker and Ni, 2011)."""

    def __init__(self) -> None:
        self._pairs: list[tuple[Array, Array]] = []

    def __call__(self, given: Array, result: Array) -> Array:
        """The mix of the last few results whose changes cancel the most."""
        self._pairs = [*self._pairs[-4:], (result, (result - given).ravel())]
        results, changes = (np.array(each) for each in zip(*self._pairs, strict=True))
        gram = (changes @ changes.T).astype(float)
        weights = np.linalg.solve(
            gram + (1e-6 * gram.trace() or 1) * np.eye(len(gram)), np.ones(len(gram))
        )
        return np.tensordot((weights / weights.sum()).astype(np.float32), results, 1)
