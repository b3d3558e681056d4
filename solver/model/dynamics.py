"""What the model asks of a kind of body: its equation in modes φⱼ.

    aⱼ′ = −μⱼ aⱼ + ∮ datum φⱼ + remainderⱼ(t, u),    u = baseline + Σ aⱼ φⱼ

The modes are those of a fixed, linear part of the equation, and the remainder is all the rest.
"""

from collections.abc import Sequence
from math import prod
from typing import Protocol, Self

from scipy import sparse

from solver.arrays import Array
from solver.body import Body
from solver.model.surface import Surface
from solver.patterns import Patterns
from solver.problem import Problem


class Dynamics(Protocol):
    """A `field` is u on the dynamics' own nodes, which need not be the body's."""

    @property
    def problem(self) -> Problem:
        """With a value for every unknown and signal."""

    @property
    def surface(self) -> Surface: ...

    @property
    def rates(self) -> Array:
        """μ, of all the modes."""

    @property
    def slow(self) -> Array:
        """The places of the J modes that a derivative follows in time, slowest first."""

    @property
    def fastest(self) -> float:
        """The rate of the finest detail that the modes resolve throughout the body."""

    @property
    def unit(self) -> float:
        """About the size of a, for a u of size 1."""

    @property
    def is_linear(self) -> bool:
        """Whether the remainder is the same for every u."""

    def of_problem(self, problem: Problem, *, same_modes: bool = False) -> Self:
        """The same body and sensors, with other values of the unknowns.

        With the `same_modes`, the whole difference shows in the remainder.
        """

    def start(self, p: Array, datum: Array) -> tuple[Array, Array]:
        """The field and the amplitudes of the initial state, whose faces have this datum."""

    def inflow(self, datum: Array) -> Array:
        """∮ datum φⱼ, from the surface's nodes (F,)."""

    def remainder(self, t: float, field: Array | None) -> Array:
        """It needs no field if the dynamics are linear."""

    def fields(self, times: Sequence[float] | Array, amplitudes: Array) -> Array:
        """From (K, modes) to (K, *own nodes). Amplitudes in single precision are quicker."""

    def on_body(self, fields: Array) -> Array:
        """From (K, *own nodes) to (K, *body.shape)."""

    def read(self, fields: Array) -> Array:
        """What the channels would read, (K, C)."""

    def slopes(self, fields: Array) -> Array:
        """∇u at the channels, (d, K, C)."""

    def slow_readings(
        self, pooling: sparse.csr_array, times: Array, fields: Array
    ) -> Sequence[Array]:
        """What the means `pooling` (P, C) read of each slow mode, (P, J), at each time."""

    def of_patterns(
        self, patterns: Patterns, pooling: sparse.csr_array, start: Array
    ) -> tuple[Array, Array]:
        """Each pattern of p as slow amplitudes (J, M), and as the means read it at once (P, M)."""

    def coupling(self, t: float, field: Array, count: int) -> Array:
        """∂remainderᵢ/∂aⱼ among the `count` slowest modes."""


def pattern_count(body: Body, channels: int) -> int:
    """M. Finer detail fades before it reaches a sensor, or is finer than the nodes can carry.

    Each of a few sensors on a plate sees only about ten patterns.
    """
    nodes = prod(body.shape)
    if body.ndim == 1:
        return min(nodes, 256)
    seen = min(max(20 * channels, 320), 640) if body.ndim == 2 else 1100
    return min(nodes, max(nodes // 5, 150), seen)
