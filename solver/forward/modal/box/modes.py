"""The modes of −Δφ = μ c φ with ∂φ/∂ν + αφ = 0 on each face.

For constant c they are products of one-dimensional modes. For any other c, Rayleigh–Ritz mixes the
slowest products into true modes. The rest die out, or follow their forcing, too quickly for c to
matter, and keep its mean.

Each axis uses the compact fourth-order scheme (M − h²K/12) u″ = −K u. It has the eigenvectors of
the three-point scheme, so the higher order costs one factor for each eigenvalue.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy.linalg import eigh_tridiagonal

from solver.arrays import Array, along_axes, weighted_gram
from solver.cache import cached_property, set_ups


@dataclass(frozen=True, eq=False)
class Axis:
    """The n modes of one axis."""

    shapes: Array
    """(n nodes, n modes), orthonormal under `weights`."""
    weights: Array
    """The trapezoid rule, (n,)."""
    eigenvalues: Array
    inflow: Array
    """What a unit of ∂u/∂ν + αu at the low and the high end feeds into each mode, (2, n)."""
    steps: Array
    """From each node to the next."""
    compact: Array
    """The compact scheme's factor on each eigenvalue."""

    @cached_property
    def curvature(self) -> Array:
        """From nodal values to their second derivative, with nothing flowing through the ends."""
        slopes = np.diff(self.shapes, axis=0).T / self.steps
        return -(self.shapes * self.compact) @ slopes @ np.diff(np.eye(len(self.shapes)), axis=0)


