"""The orthonormal cosine transform of p, in which both priors are simple."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Array, along_axes, pair_places, pair_products
from solver.cosine_transform import cosines, eigenvalues
from solver.grid import Grid


@dataclass(frozen=True, eq=False)
class Cosines:
    """Coefficients are flat arrays (nodes,). The data see only the M at the places `seen`."""

    grid: Grid
    analysis: tuple[Array, ...]
    """For each axis, (n cosines, n nodes)."""
    squares: Array
    """|k|²: the eigenvalues of DᵀD, where D takes differences between neighbours, (nodes,)."""
    seen: Array
    """The smoothest cosines, the constant first, (M,)."""

    @classmethod
    def of(cls, grid: Grid, count: int) -> "Cosines":
        analysis = tuple(cosines(n) for n in grid.shape)
        squares = eigenvalues(grid.shape, grid.spacing).ravel()
        return cls(grid, analysis, squares, np.argsort(squares, kind="stable")[:count])

    @property
    def factors(self) -> list[Array]:
        return [matrix.T for matrix in self.analysis]

    @cached_property
    def seen_factors(self) -> Array:
        """Which cosine of each axis is in each seen product, (d, M)."""
        return np.array(np.unravel_index(self.seen, self.grid.shape))

    @property
    def box(self) -> tuple[int, ...]:
        """How many cosines of each axis occur in the seen ones."""
        return tuple(self.seen_factors.max(axis=1) + 1)

    @property
    def finest(self) -> float:
        """The largest wavenumber that is seen."""
        return float(np.sqrt(self.squares[self.seen[-1]]))

    def of_field(self, field: Array) -> Array:
        """The seen coefficients, (M,)."""
        return along_axes(self.analysis, field).ravel()[self.seen]

    def boxed(self, seen: Array) -> Array:
        """Seen coefficients (..., M) in the smallest box of cosines that holds them."""
        box = np.zeros((*seen.shape[:-1], *self.box))
        box[..., *self.seen_factors] = seen
        return box

    def field(self, seen: Array) -> Array:
        """The field with these seen coefficients (M,) and no others."""
        box = self.boxed(seen)
        return along_axes([f[:, :n] for f, n in zip(self.factors, box.shape, strict=True)], box)

    def variance(self, covariance: Array) -> Array:
        """The variance at each node of a field whose seen coefficients have this covariance."""
        which = self.seen_factors
        pairs = pair_products(self.factors, self.factors, which, which)
        spread = np.zeros([pair.shape[1] for pair in pairs])
        spread.ravel()[pair_places(which, which)] = covariance
        return along_axes(pairs, spread)
