"""What the data say about x = (a, θ) around one solution: the misfit is ‖V x − y‖².

a holds the coefficients of p in its basis, and θ the other unknowns. V has one row for each
combination of them that the data can see, which are far fewer than the readings.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from solver.arrays import Array, pivoted_root
from solver.cores import cores, slices

FAINTEST = 1e-2
"""A column of the Jacobian gets no row if the signal-to-noise ratio, in power, of what it adds to
the others is below this."""


@dataclass(frozen=True, eq=False)
class Likelihood:
    rows: Array
    """V, (R, M)."""
    triangle: Array
    """The Cholesky factor of the Gram matrix of the `spanning` columns, (R, R)."""
    spanning: Array
    """Multiples of R of the Jacobian's columns, which span what the data can see, (P N, R)."""
    jacobian: Array
    """The derivative of the terms by x, (P, N, M)."""
    whitening: Array
    """Of each patch's terms, (P, N, N)."""
    elsewhere: Array
    """The target of the last rows, which come from the other runs of a study."""

    @classmethod
    def of(
        cls, jacobian: Array, whitening: Array, typical: Array, elsewhere: tuple[Array, Array]
    ) -> "Likelihood":
        """`typical` (M,) is a generous size for each entry of x, and 0 for one that is known."""

        def gram_of(part: slice) -> Array:
            whitened = (whitening[part] @ jacobian[part]).reshape(-1, len(typical))
            return whitened.T @ whitened

        gram = sum(cores.map(gram_of, _blocks(jacobian))) * typical * typical[:, None]
        gram[0, 0] += 1e-300  # There is always one row.
        root, pivots = pivoted_root(gram, max(FAINTEST, 1e-15 * np.trace(gram)))
        spanning = jacobian.reshape(-1, len(typical)).take(pivots, axis=1) * typical[pivots]
        rows = root / np.where(typical > 0, typical, np.inf)
        rows = np.r_[
            rows, np.pad(elsewhere[0], [(0, 0), (len(typical) - elsewhere[0].shape[1], 0)])
        ]
        return cls(rows, root.take(pivots, axis=1), spanning, jacobian, whitening, elsewhere[1])

    def reduce(self, whitened: Array) -> Array:
        """From whitened terms (D, P, N) to the rows, (D, R)."""
        terms = (whitened.transpose(1, 0, 2) @ self.whitening).transpose(1, 0, 2)
        gradients = terms.reshape(len(terms), -1) @ self.spanning
        return self._in_rows(gradients)

    def reduce_each(self, patches: Array, whitened: Array) -> Array:
        """The same for terms (m, D, N) that are each in one of the `patches` alone, (m, D, R)."""
        spanning = self.spanning.reshape(*self.jacobian.shape[:2], -1)
        gradients = np.empty((*whitened.shape[:2], spanning.shape[2]))
        for patch in np.unique(patches):
            own = whitened[patches == patch]
            terms = own.reshape(-1, own.shape[2]) @ self.whitening[patch]
            gradients[patches == patch] = (terms @ spanning[patch]).reshape(*own.shape[:2], -1)
        return self._in_rows(gradients.reshape(-1, gradients.shape[2])).reshape(
            *whitened.shape[:2], -1
        )

    def _in_rows(self, gradients: Array) -> Array:
        own = solve_triangular(self.triangle, gradients.T, "T", check_finite=False).T
        return np.c_[own, np.zeros((len(own), len(self.elsewhere)))]

    def effects(self, changes: Array) -> Array:
        """From changes of x (D, M) to those of the whitened terms, (D, P, N)."""
        terms = self.jacobian.reshape(-1, changes.shape[1]) @ changes.T.astype(np.float32)
        return np.moveaxis(self.whitening @ terms.reshape(*self.jacobian.shape[:2], -1), 2, 0)

    def target(self, x: Array, whitened: Array) -> Array:
        """y, given that this x (M,) leaves the residual `whitened` (P, N)."""
        y = self.rows @ x + self.reduce(whitened[None])[0]
        return np.r_[y[: len(self.triangle)], self.elsewhere]


def _blocks(jacobian: Array) -> list[slice]:
    """Of its patches. It is in single precision, and is widened a part at a time to save memory."""
    return slices(len(jacobian), min(128, max(len(jacobian) // 2, 16)))
