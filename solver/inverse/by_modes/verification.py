"""The model's own error, and what it does to the answer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from solver.arrays import Array
from solver.film.model import Model
from solver.film.remainder import remainder
from solver.inverse.by_modes.smooth import Smooth, one_round
from solver.method import Caveat

FINEST = 0.85
"""Modes above this share of the grid's highest wavenumber stand for those that it lacks."""
NEGLIGIBLE = 0.002
"""An error below this share of the signal is not held against the noise."""
WHOLE = 1.8
"""A second-order model's error over its difference from one with cells 1.5 times as small."""


@dataclass(frozen=True, eq=False)
class Verification:
    error: float
    """In one reading, RMS."""
    of_p: Array
    of_theta: Array
    is_limiting: bool

    @classmethod
    def of(
        cls, smooth: Smooth, noise: float | None, callback: Callable[[], None]
    ) -> "Verification":
        """By running p through a stricter model, and with unknowns by one more round with it."""
        model, p = smooth.model, smooth.p
        stricter = replace(model, strictness=2)
        own_p = p + (stricter.start - model.start)
        own = model.residual(p, smooth.remainder)
        strict = stricter.residual(own_p, remainder(stricter, own_p, callback))
        of_p, of_theta = smooth.response(smooth.noise.whiten(strict - own)), model.theta
        if len(model.theta):
            again = one_round(stricter, smooth.parameters, smooth.filled, own_p, noise, callback)
            of_p, of_theta = again.p - own_p, again.model.theta - model.theta
        whole = 1.0 if model.layers.are_exact else WHOLE
        of_p, of_theta = whole * of_p, whole * of_theta
        error = float(np.hypot(model.terms.rms(strict - own), model.terms.rms(_finest(model, p))))
        is_limiting = error > max(2 * (noise or model.terms.noise), NEGLIGIBLE * model.size)
        deviations = np.hypot(np.sqrt(np.diag(smooth.parameters.covariance)), 5 * NEGLIGIBLE)
        is_limiting |= bool((abs(of_theta) > 2 * deviations).any())
        return cls(error, of_p, of_theta, is_limiting)

    def caveats(self, size: float) -> Iterator[Caveat]:
        if self.is_limiting:
            yield Caveat("unresolved", {"error": self.error / size})


def _finest(model: Model, p: Array) -> Array:
    """The terms of the film of p's finest modes, where the pixels are finer still."""
    layout = model.layout
    marks = [
        (modes.angles > FINEST * np.pi) & (abs(x[1] - x[0]) < FINEST * layout.box.spacing[axis])
        for modes, x, axis in zip(model.along, layout.centres, layout.axes, strict=True)
    ]
    is_finest = reduce(np.logical_or.outer, marks).ravel()
    coefficients = model.coefficients(p - model.start) * is_finest
    return model.pixels(model.film(coefficients))
