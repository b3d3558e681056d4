"""The matrices of linear elements. In a body of revolution, the radius weights integrals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import skfem
from scipy import sparse

from solver import simplices
from solver.arrays import Array
from solver.mesh import Mesh
from solver.symmetry import POWERS


@dataclass(frozen=True, eq=False)
class Elements:
    """Coefficients have one value for each of the m cells."""

    mesh: Mesh
    corners: Array
    """The nodes of each cell, in the order of `masses`, (m, d + 1)."""
    masses: Array
    """∫ φᵢ φⱼ over each cell, (m, d + 1, d + 1)."""
    gradient: tuple[sparse.csr_array, ...]
    """Along each axis, from the nodes to the cells, (m, n)."""

    @classmethod
    def on(cls, mesh: Mesh) -> "Elements":
        power, shape = POWERS[mesh.symmetry], (len(mesh.cells), len(mesh.points))
        cells = mesh.as_skfem()
        basis = skfem.Basis(cells, cells.elem(), intorder=2 + power)
        mass = skfem.BilinearForm(lambda u, v, w: u * v * w.x[0] ** power)
        corners = basis.element_dofs.T
        slopes = np.stack([hat.grad[..., 0] for (hat,) in basis.basis], -1)
        starts = np.arange(shape[0] + 1) * corners.shape[1]
        gradient = (sparse.csr_array((s.ravel(), corners.flatten(), starts), shape) for s in slopes)
        return cls(mesh, corners, mass.elemental(basis).tolocal(), tuple(gradient))

    @cached_property
    def volumes(self) -> Array:
        """Of the cells, (m,)."""
        return self.masses.sum(axis=(1, 2))

    def lumped_mass(self, c: Array | float = 1.0) -> Array:
        """∫ c φᵢ, (n,)."""
        shares = self.masses.sum(axis=2) * np.reshape(c, (-1, 1))
        return np.bincount(self.corners.ravel(), shares.ravel(), len(self.mesh.points))

    def mass(self, c: Array | float = 1.0) -> sparse.csr_array:
        """Halfway between ∫ c φᵢ φⱼ and its lumped form, whose errors in the rates are opposite."""
        rows, columns = np.broadcast_arrays(self.corners[:, :, None], self.corners[:, None])
        entries = (self.masses * np.reshape(c, (-1, 1, 1))).ravel()
        consistent = sparse.csr_array((entries, (rows.ravel(), columns.ravel())))
        return (consistent + sparse.diags_array(self.lumped_mass(c))) / 2

    def stiffness(self, k: Array | float = 1.0) -> sparse.csr_array:
        """∫ k ∇φᵢ · ∇φⱼ."""
        weights = sparse.diags_array(k * self.volumes)
        return sparse.csr_array(sum(d.T @ weights @ d for d in self.gradient))

    def conduction(self, k: Array, u: Array) -> Array:
        """The same times u, with no matrix made."""
        return np.sum([d.T @ (k * self.volumes * (d @ u)) for d in self.gradient], axis=0)

    @cached_property
    def loading(self) -> sparse.csr_array:
        """From q to ∫ q φᵢ, (n, m)."""
        shares, cells = self.masses.sum(axis=2), np.indices(self.corners.shape)[0]
        return sparse.csr_array((shares.ravel(), (self.corners.ravel(), cells.ravel())))

    def areas(self, facets: Array) -> tuple[Array, Array]:
        """The nodes of these rows of the mesh's surface, and ∮ φᵢ over them."""
        mesh, corners = self.mesh, self.mesh.surface[facets]
        radii = mesh.points[corners, 0] ** POWERS[mesh.symmetry]
        shares = (radii + radii.sum(axis=1, keepdims=True)) / (mesh.ndim * (mesh.ndim + 1))
        shares *= simplices.measures(mesh.points[corners])[:, None]
        nodes, places = np.unique(corners, return_inverse=True)
        return nodes, np.bincount(places.ravel(), shares.ravel())
