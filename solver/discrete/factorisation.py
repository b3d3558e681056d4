"""The inverse of a mesh's matrix, by whichever method suits its size and its right sides.

| The mesh | A few right sides | Hundreds |
| --- | --- | --- |
| Long and thin | LAPACK's banded LU | Layers |
| A plate | SuperLU | Layers |
| A solid | BiCGStab `once`, or else layers | Layers |

SuperLU takes one right side at a time, at a small part of the machine's speed. For hundreds it is
ten times quicker to cut the mesh into layers, each of which touches only the next. The matrix is
then block tridiagonal, and a solve is two dense products for each layer. In a solid, that is also
the quicker factorisation.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import SuperLU, bicgstab, splu

from solver.arrays import Array
from solver.cache import cached_property
from solver.cores import cores, slices

THINNEST = 32
"""In nodes. Thinner layers would only add calls."""
WIDEST_BAND = 64
FEWEST_ENTRIES = 2e5
"""Right sides with fewer entries than this do not pay for the layers' set-up."""
MOST_ENTRIES = 1e8
"""A mesh whose layers' dense blocks would have more entries than this goes to SuperLU."""
MOST_ITERATIONS = 500
SINGLE, MOST_REFINEMENTS = 1e-3, 5
"""For a stiff matrix, single precision goes no further. Each refinement gains as much again."""
COLUMNS = 330
"""One task solves for this many columns."""

Block = tuple[Array, sparse.csr_array, Array]
"""For a layer: the inverse of its Schur complement, the next layer's tie to it, and that inverse
times its own tie to the next."""


@dataclass(frozen=True, eq=False)
class Sparsity:
    """Where a mesh's matrices have entries, and the orders of its nodes that follow from that."""

    pattern: sparse.csr_array
    points: Array

    @cached_property
    def rows(self) -> Array:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.points)), np.diff(self.pattern.indptr))

    def places(self, rows: Array, columns: Array) -> Array:
        """Which entries these are."""
        count = np.int64(len(self.points))
        return np.searchsorted(self.rows * count + self.pattern.indices, rows * count + columns)

    def matrix(self, entries: Array) -> sparse.csr_array:
        return sparse.csr_array((entries, self.pattern.indices, self.pattern.indptr))

    @cached_property
    def band(self) -> tuple[Array, int]:
        """The place of each node in the order with the narrowest band, and its half width."""
        ranks = [np.argsort(order) for order in self._orders]
        widths = [int(abs(rank[self.rows] - rank[self.pattern.indices]).max()) for rank in ranks]
        return ranks[np.argmin(widths)], min(widths)

    @cached_property
    def band_places(self) -> Array:
        """Where each entry lies in LAPACK's band storage."""
        rank, width = self.band
        row, column = rank[self.rows], rank[self.pattern.indices]
        return column * (3 * width + 1) + 2 * width + row - column

    @cached_property
    def layers(self) -> tuple[Array, Array]:
        """An order of the nodes, and where its layers end: along an axis, or from one node."""
        cuts = ((order, _ends_of_layers(self.pattern[order][:, order])) for order in self._orders)
        return min(cuts, key=lambda cut: np.sum(np.diff(cut[1]) ** 2.0))

    @cached_property
    def blocks(self) -> list[list[sparse.csr_array]]:
        """For each layer, the numbers of the entries in it, from it to the next and back."""
        order, ends = self.layers
        numbers = self.matrix(np.arange(self.pattern.nnz))[order][:, order]
        parts = [*(slice(*pair) for pair in pairwise(ends)), slice(0)]
        return [[numbers[a, a], numbers[b, a], numbers[a, b]] for a, b in pairwise(parts)]

    @cached_property
    def _orders(self) -> list[Array]:
        coordinates = self.points.T.round(9)
        along_axes = [np.lexsort(np.roll(coordinates, a, 0)) for a in range(len(coordinates))]
        return [*along_axes, reverse_cuthill_mckee(self.pattern, symmetric_mode=True)]


