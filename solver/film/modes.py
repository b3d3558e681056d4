"""The modes of one axis of the nodes, and what pixels see of them."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from solver.arrays import Array
from solver.cache import cached_property

HELD = 1e5
"""An exchange, per cell, that is as good as holding a face."""


@dataclass(frozen=True, eq=False)
class AxisModes:
    """The modes of the second difference. Between the nodes each is a sine wave, exactly."""

    squares: Array
    """The eigenvalues, for a spacing of 1, (n,)."""
    shapes: Array
    """A mode in each column, orthonormal under the trapezoid rule, (n, n)."""

    @classmethod
    def of(cls, nodes: int, exchanges: tuple[float, float] = (0, 0)) -> "AxisModes":
        """With ∂u/∂ν = −α u at the ends, for these α times the spacing."""
        if nodes == 1:
            return cls(np.zeros(1), np.ones((1, 1)))
        roots, diagonal = np.sqrt(trapezoid(nodes)), np.full(nodes, 2.0)
        diagonal[[0, -1]] += 2 * np.minimum(exchanges, HELD)
        squares, vectors = eigh_tridiagonal(diagonal, -1 / (roots[1:] * roots[:-1]))
        return cls(squares.clip(min=0), vectors / roots[:, None])

    @cached_property
    def analysis(self) -> Array:
        """From nodal values to the modes' coefficients, (n, n)."""
        return self.shapes.T * trapezoid(len(self.shapes))

    @cached_property
    def angles(self) -> Array:
        """The wavenumbers times the spacing."""
        return 2 * np.arcsin(np.sqrt(self.squares.clip(max=4)) / 2)

    def seen_by(self, centres: Array) -> tuple[Array, Array]:
        """The mean of each mode over even pixels, whose `centres` are counted in cells.

        It is a matrix (pixels, n), orthonormal if the pixels tile the axis, times a gain (n,).
        Modes that are finer than the pixels have no gain.
        """
        pitch = abs(centres[1] - centres[0])
        is_seen = self.angles * max(pitch, 1) < np.pi * (1 - 0.1 / len(self.angles))
        turns = self.angles * is_seen / np.pi
        cells = centres.astype(int).clip(0, len(turns) - 2)
        shares = (centres - cells)[:, None]
        sides = zip((1 - shares, shares), (cells, cells + 1), strict=True)
        values = sum(s * np.sinc(s * turns) * self.shapes[at] for s, at in sides) / np.sinc(turns)
        return values * is_seen * pitch**0.5, is_seen * np.sinc(turns * pitch / 2) / pitch**0.5


def trapezoid(nodes: int) -> Array:
    weights = np.ones(nodes)
    weights[[0, -1]] = 0.5 if nodes > 1 else 1
    return weights
