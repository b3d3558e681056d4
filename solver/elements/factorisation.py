"""The inverse of a mesh's symmetric, positive definite matrix.

SuperLU takes one right side at a time, at a small part of the machine's speed. For hundreds of them
it is ten times quicker to cut the mesh into layers, each of which touches only the next. The matrix
is then block tridiagonal, and a solve is two dense products for each layer.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import SuperLU, splu

from solver.arrays import Array, triangular_inverse

THINNEST = 32
"""In nodes. Thinner layers would only add calls."""
FEWEST_ENTRIES = 1e6
"""Of the right sides. Fewer do not pay for the layers' set-up."""
MOST_ENTRIES = 1e8
"""Of the layers' dense blocks. A mesh that needs more goes to SuperLU."""


@dataclass(frozen=True, eq=False)
class Inverse:
    matrix: sparse.csr_array
    points: Array

    def __call__(self, right: Array) -> Array:
        """Of a vector (n,), or of columns (n, J) in their own precision."""
        is_few = right.ndim == 1 or right.size < FEWEST_ENTRIES
        if is_few or np.sum(np.diff(self._layers[1]) ** 2.0) > MOST_ENTRIES:
            return self._sparse_factors.solve(right.astype(float, copy=False))
        order, ends = self._layers
        x = right[order]
        parts = [x[start:end] for start, end in pairwise(ends)]
        blocks = [(each.astype(x.dtype), below.astype(x.dtype)) for each, below in self._blocks]
        for k, (inverse, below) in enumerate(blocks):
            parts[k][:] = _flushed(inverse @ parts[k])
            if k + 1 < len(parts):
                parts[k + 1] -= below @ parts[k]
        for k, (inverse, below) in reversed(list(enumerate(blocks[:-1]))):
            parts[k][:] = _flushed(parts[k] - inverse @ (below.T @ parts[k + 1]))
        return x[np.argsort(order)]

    @cached_property
    def _sparse_factors(self) -> SuperLU:
        matrix, options = sparse.csc_array(self.matrix), {"SymmetricMode": True}
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)

    @cached_property
    def _layers(self) -> tuple[Array, Array]:
        """An order of the nodes, and where its layers end: along an axis, or from one node."""
        orders = [reverse_cuthill_mckee(self.matrix, symmetric_mode=True)]
        orders += [np.argsort(x, kind="stable") for x in self.points.T]
        cuts = ((order, _ends_of_layers(self.matrix[order][:, order])) for order in orders)
        return min(cuts, key=lambda cut: np.sum(np.diff(cut[1]) ** 2.0))

    @cached_property
    def _blocks(self) -> list[tuple[Array, sparse.csr_array]]:
        """For each layer, the inverse of its Schur complement, and the next layer's ties to it."""
        order, ends = self._layers
        matrix, blocks = self.matrix[order][:, order], []
        carried: Array | float = 0.0
        for start, end, last in zip(ends, ends[1:], [*ends[2:], ends[-1]], strict=False):
            complement = matrix[start:end, start:end].toarray() - carried
            root = triangular_inverse(np.linalg.cholesky(complement))
            inverse, below = _flushed(root.T @ root), matrix[end:last, start:end]
            blocks.append((inverse, below))
            carried = below @ (below @ inverse).T
        return blocks


def _flushed(block: Array) -> Array:
    """Without the faint tails, whose products would be subnormal and very slow."""
    sizes = abs(block)
    block *= sizes > 1e-12 * sizes.max(axis=0)
    block *= sizes > 1e-22
    return block


def _ends_of_layers(matrix: sparse.csr_array) -> Array:
    reach = np.maximum.accumulate(np.maximum.reduceat(matrix.indices, matrix.indptr[:-1])) + 1
    ends = [0, min(THINNEST, len(reach))]
    while ends[-1] < len(reach):
        ends.append(min(max(reach[ends[-1] - 1], ends[-1] + THINNEST), len(reach)))
    return np.array(ends)
