"""A nearly exact inverse of the normal equations.

Write u = A⁺b + Z a, where b = A u and a holds the amplitudes of the weak directions. A⁺ is small,
so the Dirichlet rows see little but Z a. Leaving the rest out of them gives a problem

    minimise  ‖W (b − E s / h)‖² + ‖EᵀZ a‖² + ‖s‖²   subject to   Yᵀb = σ a,

that two dense K × K matrices solve: G = Yᵀ(W⁻² + E Eᵀ/h²) Y for the constraint's multipliers,
and H = ZᵀE EᵀZ + σ G⁻¹σ for the amplitudes.
"""

from collections.abc import Callable
from dataclasses import dataclass

from solver.arrays import Array
from solver.carleman.set_up import SetUp


@dataclass(frozen=True, eq=False)
class Preconditioner:
    set_up: SetUp
    sweeps: int
    """Corrections of A⁺ by its own defect. They help where c jumps or W is steep."""
    callback: Callable[[], None]

    def __call__(self, for_u: Array, for_s: Array) -> tuple[Array, Array]:
        """u and s, given the two parts of the normal equations' right-hand side."""
        system, weak, g_inverse = self.set_up.system, self.set_up.weak, self.set_up.g_inverse
        b, for_a = self._lift_transposed(for_u)

        s = for_s + system.trace(b) / system.steps
        b *= system.weight**-2
        system.deposit(b, s / system.steps)

        unconstrained = g_inverse @ weak.gather(weak.y, b)
        a = self.set_up.h_inverse @ (for_a + weak.sigma * unconstrained)
        correction = weak.scatter(weak.y, unconstrained - g_inverse @ (weak.sigma * a))
        s -= system.trace(correction) / system.steps
        correction *= self.set_up.freedom
        b -= correction
        return self._lift(b, a), s

    def _lift(self, b: Array, a: Array) -> Array:
        """A⁺b + Z a."""
        u = self.set_up.weak.scatter(self.set_up.weak.z, a)
        u += self._inverse(b)
        for _ in range(self.sweeps):
            u += self._inverse(b - self.set_up.system.operator(u))
        return u

    def _lift_transposed(self, u: Array) -> tuple[Array, Array]:
        b, left = self._inverse(u, transposed=True), u
        for _ in range(self.sweeps):
            left = u - self.set_up.system.operator(b, transposed=True)
            b += self._inverse(left, transposed=True)
        return b, self.set_up.weak.gather(self.set_up.weak.z, left)

    def _inverse(self, field: Array, *, transposed: bool = False) -> Array:
        self.callback()
        return self.set_up.inverse(field, transposed=transposed)