@dataclass(frozen=True, eq=False)
class Inverse:
    """The inverse of a matrix that needs no pivoting, as those of heat conduction do not."""

    sparsity: Sparsity
    entries: Array

    @classmethod
    def of(cls, matrix: sparse.sparray, points: Array) -> "Inverse":
        matrix = sparse.csr_array(matrix).sorted_indices()
        return cls(Sparsity(matrix, points), matrix.data)

    def __call__(self, right: Array) -> Array:
        """The solution for a vector (n,), or for columns (n, J) in their own precision."""
        sparsity = self.sparsity
        is_many = right.ndim == 2 and right.size >= FEWEST_ENTRIES and sparsity.band[1] > 4
        by_layers = is_many or self.is_solid
        if by_layers and np.sum(np.diff(sparsity.layers[1]) ** 2.0) <= MOST_ENTRIES:
            return self._by_layers(np.atleast_2d(right.T).T).reshape(right.shape)
        if sparsity.band[1] <= WIDEST_BAND:
            return self._banded(right)
        return self._sparse_factors.solve(right.astype(float, copy=False), "T")

    @cached_property
    def transposed(self) -> "Inverse":
        rows, columns = self.sparsity.rows, self.sparsity.pattern.indices
        return Inverse(self.sparsity, self.entries[self.sparsity.places(columns, rows)])

    @property
    def is_solid(self) -> bool:
        """Whether the mesh is thick along three axes. `once` then needs no factorisation."""
        return self.sparsity.points.shape[1] == 3 and self.sparsity.band[1] > WIDEST_BAND

    def once(self, right: Array, tolerance: float) -> Array:
        """The solution for one of only a few vectors, to a relative `tolerance`. NaN if it
        fails."""
        if not self.is_solid:
            return self(right)
        is_refined = tolerance < SINGLE and self._is_stiff
        x = self._roughly(right, SINGLE if is_refined else tolerance)
        for _ in range(MOST_REFINEMENTS * is_refined):
            x += (change := self._roughly(right - self.sparsity.matrix(self.entries) @ x, SINGLE))
            if not np.linalg.norm(change) > np.sqrt(tolerance) * np.linalg.norm(x):
                break
        return x

    @cached_property
    def _is_stiff(self) -> bool:
        """Whether the rows all but sum to 0, so that single precision loses the smoothest part."""
        scaled = self._scaled[0]
        return bool(np.median(scaled.sum(axis=1)) < SINGLE)

    def _roughly(self, right: Array, tolerance: float) -> Array:
        scaled, diagonal = self._scaled
        size = np.linalg.norm(right / diagonal) or 1
        unit = (right / (diagonal * size)).astype(np.float32)
        x, failed = bicgstab(scaled, unit, rtol=tolerance, maxiter=MOST_ITERATIONS)
        return x.astype(float) * (np.nan if failed > 0 else size)

    @cached_property
    def _scaled(self) -> tuple[sparse.csr_array, Array]:
        """With a diagonal of ones, and that by which each row was divided."""
        diagonal = self.sparsity.matrix(self.entries).diagonal()
        entries = self.entries / diagonal[self.sparsity.rows]
        return self.sparsity.matrix(entries.astype(np.float32)), diagonal

    @cached_property
    def _banded(self) -> Callable[[Array], Array]:
        rank, width = self.sparsity.band
        band = np.zeros((len(rank), 3 * width + 1))
        band.ravel()[self.sparsity.band_places] = self.entries
        if width == 1:  # Several times as quick.
            factors = lapack.dgttrf(band[:-1, 3], band[:, 2], band[1:, 1])[:-1]
        else:
            factors = lapack.dgbtrf(band.T, width, width, overwrite_ab=True)[:-1]

        def solve(right: Array) -> Array:
            ordered = np.empty(right.shape, order="F")
            ordered[rank] = right
            if width == 1:
                return lapack.dgttrs(*factors, ordered, overwrite_b=True)[0][rank]
            return lapack.dgbtrs(factors[0], width, width, ordered, factors[1])[0][rank]

        return solve

    @cached_property
    def _sparse_factors(self) -> SuperLU:
        """The factors of the transpose, since SuperLU solves with a transpose twice as fast."""
        matrix, options = self.sparsity.matrix(self.entries).T, {"SymmetricMode": True}
        return splu(matrix, "MMD_AT_PLUS_A", 0, relax=1, panel_size=2, options=options)

    def _by_layers(self, right: Array) -> Array:
        order, ends = self.sparsity.layers
        blocks = self._single_blocks if right.dtype == np.float32 else self._blocks
        flushed = _flushed if right.dtype == np.float32 else np.asarray
        solution = np.empty_like(right)

        def solve(columns: slice) -> None:
            x = right[order, columns]
            parts = np.split(x, ends[1:-1])
            for (inverse, below, _), part, after in zip(
                blocks, parts, [*parts[1:], x[:0]], strict=True
            ):
                part[:] = flushed(inverse @ part)
                after -= below @ part
            for k in reversed(range(len(parts) - 1)):
                parts[k][:] = flushed(parts[k] - blocks[k][2] @ parts[k + 1])
            solution[order, columns] = x

        cores.map(solve, slices(right.shape[1], COLUMNS))
        return solution

    @cached_property
    def _blocks(self) -> list[Block]:
        blocks = []
        carried: Array | float = 0.0
        for own, below, above in self.sparsity.blocks:
            inverse = _flushed(np.linalg.inv(self._filled(own).toarray() - carried))
            blocks.append(
                (inverse, down := self._filled(below), up := inverse @ self._filled(above))
            )
            carried = down @ up
        return blocks

    @cached_property
    def _single_blocks(self) -> list[Block]:
        return [(a.astype("f4"), b.astype("f4"), c.astype("f4")) for a, b, c in self._blocks]

    def _filled(self, numbers: sparse.csr_array) -> sparse.csr_array:
        """A block of the matrix, from the `numbers` of its entries."""
        filled = copy(numbers)
        filled.data = self.entries[numbers.data]
        return filled


def _flushed(block: Array) -> Array:
    """Without the faint tails, whose products would be subnormal and very slow."""
    sizes = abs(block)
    block *= sizes > np.maximum(1e-12 * sizes.max(axis=0), 1e-22)
    return block


def _ends_of_layers(matrix: sparse.csr_array) -> Array:
    reach = np.maximum.accumulate(np.maximum.reduceat(matrix.indices, matrix.indptr[:-1])) + 1
    ends = [0, min(THINNEST, len(reach))]
    while ends[-1] < len(reach):
        ends.append(min(max(reach[ends[-1] - 1], ends[-1] + THINNEST), len(reach)))
    return np.array(ends)
