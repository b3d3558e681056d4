"""Preconditioned conjugate gradients on the normal equations, for a pair of unknowns (u, s)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.carleman.preconditioner import Preconditioner


class Descent(NamedTuple):
    solution: list[Array]
    """After this step. Later steps change it in place."""
    error: float
    """Before this step, in the norm of the rows, as far as the preconditioner can tell."""
    length: float
    """1 if the preconditioner is exact."""


def descend(precondition: Preconditioner, residual: list[Array]) -> Iterator[Descent]:
    """Take steps from zero for as long as they are asked for and any residual is left.

    The residual is brought up to date only when the next step is wanted, so the last costs less.
    """
    system = precondition.set_up.system
    solution = [np.zeros_like(part) for part in residual]
    direction = precondition(*residual)
    energy = dot(residual, direction)
    while energy > 0:
        image = system.rows(*direction)
        length = energy / dot(image, image)
        for part, step in zip(solution, direction, strict=True):
            part += length * step
        yield Descent(solution, energy**0.5, length)

        for part, step in zip(residual, system.transposed(*image), strict=True):
            part -= length * step
        guess = precondition(*residual)
        energy, last_energy = dot(residual, guess), energy
        for old, new in zip(direction, guess, strict=True):
            old *= energy / last_energy
            old += new


def dot(left: Sequence[Array], right: Sequence[Array]) -> float:
    return sum(float(np.vdot(a, b)) for a, b in zip(left, right, strict=True))
