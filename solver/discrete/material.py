"""A material that depends on u, by its integrals over u.

    c u_t = ∂/∂t ∫ c du,      k ∇u = ∇ ∫ k du

These are the enthalpy and Kirchhoff's potential. A step that passes over a narrow peak of c still
takes up all its latent heat, and a front in k still passes the right flux.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.antiderivative import UNDEFINED, Antiderivative, laws_of
from solver.discrete.mesh.meshing import Meshed
from solver.errors import BlowUp
from solver.problem.fields import Field


def check_positive(*coefficients: Array | float) -> None:
    """Reject values of the unknowns that describe no material. The search then steps back."""
    if not all(np.min(each) > 0 for each in coefficients):
        raise BlowUp("The material's constants are not positive.", "Bound the unknowns.")


@dataclass(frozen=True, eq=False)
class Term:
    """The storage or the conduction of heat: a matrix times a potential of v = u − baseline.

    The potential is known at sites. A node has one site for each material around it.
    """

    field: Field
    meshed: Meshed
    baseline: float
    local: Array
    """The cells' matrices for a coefficient of 1, (m, d + 1, d + 1)."""
    corners: Array
    """The sites of each cell, (m, d + 1)."""
    nodes: Array
    """The node of each site."""
    laws: Array
    """The row of the `antiderivative` of each site."""
    usual: Array
    """The coefficient in each cell at the start and at the baseline, (m,)."""
    antiderivative: Antiderivative | None
    """The integral in u of the coefficient over its value at the baseline; None if it does not
    depend on u."""
    lumped: Array
    """The capacities of the lumps, if this is the storage."""

    @classmethod
    def of(
        cls,
        field: Field,
        meshed: Meshed,
        local: Array,
        usual: Array,
        baseline: float,
        size: float,
        lumped: Array,
    ) -> "Term":
        check_positive(usual, *lumped)
        cells, count = meshed.mesh.cells, len(meshed.mesh.points)
        if "u" not in field.variables:
            nodes = np.arange(count)
            return cls(field, meshed, baseline, local, cells, nodes, 0 * nodes, usual, None, lumped)
        laws, antiderivative = laws_of(field, np.stack(meshed.centres, -1), baseline, size)
        sites, corners = np.unique(cells * (laws.max() + 1) + laws[:, None], return_inverse=True)
        nodes, laws = np.divmod(sites, laws.max() + 1)
        if len(lumped):  # They follow one more law, by which nothing depends on u.
            points, values = antiderivative.points, antiderivative.values
            nodes, laws = (
                np.r_[nodes, meshed.parted.lumps],
                np.r_[laws, [len(values)] * len(lumped)],
            )
            antiderivative = Antiderivative(points, np.r_[values, np.ones((1, len(points)))])
        return cls(
            field, meshed, baseline, local, corners, nodes, laws, usual, antiderivative, lumped
        )

    @cached_property
    def sites(self) -> Array:
        """One site of each node, (n,)."""
        sites = np.zeros(len(self.meshed.mesh.points), int)
        sites[self.nodes] = np.arange(len(self.nodes))
        return sites

    def potential(self, v: Array) -> tuple[Array, Array | float]:
        """The potential's values at the sites, and its derivative by v."""
        return (
            self.antiderivative(v.take(self.nodes, -1), self.laws)
            if self.antiderivative
            else (v, 1.0)
        )

    def matrix(self, t: float, v: Array) -> sparse.csr_array:
        """(n, sites). What a coefficient gains with time is a factor on each cell."""
        if "t" not in self.field.variables:
            return self.at_start
        centres, u = self.meshed.centres, self.baseline + self.meshed.mesh.means @ v
        with np.errstate(all="ignore"):
            gain = self.field(centres, t, u) / self.field(centres, 0.0, u)
        return self._assembled(self.usual * np.where(gain > 0, gain, UNDEFINED))

    @cached_property
    def at_start(self) -> sparse.csr_array:
        return self._assembled(self.usual)

    def limited(self, v: Array, change: Array) -> Array:
        """A `change` of v, cut short where the potential would move far more than Newton's method
        expects. It then stops inside a peak, and does not leap to and fro across it."""
        if not (integral := self.antiderivative) or integral.is_mild(v, abs(change).max()):
            return change
        start, steps = v[self.nodes], change[self.nodes]
        before, slope = integral(start, self.laws)
        expected = abs(slope * steps)
        moved = abs(integral(start + steps, self.laws)[0] - before)
        far = moved > 1.5 * expected + 1e-9 * abs(before)
        if not far.any():
            return change
        start, steps, before, expected, laws = (
            each[far, None] for each in (start, steps, before, expected, self.laws)
        )
        reached = np.zeros_like(start)
        for part in 16.0 ** -np.arange(1, 5):
            tried = reached + part * np.arange(1, 16)
            is_short = abs(integral(start + tried * steps, laws)[0] - before) < expected
            reached += part * is_short.sum(axis=1, keepdims=True)
        shares = np.ones(len(v))
        np.minimum.at(shares, self.nodes[far], reached[:, 0] + part)
        return shares * change

    def _assembled(self, coefficients: Array) -> sparse.csr_array:
        local, lumps = self.local * coefficients[:, None, None], self.meshed.parted.lumps
        matrix = self.meshed.elements.assembled(local, self.corners, len(self.nodes))
        if not len(self.lumped):
            return matrix
        return matrix + sparse.csr_array((self.lumped, (lumps, self.sites[lumps])), matrix.shape)
