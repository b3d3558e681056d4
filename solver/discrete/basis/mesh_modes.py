"""The modes of a mesh. Its kernels come from its own heat equation, so none crosses a hole."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.assembly import Elements
from solver.discrete.basis.protocol import Minimiser, scales_down_to
from solver.discrete.basis.subspace import indicators, piece_rate, pieces, ritz
from solver.discrete.factorisation import Inverse
from solver.geometry.mesh import Mesh

LEAST_PULL = 1e-3
"""Makes DᵀD invertible. Its smallest eigenvalue but 0 is of order 1."""


@dataclass(frozen=True, eq=False)
class MeshModes:
    """See `Basis`. The gradient's sites are the cells."""

    body: Mesh
    elements: Elements
    weights: Array
    """The quadrature weights of the nodes."""
    squares: Array
    shapes: Array
    """(n, M)."""

    @classmethod
    def of(cls, mesh: Mesh, count: int) -> "MeshModes":
        elements = Elements.on(replace(mesh, symmetry=None))
        volumes = elements.lumped_mass()
        weights, stiffness = volumes / volumes.mean(), elements.stiffness() / volumes.mean()
        mass = sparse.diags_array(weights, format="csr")
        smooth = Inverse.of((stiffness + piece_rate(mesh, count) / 2 * mass).tocsr(), mesh.points)
        bumps = indicators(pieces(mesh, count)).astype(np.float32).toarray()
        for _ in range(2):
            bumps = smooth(weights.astype(np.float32)[:, None] * bumps)
        # They add up to a constant. It is set apart, lest a body in pieces mix it with the others.
        squares, shapes = ritz(
            bumps[:, 1:] - weights @ bumps[:, 1:] / len(weights), stiffness, mass
        )
        shapes = np.c_[np.full(len(weights), len(weights) ** -0.5), shapes]
        return cls(mesh, elements, weights, np.r_[0, np.maximum(squares, 0)], shapes)

    @cached_property
    def matrix(self) -> Array:
        return self.shapes.astype(np.float32)

    @cached_property
    def scales(self) -> Array:
        return scales_down_to(np.sqrt(self.squares[-1]))

    @property
    def node_volume(self) -> float:
        return float(self.elements.volumes.sum() / len(self.weights))

    @cached_property
    def site_weights(self) -> Array:
        return self.elements.volumes / self.node_volume

    def smoothest(self, count: int) -> "MeshModes":
        shapes = np.ascontiguousarray(self.shapes[:, :count])
        return replace(self, squares=self.squares[:count], shapes=shapes)

    def of_field(self, field: Array) -> Array:
        return self.sums(self.weights * field)

    def sums(self, field: Array) -> Array:
        return field @ self.shapes

    def field(self, coefficients: Array) -> Array:
        return self.shapes @ coefficients

    def variance(self, covariance: Array) -> Array:
        return np.vecdot(self.matrix @ covariance.astype(np.float32), self.matrix).astype(float)

    def product(self, field: Array) -> Array:
        """The matrix (M, M) of multiplication by a positive field."""
        half = self.matrix * np.sqrt(self.weights * field).astype(np.float32)[:, None]
        return (half.T @ half).astype(float)

    def grams(self, rows: Array) -> Array:
        counts = np.sum(self._kernels > 1e-14, axis=1)  # A wide kernel has few modes.
        halves = (rows[:, :n] * np.sqrt(k[:n]) for k, n in zip(self._kernels, counts, strict=True))
        return np.array([half @ half.T for half in halves])

    def covariance(self, variances: Array) -> Array:
        return np.diag(variances @ self._kernels)

    def blurred(self, field: Array, width: float, least: float = 0.0) -> Array:
        """By two implicit steps of the heat equation, whose reach is the same on any mesh."""
        to_cells, to_nodes = self.body.means, self._to_nodes
        is_nodal = len(field) == len(self.weights)
        pull = 4 / max(width, least * self.body.spacing[0] / 2) ** 2
        nodal = field if is_nodal else to_nodes @ field
        for _ in range(2):
            nodal = self._solver(pull).once(pull * self.weights * nodal, 1e-5)
        nodal = nodal.clip(field.min(), field.max())  # Obtuse cells may overshoot a little.
        return nodal if is_nodal else to_cells @ nodal

    def gradient(self, p: Array) -> Array:
        return (self._gradient @ p).reshape(self.body.ndim, -1)

    def gradient_transposed(self, slopes: Array) -> Array:
        return self._transposed @ slopes.ravel()

    def minimiser(self, rows: Array, pull: float) -> Minimiser:
        """A sparse solve, corrected for the few rows of the data by Woodbury's formula."""
        solve = self._solver(pull)
        seen = self.weights[:, None] * (self.shapes @ rows.T)
        responses = solve(seen)
        powers, directions = np.linalg.eigh(seen.T @ responses)
        root = directions / np.sqrt(1 + np.maximum(powers, 0))
        parts = (responses @ root).T.astype(np.float32)
        # Rounding shows most in the mean, which the data alone hold. So that is solved for again.
        even = self.shapes[0, 0]
        of_mean = seen @ rows[:, 0] + pull * even * self.weights

        def for_data(y: Array) -> Callable[[Array], Array]:
            fitted, wanted = responses @ (root @ (y @ root)), y @ rows[:, 0]

            def minimum(b: Array) -> Array:
                load = self.weights * b
                p = fitted + solve(load) - (parts @ load.astype(np.float32)) @ parts
                p += (wanted + even * load.sum() - of_mean @ p) / (of_mean.sum() + 1e-300)
                return p.astype(np.float32)

            return minimum

        return for_data

    def _solver(self, pull: float) -> Inverse:
        if pull not in self._solvers:
            shift = sparse.diags_array(max(pull, LEAST_PULL) * self.weights)
            matrix = sparse.csr_array(self.elements.stiffness() / self.node_volume + shift)
            self._solvers[pull] = Inverse.of(matrix, self.body.points)
        return self._solvers[pull]

    @cached_property
    def _solvers(self) -> dict[float, Inverse]:
        return {}

    @cached_property
    def _kernels(self) -> Array:
        """The kernels' diagonals, (scales, M), for a mean variance of 1."""
        kernels = np.exp(-np.outer(self.scales**2 / 2, self.squares))
        return len(self.weights) * kernels / kernels.sum(axis=1, keepdims=True)

    @cached_property
    def _gradient(self) -> sparse.csr_array:
        return sparse.vstack(self.elements.gradient, format="csr").astype(np.float32)

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        sites = sparse.diags_array(np.tile(self.site_weights, self.body.ndim))
        matrix = sparse.diags_array(1 / self.weights) @ self._gradient.T @ sites
        return sparse.csr_array(matrix, dtype=np.float32)

    @cached_property
    def _to_nodes(self) -> sparse.csr_array:
        """Means over the cells around each node."""
        loading = self.elements.loading
        return sparse.diags_array(1 / loading.sum(axis=1)) @ loading
