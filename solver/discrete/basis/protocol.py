"""What the priors ask of a body."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from solver.arrays import Array
from solver.geometry.body import Body

Minimiser = Callable[[Array], Callable[[Array], Array]]


class Basis(Protocol):
    """M modes of −Δ with an insulated surface, the constant first.

    They are orthonormal in a sum over the nodes, with weights whose mean is 1. D is the gradient,
    which lives on sites of its own, and Dᵀ its adjoint in that sum.
    """

    @property
    def body(self) -> Body: ...

    @property
    def squares(self) -> Array:
        """The modes' squared wavenumbers, rising, (M,)."""

    @property
    def matrix(self) -> Array:
        """The modes' nodal values in single precision, (n, M)."""

    @property
    def scales(self) -> Array:
        """The length scales ℓ of the kernels Kₗ = exp(−|x − x′|²/2ℓ²), or of their like."""

    @property
    def node_volume(self) -> float:
        """The body's volume over its nodes."""

    @property
    def weights(self) -> Array:
        """What each node stands for, in volumes of a node, in the nodes' shape."""

    @property
    def site_weights(self) -> Array | float:
        """What each site of the gradient stands for, in volumes of a node."""

    def smoothest(self, count: int) -> "Basis":
        """The first `count` of them."""

    def of_field(self, field: Array) -> Array:
        """The coefficients (..., M) of fields (..., *shape)."""

    def sums(self, field: Array) -> Array:
        """The sum of `field` times each mode over the nodes, with no weights, (M,)."""

    def field(self, coefficients: Array) -> Array:
        """The field with these coefficients (M,) and nothing finer."""

    def variance(self, covariance: Array) -> Array:
        """At each node, of a field whose coefficients have this covariance."""

    def product(self, field: Array) -> Array:
        """Multiplication by `field`, in coefficients, (M, M)."""

    def grams(self, rows: Array) -> Array:
        """V Kₗ Vᵀ at each scale, for V = `rows` (R, M), as (scales, R, R)."""

    def covariance(self, variances: Array) -> Array:
        """Σ varianceₗ Kₗ, (M, M)."""

    def blurred(self, field: Array, width: float, least: float = 0.0) -> Array:
        """A field on the nodes or the sites, smoothed over `width`, or over `least` cells."""

    def gradient(self, p: Array) -> Array:
        """D p, (d, *sites)."""

    def gradient_transposed(self, slopes: Array) -> Array: ...

    def minimiser(self, rows: Array, pull: float) -> Minimiser:
        """y ↦ (b ↦ the p that minimises ‖V a − y‖² + ‖D p‖² + pull ‖p‖² − 2 b·p)."""


def scales_down_to(wavenumber: float) -> Array:
    finest = max(1 / max(wavenumber, 1), 0.015)
    return np.geomspace(finest, 3, int(np.log(3 / finest) / np.log(1.6)) + 2)


def length(vectors: Array) -> Array:
    """The Euclidean norm along the first axis."""
    return np.sqrt(np.einsum("a...,a...->...", vectors, vectors))


def total_variation(basis: Basis, p: Array, w: Array | float = 1.0) -> float:
    """∫ w |∇p|."""
    return float(np.sum(w * length(basis.gradient(p)) * basis.site_weights) * basis.node_volume)


def root_mean_square(basis: Basis, p: Array) -> float:
    """Over the body, so that it does not depend on where the nodes are dense."""
    return float(np.sqrt(np.mean(basis.weights * p**2)))


def deviation(basis: Basis, p: Array) -> float:
    """The standard deviation of p over the body."""
    return root_mean_square(basis, p - np.mean(basis.weights * p))


def median(basis: Basis, p: Array) -> float:
    """The level that half of the body lies below."""
    return float(np.quantile(p, 0.5, weights=basis.weights, method="inverted_cdf"))