@dataclass(frozen=True, eq=False)
class Modes:
    """Amplitudes are flat arrays (nodes,), with the J slowest modes at the places `slow`."""

    axes: tuple[Axis, ...]
    analysis: tuple[Array, ...]
    """For each axis, nodal values to coefficients."""
    capacity: Array
    slow: Array
    """Flat indices of the slowest products, of which the first I are mixed, (J,)."""
    mixing: Array | None
    """Column j is the j-th slowest mode in terms of those products, (I, I); None if c is even."""
    rates: Array
    """μ, (nodes,)."""
    scale: float
    """1/√c for the modes that keep the mean c."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.capacity.shape

    @property
    def factors(self) -> list[Array]:
        return [axis.shapes for axis in self.axes]

    @cached_property
    def slow_factors(self) -> Array:
        """Which mode of each axis is in each of the slow products, (d, J)."""
        return np.array(np.unravel_index(self.slow, self.shape))

    @property
    def fastest(self) -> float:
        """The largest μ of the slow modes."""
        return float(self.rates[self.slow[-1]])

    @cached_property
    def volumes(self) -> Array:
        """The quadrature weight of each node."""
        return reduce(np.multiply.outer, [axis.weights for axis in self.axes])

    def fields(self, amplitudes: Array) -> Array:
        """Σ aⱼ φⱼ at the nodes, from (K, nodes) to (K, *shape) in the same precision."""
        products, modes = self.scale * amplitudes, self._like(amplitudes)
        if modes.mixing is not None:
            mixed = self.slow[: len(modes.mixing)]
            products[:, mixed] = amplitudes.take(mixed, 1) @ modes.mixing.T
        return along_axes(modes.factors, products.reshape(-1, *self.shape))

    def products(self, field: Array) -> Array:
        """∫ field · X for every product X, (nodes,)."""
        return along_axes(self._like(field).analysis, field).ravel()

    def inflow(self, data: Sequence[Array]) -> Array:
        """The integrals against every product for loads ∂u/∂ν + αu on the nodes of each face, (L,
        *face) to (L, nodes)."""
        total = np.zeros((len(data[0]), *self.shape))
        for a, axis in enumerate(self.axes):
            across = self.analysis[:a] + self.analysis[a + 1 :]
            ends = along_axes(across, np.stack(data[2 * a : 2 * a + 2], 1))
            total += np.moveaxis(np.tensordot(ends, axis.inflow, (1, 0)), -1, a + 1)
        return total.reshape(len(total), -1)

    def forcing(self, products: Array) -> Array:
        """∫ f φⱼ for every mode, from the same integrals against the products (..., nodes)."""
        forcing = self.scale * products
        if (mixing := self._like(products).mixing) is not None:
            mixed = self.slow[: len(mixing)]
            forcing[..., mixed] = products.take(mixed, -1) @ mixing
        return forcing

    def mixed(self, integrals: Array, count: int | None = None) -> Array:
        """From (..., J) against the slow products, to the same against `count` slow modes."""
        if (mixing := self._like(integrals).mixing) is None:
            return self.scale * integrals[..., :count]
        mixed, rest = integrals[..., : len(mixing)], integrals[..., len(mixing) : count]
        return np.concatenate(
            [mixed @ mixing[: mixed.shape[-1], :count], self.scale * rest], axis=-1
        )

    def _like(self, array: Array) -> "Modes":
        """With the matrices in the precision of this `array`."""
        return self._single if array.dtype == np.float32 else self

    @cached_property
    def _single(self) -> "Modes":
        return replace(
            self,
            axes=tuple(replace(a, shapes=a.shapes.astype(np.float32)) for a in self.axes),
            analysis=tuple(matrix.astype(np.float32) for matrix in self.analysis),
            mixing=None if self.mixing is None else self.mixing.astype(np.float32),
        )

    def amplitudes(self, p: Array, inflow: Array) -> Array:
        """The amplitudes of the state p, whose faces take in `inflow`.

        The part of p in fast products hands its heat to the slow modes as it decays, except for
        the boundary layer that the inflow keeps up.
        """
        layer = inflow * self.scale**2 / self.rates
        layer[self.slow] = 0
        decaying = p - along_axes(self.factors, layer.reshape(self.shape))
        amplitudes = self.products(p) / self.scale
        amplitudes[self.slow] = self.mixed(self.products(self.capacity * decaying)[self.slow])
        return amplitudes


@set_ups
def modes_of(
    nodes: tuple[Array, ...], capacity: Array, robin: tuple[float, ...], count: int, finest: float
) -> Modes:
    """The modes on these `nodes` for the α of each face in `robin`, with the slowest `count` mixed.

    Those up to the squared wavenumber `finest` count as slow too.
    """
    axes = tuple(_axis(x, robin[2 * a], robin[2 * a + 1]) for a, x in enumerate(nodes))
    eigenvalues = reduce(np.add.outer, [axis.eigenvalues for axis in axes]).ravel()
    # An insulated body has the eigenvalue 0; one this small acts the same and can be divided by.
    eigenvalues = np.maximum(eigenvalues, 1e-8)
    followed = np.argsort(eigenvalues, kind="stable")[: max(count, np.sum(eigenvalues <= finest))]
    slow = followed[:count]
    mean = float(capacity.mean())
    rates, mixing = eigenvalues / mean, None
    if np.ptp(capacity) > 1e-12 * mean:
        factors, which = [a.shapes for a in axes], np.array(np.unravel_index(slow, capacity.shape))
        volumes = reduce(np.multiply.outer, [axis.weights for axis in axes])
        mass = weighted_gram(volumes * capacity, factors, factors, which, which)
        root = eigenvalues[slow] ** -0.5
        lifetimes, vectors = np.linalg.eigh(root[:, None] * mass * root)
        rates[slow] = 1 / lifetimes[::-1]
        mixing = root[:, None] * vectors[:, ::-1] * np.sqrt(rates[slow])
    analysis = tuple(np.ascontiguousarray(axis.shapes.T * axis.weights) for axis in axes)
    return Modes(axes, analysis, capacity.copy(), followed, mixing, rates, mean**-0.5)


@set_ups
def _axis(x: Array, low: float, high: float) -> Axis:
    steps = np.diff(x)
    weights, h = np.convolve(steps, [0.5, 0.5]), steps.min()
    stiffness = np.r_[low, 1 / steps] + np.r_[1 / steps, high]
    root = np.sqrt(weights)
    eigenvalues, vectors = eigh_tridiagonal(
        stiffness / weights, -1 / (steps * root[1:] * root[:-1])
    )
    shapes = np.ascontiguousarray(vectors / root[:, None])
    compact = 1 / (1 - np.minimum(eigenvalues * h**2 / 12, 1 / 3))
    return Axis(shapes, weights, compact * eigenvalues, compact * shapes[[0, -1]], steps, compact)
