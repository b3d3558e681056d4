"""What whitened data d say about x, around one solution: the misfit is ‖V x − y‖², with y = Qᵀ d.

Q V is the whitened Jacobian. Q has an orthonormal column for each of the R combinations of x that
the data can see, which are far fewer than the readings. Sensors have one such problem. A film has a
small one for each of its K modes, along the last axis of every array.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, pivoted_root, triangular_inverse
from solver.cores import cores, slices

FAINTEST = 1e-2
"""A column of the Jacobian gets no row if the signal-to-noise ratio, in power, of what it adds to
the others is below this."""


@dataclass(frozen=True, eq=False)
class Likelihood:
    directions: Array
    """Q, (N, R) or (N, R, K)."""
    rows: Array
    """V, (R, M) or (R, M, K)."""

    @classmethod
    def of(cls, jacobian: Array, whitening: Array, typical: Array) -> "Likelihood":
        """For P patches of sensors, from the `jacobian` (P, N, M) of their terms and the terms'
        `whitening` (P, N, N). `typical` (M,) is a generous size of each entry of x, or 0."""

        def gram_of(part: slice) -> Array:
            np.matmul(whitening[part].astype(jacobian.dtype), jacobian[part], out=whitened[part])
            wide = whitened[part].reshape(-1, len(typical)).astype(float)
            return wide.T @ wide

        def fill_directions(part: slice) -> None:
            spanning = whitened[part].take(pivots, axis=2).reshape(-1, len(pivots))
            np.matmul(spanning.astype(float), inverse, out=directions[part].reshape(spanning.shape))

        # The Jacobian is in single precision, and is widened a part at a time to save memory.
        whitened = np.empty_like(jacobian, order="C")
        parts = slices(len(jacobian), min(128, max(len(jacobian) // 2, 16)))
        gram = sum(cores.map(gram_of, parts)) * typical * typical[:, None]
        gram[0, 0] += 1e-300  # There is always one row.
        root, pivots = pivoted_root(gram, max(FAINTEST, 1e-15 * np.trace(gram)))
        inverse = typical[pivots, None] * triangular_inverse(root[:, pivots].T).T
        directions = np.empty((*jacobian.shape[:2], len(pivots)))
        cores.map(fill_directions, parts)
        return cls(
            directions.reshape(-1, len(pivots)), root / np.where(typical > 0, typical, np.inf)
        )

    def beside(self, rows: Array) -> "Likelihood":
        """With more `rows` for the last entries of x, which come from other data than these."""
        if not len(rows):
            return self
        more = np.pad(rows, [(0, 0), (self.rows.shape[1] - rows.shape[1], 0)])
        return Likelihood(np.pad(self.directions, [(0, 0), (0, len(rows))]), np.r_[self.rows, more])

    def reduce(self, whitened: Array) -> Array:
        """Qᵀ d."""
        return _times(self.directions.swapaxes(0, 1), whitened)

    def expand(self, y: Array) -> Array:
        """Q y."""
        return _times(self.directions, y)

    def seen(self, x: Array) -> Array:
        """V x."""
        return _times(self.rows, x)

    def gradient(self, y: Array) -> Array:
        """Vᵀ y."""
        return _times(self.rows.swapaxes(0, 1), y)


def _times(matrix: Array, vectors: Array) -> Array:
    """One matrix times any number of vectors (..., J), or each mode's times its own, (J, K)."""
    return vectors @ matrix.T if matrix.ndim == 2 else np.einsum("ijk,jk->ik", matrix, vectors)
