"""What the data of one experiment say of the unknowns that it shares with others."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array


@dataclass(frozen=True, eq=False)
class Testimony:
    """`rows` @ z is the `target`, up to independent errors of size 1.

    For a constant, z is its θ. For a curve it is the values at its knots, or if it keeps its sign
    their logarithms over its guess.
    """

    knots: Mapping[str, Array]
    """The knots of each unknown, in the order of z. A constant has one."""
    rows: Array
    target: Array

    @classmethod
    def condensed(cls, knots: Mapping[str, Array], rows: Array, target: Array) -> "Testimony":
        """With no more rows than z has entries."""
        turn, triangle = np.linalg.qr(rows)
        return cls(knots, triangle, target @ turn)

    def rows_for(self, knots: Mapping[str, Array]) -> Array:
        """For a z with other `knots`, which may be of more unknowns and in another order."""
        ends = np.cumsum([len(at) for at in self.knots.values()])
        own = dict(zip(self.knots, np.hsplit(self.rows, ends), strict=False))

        def columns(name: str, at: Array) -> Array:
            if not len(self.knots.get(name, ())):
                return np.zeros((len(self.rows), len(at)))
            places = np.interp(self.knots[name], at, np.arange(len(at)))
            return own[name] @ np.maximum(1 - abs(places[:, None] - np.arange(len(at))), 0)

        return np.hstack([self.rows[:, :0], *map(columns, knots, knots.values())])
