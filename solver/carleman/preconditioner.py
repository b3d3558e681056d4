"""A nearly exact inverse of the normal equations.

Write u = A⁺b + Z a, where b = A u and a holds the amplitudes of the weak directions. A⁺ is small,
so the Dirichlet rows see little but Z a. Leaving the rest out of them gives a problem

    minimise  ‖W (b − E s / h)‖² + ‖EᵀZ a‖² + ‖s‖²   subject to   Yᵀb = σ a,

that two dense K × K matrices solve: G = Yᵀ(W⁻² + E Eᵀ/h²) Y for the constraint's multipliers,
and H = ZᵀE EᵀZ + σ G⁻¹σ for the amplitudes.
"""

from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.cache import set_ups
from solver.carleman.inverse import Inverse, WeakDirections, decompose
from solver.carleman.system import System
from solver.grid import Grid


@dataclass(frozen=True, eq=False)
class Preconditioner:
    system: System
    inverse: Inverse
    weak: WeakDirections
    freedom: Array
    """The diagonal of W⁻² + E Eᵀ/h²: how cheaply b can change at each interior node."""
    g_inverse: Array
    h_inverse: Array
    sweeps: int
    """Corrections of A⁺ by its own defect. They help where c jumps or W is steep."""

    def __call__(self, for_u: Array, for_s: Array) -> tuple[Array, Array]:
        """u and s, given the two parts of the normal equations' right-hand side."""
        system, weak = self.system, self.weak
        for_b, for_a = self._lift_transposed(for_u)

        s = for_s + system.trace(for_b) / system.steps
        b = for_b
        b *= system.weight**-2
        system.deposit(b, s / system.steps)

        unconstrained = self.g_inverse @ weak.gather(weak.y, b)
        a = self.h_inverse @ (for_a + weak.sigma * unconstrained)
        correction = weak.scatter(weak.y, unconstrained - self.g_inverse @ (weak.sigma * a))
        s -= system.trace(correction) / system.steps
        correction *= self.freedom
        b -= correction
        return self._lift(b, a), s

    @property
    def rounding(self) -> float:
        """The rounding error of the rows over their smallest singular value, roughly."""
        largest = np.sum(4 / self.system.grid.spacing**2) * self.system.weight.max()
        epsilon = np.finfo(self.freedom.dtype).epsneg
        return float(epsilon * largest * np.abs(self.h_inverse).max() ** 0.5)

    def _lift(self, b: Array, a: Array) -> Array:
        """A⁺b + Z a."""
        u = self.inverse(b)
        u += self.weak.scatter(self.weak.z, a)
        for _ in range(self.sweeps):
            u += self.inverse(b - self.system.operator(u))
        return u

    def _lift_transposed(self, u: Array) -> tuple[Array, Array]:
        b, left = self.inverse(u, transposed=True), u
        for _ in range(self.sweeps):
            left = u - self.system.operator(b, transposed=True)
            b += self.inverse(left, transposed=True)
        return b, self.weak.gather(self.weak.z, left)


@set_ups
def preconditioner(system: System, precision: str, reach: float, sweeps: int) -> Preconditioner:
    """Build in float64, and keep in `precision`. The data play no part, so this is cached."""
    inverse, weak = decompose(system, reach)
    touching, freedom = np.zeros(system.capacity.shape), system.weight**-2
    system.deposit(touching[None], np.ones_like(system.steps)[None])
    system.deposit(freedom[None], system.steps[None] ** -2)

    g_inverse = np.linalg.inv(weak.gram(weak.y, freedom))
    h = weak.gram(weak.z, touching) + weak.sigma[:, None] * g_inverse * weak.sigma
    built = Preconditioner(system, inverse, weak, freedom, g_inverse, np.linalg.inv(h), sweeps)
    return _cast(built, precision)


def _cast(value: Any, precision: str) -> Any:
    """`value` with each array of floats in it copied to `precision`."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return value.astype(precision, order="C")
    if isinstance(value, tuple):
        return tuple(_cast(item, precision) for item in value)
    if is_dataclass(value) and not isinstance(value, type | Grid):
        parts = {
            field.name: _cast(getattr(value, field.name), precision) for field in fields(value)
        }
        return replace(value, **parts)
    return value
