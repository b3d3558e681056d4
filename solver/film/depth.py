"""Diffusion into the depth, for a pattern along the face whose wavenumber is √ξ.

    c u_t = (k u_z)_z − (ξ k_along + loss) u

It is solved exactly in time, on cells that are much finer than p's and follow the layers,
 for a table of ξ.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.linalg import eigh_tridiagonal

from solver.arrays import Array
from solver.discrete.assembly import Elements
from solver.discrete.mesh.stencils import linear_stencil
from solver.discrete.mesh.subdivision import box_mesh
from solver.film.layers import Layers
from solver.film.modes import HELD
from solver.geometry.grid import Face

PARTS, MODES = 8, 3
"""For each node of p: the cells, and the modes that are kept."""
STEP = 0.15
"""The table's step in the logarithm of ξ. A quintic spline is then exact to single precision."""


@dataclass(frozen=True, eq=False)
class Depth:
    unit: float
    """The ξ that takes the whole film to decay by e."""
    knots: Array
    """The table's J values of log(1 + ξ / unit)."""
    rates: Array
    """The decay rates of each knot's M modes, (J, M)."""
    shapes: Array
    """The modes at p's nodes, (J, nodes, M)."""
    amounts: Array
    """From p's nodes, between which p is linear, to the amount of each mode, (J, M, nodes)."""

    @classmethod
    def of(cls, layers: Layers, largest: float, strictness: int = 1) -> "Depth":
        """Up to the `largest` ξ. A `strictness` of 2 has twice the cells and the modes."""
        layout = layers.layout
        nodes = layout.box.axes[layout.face.axis] if layout.face else np.zeros(1)
        parts = PARTS * strictness
        fine = np.linspace(nodes[0], nodes[-1], parts * (len(nodes) - 1) + 1)
        fields = layers.capacity, layers.conductivities[layout.axes[-1]], layers.loss
        capacity, along, diagonal = (layers.profile(each, fine) for each in fields)
        between, hats, at_nodes = np.zeros(0), np.ones((1, 1)), np.ones((1, 1))
        if layout.face:
            axis, width = layout.face.axis, fine[1] - fine[0]
            fine = layers.followed.depths(fine, axis, parts // 2)
            elements, middles = Elements.on(box_mesh([fine])), (fine[1:] + fine[:-1]) / 2
            capacity, along, loss = (
                elements.lumped_mass(layers.profile(f, middles)) for f in fields
            )
            stiffness = elements.stiffness(layers.profile(layers.conductivities[axis], middles))
            diagonal, between = loss + stiffness.diagonal(), -stiffness.diagonal(1)
            for side, k in enumerate(layers.profile(layers.conductivities[axis], fine[[0, -1]])):
                diagonal[-side] += k * min(layers.exchange(Face(axis, side)), HELD / width)
            hats, at_nodes = linear_stencil(nodes, fine).T, linear_stencil(fine, nodes)
        roots, count = np.sqrt(capacity), min(MODES * strictness * len(nodes), len(fine))
        rates, vectors = eigh_tridiagonal(diagonal / capacity, -between / (roots[1:] * roots[:-1]))
        rates, vectors = rates[:count], vectors[:, :count]

        diffusivity = along / capacity
        unit = 1 / (layout.times[-1] * diffusivity.max())
        last = np.log1p(largest / unit)
        knots = np.linspace(0, last, 6 + int(last / STEP))
        squares = unit * np.expm1(knots)[:, None]
        shapes, amounts = at_nodes @ (vectors / roots[:, None]), (hats * roots @ vectors).T
        if np.ptp(diffusivity) < 1e-12 * diffusivity.max():  # Then every ξ has the same modes.
            return cls(unit, knots, rates + squares * diffusivity[0], shapes[None], amounts[None])
        coupling = vectors.T * diffusivity @ vectors
        rates, turns = np.linalg.eigh(np.diag(rates) + squares[..., None] * coupling)
        return cls(unit, knots, rates, shapes @ turns, turns.mT @ amounts)

    def place(self, squares: Array) -> Array:
        """Where these ξ lie among the knots."""
        return np.log1p(squares / self.unit)

    def response(self, node: int, times: Array, functions: Array, patterns: Array) -> BSpline:
        """By the `place` of ξ: the terms (N, ·) of u at a `node`, for each of the `patterns` of p.

        `functions` (T, N) are those of the terms, at these `times`.
        """
        # The terms of a decay are smooth in its rate, so a table of them spares most exponentials.
        is_later, places = times > 0, np.arcsinh(self.rates * times[-1])
        knots = np.arange(places.min() - STEP, places.max() + 2 * STEP, STEP / 4)
        decays = np.exp(np.outer(-np.sinh(knots), times[is_later] / times[-1]).clip(-60, 60))
        sums = make_interp_spline(knots, decays @ functions[is_later], k=5)(places)
        table = (sums * self.shapes[:, node, :, None]).mT @ (self.amounts @ patterns)
        table += np.outer(functions[times == 0].sum(axis=0), patterns[node])
        return make_interp_spline(self.knots, table, k=5)

    def advanced(self, fields: Array, squares: Array, t: float) -> Array:
        """`fields` (nodes, K), whose ξ are `squares`, after the time `t`. Good to about 0.2 %."""
        steps = (self.shapes * np.exp((-t * self.rates).clip(max=60))[:, None]) @ self.amounts
        places = self.place(squares) / self.knots[1]
        later = np.zeros_like(fields)
        for knot, step in enumerate(steps):
            near = np.flatnonzero(abs(places - knot) < 1)
            later[:, near] += step @ fields[:, near] * (1 - abs(places[near] - knot))
        return later
