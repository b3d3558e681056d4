"""The matrices of linear elements. In a body of revolution, the radius weights integrals."""

from dataclasses import dataclass
from itertools import product
from math import factorial, prod

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.geometry import simplices
from solver.geometry.mesh import Mesh
from solver.geometry.symmetry import POWERS


@dataclass(frozen=True, eq=False)
class Elements:
    """Coefficients have one value for each of the m cells."""

    mesh: Mesh
    masses: Array
    """∫ φᵢ φⱼ over each cell, (m, d + 1, d + 1)."""
    slopes: Array
    """∇φᵢ in each cell, (m, d, d + 1)."""

    @classmethod
    def on(cls, mesh: Mesh) -> "Elements":
        corners, d = mesh.points[mesh.cells], mesh.ndim
        inverse, determinant = _inverses(corners[:, 1:] - corners[:, :1])
        slopes = np.concatenate([-inverse.sum(axis=2, keepdims=True), inverse], axis=2)
        radii = np.ones((len(corners), 1))
        for _ in range(power := POWERS[mesh.symmetry]):
            radii = (radii[:, :, None] * corners[:, None, :, 0]).reshape(len(corners), -1)
        masses = abs(determinant)[:, None] * (radii @ _moments(d, power))
        return cls(mesh, masses.reshape(-1, d + 1, d + 1), slopes)

    @cached_property
    def gradient(self) -> tuple[sparse.csr_array, ...]:
        """Along each axis, from the nodes to the cells, (m, n)."""
        return tuple(self.to_cells(self.slopes[:, a]) for a in range(self.mesh.ndim))

    def to_cells(self, weights: Array) -> sparse.csr_array:
        """The matrix (m, n) with `weights` (m, d + 1) for the corners of each cell."""
        cells = self.mesh.cells
        entries = weights.flatten(), cells.flatten(), np.arange(0, cells.size + 1, cells.shape[1])
        return sparse.csr_array(entries, (len(cells), len(self.mesh.points)))

    def assembled(
        self, local: Array, columns: Array | None = None, count: int = 0
    ) -> sparse.csr_array:
        """The sum of the cells' matrices (m, d + 1, d + 1), with an entry for each pair of corners.

        `columns` (m, d + 1) numbers the corners, among `count`, in place of their nodes.
        """
        rows = self.mesh.cells.astype(np.int32)
        columns = rows if columns is None else columns.astype(np.int32)
        places = np.broadcast_arrays(rows[:, :, None], columns[:, None])
        shape = len(self.mesh.points), count or len(self.mesh.points)
        return sparse.csr_array((local.ravel(), tuple(each.ravel() for each in places)), shape)

    @cached_property
    def shares(self) -> Array:
        """∫ φᵢ over each cell, (m, d + 1)."""
        return self.masses @ np.ones(self.mesh.ndim + 1)

    @cached_property
    def stiffnesses(self) -> Array:
        """∫ ∇φᵢ · ∇φⱼ over each cell, (m, d + 1, d + 1)."""
        return np.ascontiguousarray(self.slopes.mT) @ (self.volumes[:, None, None] * self.slopes)

    def blended_masses(self, consistent: Array | float = 0.5) -> Array:
        """Between ∫ φᵢ φⱼ and its lumped form, whose errors in the rates are opposite."""
        share, corners = np.reshape(consistent, (-1, 1)), np.arange(self.mesh.ndim + 1)
        masses = share[..., None] * self.masses
        masses[:, corners, corners] += (1 - share) * self.shares
        return masses

    @cached_property
    def volumes(self) -> Array:
        """The volumes of the cells, (m,)."""
        return self.shares.sum(axis=1)

    def lumped_mass(self, c: Array | float = 1.0) -> Array:
        """∫ c φᵢ, (n,)."""
        shares = self.shares * np.reshape(c, (-1, 1))
        return np.bincount(self.mesh.cells.ravel(), shares.ravel(), len(self.mesh.points))

    def mass(self, c: Array | float = 1.0) -> sparse.csr_array:
        """∫ c φᵢ φⱼ, blended halfway with its lumped form."""
        return self.assembled(self.blended_masses() * np.reshape(c, (-1, 1, 1)))

    def stiffness(self, k: Array | float = 1.0) -> sparse.csr_array:
        """∫ k ∇φᵢ · ∇φⱼ."""
        stiffness = self.assembled(self.stiffnesses * np.reshape(k, (-1, 1, 1)))
        stiffness.eliminate_zeros()
        return stiffness

    @cached_property
    def loading(self) -> sparse.csr_array:
        """From q to ∫ q φᵢ, (n, m)."""
        return sparse.csr_array(self.to_cells(self.shares).T)

    def areas(self, facets: Array) -> Array:
        """∮ φᵢ over each of these rows of the mesh's surface, for its corners, (f, d)."""
        mesh, corners = self.mesh, self.mesh.surface[facets]
        radii = mesh.points[corners, 0] ** POWERS[mesh.symmetry]
        shares = (radii + radii.sum(axis=1, keepdims=True)) / (mesh.ndim * (mesh.ndim + 1))
        return shares * simplices.measures(mesh.points[corners])[:, None]


def _inverses(edges: Array) -> tuple[Array, Array]:
    """The inverses and the determinants of small matrices (m, d, d). LAPACK is slow at these."""
    d = edges.shape[1]
    padded = np.zeros((3, 3, len(edges))) + np.eye(3)[..., None]
    padded[:d, :d] = np.moveaxis(edges, 0, 2)
    cofactors = np.array([np.cross(padded[i - 2], padded[i - 1], axis=0) for i in range(3)])
    determinant = np.sum(cofactors[0] * padded[0], axis=0)
    return (cofactors[:d, :d] / determinant).T, determinant


def _moments(ndim: int, power: int) -> Array:
    """∫ φᵢ φⱼ times each product of `power` more φ, over the unit simplex, (products, pairs)."""
    factors = product(range(ndim + 1), repeat=power + 2)
    moments = [prod(map(factorial, np.bincount(each))) for each in factors]
    return np.reshape(moments, (-1, (ndim + 1) ** 2)) / factorial(ndim + power + 2)
