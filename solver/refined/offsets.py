"""Offsets that nobody stated, allowed for when the data show them."""

from dataclasses import replace

import numpy as np

from solver.refined.inversion import Iterate
from solver.refined.linearisation import Linearisation
from solver.refined.noise import LEAST_SHARE
from solver.refined.sensor_errors import SensorError

UNIT = 0.03
"""The size from which the search for theirs starts, as a share of the data's."""
STANDING_OUT = 4
"""The residuals' constant parts must have this many times the power that chance gives them."""
LEFT_OVER = 0.2
"""And all else beyond chance at most this share of that power, or some other fault is to blame."""
FEWEST_SENSORS = 4
"""With fewer, an offset cannot be told from any other fault."""


def are_shown(linear: Linearisation, at: Iterate) -> bool:
    """Whether each sensor's residual is mostly a constant, and offsets are not yet allowed for."""
    inversion, noise = linear.inversion, linear.noise
    model, patches = inversion.model, inversion.patches
    is_stated = model.problem.instrument.offset is not None
    values = ~patches.is_flux & (patches.counts > 1)
    if (
        is_stated
        or any(e.is_learnt for e in inversion.unknowns.errors)
        or values.sum() < FEWEST_SENSORS
    ):
        return False
    constant = patches.from_clock[values].sum(axis=2)
    constant /= np.linalg.norm(constant, axis=1, keepdims=True)
    residual, chance = (
        at.residual[values],
        ((noise.white + LEAST_SHARE**2 * noise.power) * noise.exists)[values],
    )
    power, by_chance = np.sum(np.vecdot(constant, residual) ** 2), np.sum(constant**2 * chance)
    rest = np.sum(residual**2) - power - 1.5 * (chance.sum() - by_chance)
    return bool(power > STANDING_OUT * by_chance and rest < LEFT_OVER * power)


def with_offsets(linear: Linearisation, at: Iterate) -> tuple[Linearisation, Iterate]:
    """The same two, for an inversion that seeks an offset for each sensor too."""
    inversion, model = linear.inversion, linear.inversion.model
    (offsets,) = SensorError.of(model, "offset", UNIT * model.channels.size, is_learnt=True)
    at = replace(at, theta=np.pad(at.theta, (0, len(offsets))))
    return linear.for_more(
        replace(inversion, unknowns=inversion.unknowns.with_errors(offsets)), at
    ), at
