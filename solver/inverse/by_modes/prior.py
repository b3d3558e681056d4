"""Matérn fields: the prior of p about its start, and the film's slow errors.

The latter stand for all that is alike in neighbouring pixels and that the equation leaves out,
such as uneven light, a flicker or a draught. Averaging over pixels does not remove it.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.film.model import Model

FREE = 30
"""A free p's mean may be this many times the signal away from the film's level."""


class Sizes(NamedTuple):
    """What the evidence sets. Lengths are in cells."""

    deviation: float
    length: float
    order: float
    """These three are of p's Matérn field."""
    slow: float
    """The slow errors' deviation in the broadest mode, over the noise."""
    slow_length: float
    layers: float
    """The deviation of a part of p that is smooth along the face and steep in depth."""
    layers_length: float
    vignette: float
    drift: float
    """These two are the camera's, over the noise of one reading."""


WIDTHS, PULL = Sizes(12, 5, 0.9, 10, 3, 8, 1, 7, 4), 1 / 9
"""How far each logarithm may be from its first value, and the precision of its pull to that."""


def first_sizes(model: Model) -> Sizes:
    length, order = max(model.start.shape) / 30 + 1, 1 + model.layout.box.ndim / 2
    return Sizes(3 * model.size, length, order, 1, 2 * length, model.size / 3, 20 * length, 0.1, 1)


def variances(model: Model, sizes: Sizes, modes: Array | slice = slice(None)) -> Array:
    """The prior variances of p's coefficients in these `modes`, (depth, ·). 0 if p is known."""
    initial, roughness = model.problem.initial, model.roughness[:, modes]
    deviation, length, order = sizes.deviation, sizes.length, sizes.order
    typical, weights = model.roughness_histogram
    mean = float(weights @ (1 + length**2 * typical) ** -order)
    shares = (1 + length**2 * roughness) ** -order / mean
    if not initial.is_free:
        return initial.spread**2 * shares
    shares = deviation**2 * shares + _of_layers(model, sizes, modes)
    shares[0, 0] += (FREE * model.size) ** 2 * model.roughness.size  # The first mode is the level.
    return shares


def _of_layers(model: Model, sizes: Sizes, modes: Array | slice) -> Array:
    """A part of p that is smooth along the face and steep in depth, as a flash leaves."""
    deviation, length = sizes.layers, sizes.layers_length
    along = (1 + length**2 * model.roughness[0]) ** -2
    down = 1 / (4 + np.arange(len(model.start), dtype=np.float32) ** 2)
    return deviation**2 * np.outer(down / down.mean(), along[modes] / along.mean())


def slow_variances(model: Model, sizes: Sizes, modes: Array | slice = slice(None)) -> Array:
    """The variance that slow errors give the film's whitened coefficients in these `modes`, (·,).

    A camera's drift, or its shutter's step, is the same in every pixel. One as large as the noise
    is allowed for unless the camera is said to be steady, since deep heat could stand in for it.
    """
    deviation, length = sizes.slow, sizes.slow_length
    unseen = not model.problem.instrument.is_steady
    drift = (unseen + sizes.drift**2) * model.terms.frames / len(model.terms.values)
    shared = deviation**2 * (1 + length**2 * model.roughness[0, modes]) ** -1.5
    return shared + np.float32(drift) * model.uniform[modes]


def vignettes(model: Model, sizes: Sizes, modes: Array | slice = slice(None)) -> Array:
    """The variance that a vignette gives these `modes` in the first term, (·,).

    It is broad, and the same in every frame, which heat never is.
    """
    if model.seen < 0.9:  # The edge of the view would ring in every mode.
        return np.zeros(len(model.gains))[modes]
    broad = (1 + model.roughness[0] * (max(model.start.shape[1:]) / np.pi) ** 2) ** -2
    shares = broad / broad.sum() + model.radial / (model.radial.sum() + 1e-30)
    return sizes.vignette**2 * model.terms.frames * model.uniform.sum() * shares[modes]
