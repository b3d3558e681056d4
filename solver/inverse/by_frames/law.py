"""From the heat that enters a face, and the face's u, to the map in the face's own law."""

import numpy as np

from solver.arrays import Array
from solver.problem.fields import Field, field_of
from solver.problem.unknowns import GUESS_FACTOR

STEPS = 8
"""Of Newton's method. Most laws are linear in the map, and need two."""


def solved_for(
    law: Field, name: str, guess: float | None, at: tuple[list[Array], Array, Array],
    target: Array, spreads: tuple[Array, Array],
) -> tuple[Array, Array]:  # fmt: skip
    """The map of this `name` for which the `law` gives the `target`, and its uncertainty.

    `at` holds the position, t and u. The `spreads` are those of the target and of u. A map with a
    `guess` keeps that sign, and falls back on its usual level where the law does not feel it, as
    an h does while the face is at its ambient.
    """
    position, t, u = at

    def value(of_map: Array, rise: Array | float = 0.0) -> Array:
        return law.given({name: field_of(of_map)})(position, t, u + rise)  # type: ignore[arg-type]

    found = np.full(target.shape, guess or 0.0)
    for _ in range(STEPS):
        here, step = value(found), 1e-3 * (abs(found).mean() or 1)
        slope = (value(found + step) - here) / step
        spread = np.hypot(spreads[0], value(found, spreads[1]) - here) + 1e-12 * abs(target).max()
        weights = (slope / spread) ** 2
        pulls = weights * found + slope * (target - here) / spread**2
        usual = pulls.sum() / (weights.sum() or 1)
        doubt = GUESS_FACTOR * max(abs(usual), abs(guess)) if guess else 1e150
        weights += doubt**-2
        before, found = found, (pulls + usual * doubt**-2) / weights
        if guess:
            found = guess * np.maximum(found / guess, 1e-6)
        if abs(found - before).max() <= 1e-6 * abs(found).max():
            break
    return found, weights**-0.5
