"""The changes by which the readings can be differentiated. Each is some columns of a Jacobian."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from scipy import sparse

from solver.arrays import Array
from solver.discrete.basis import Basis
from solver.discrete.time.grid import TimeGrid
from solver.forward.model import Model, Run


@dataclass(frozen=True, eq=False)
class OfState:
    """Each of the `basis` added to p."""

    basis: Basis


@dataclass(frozen=True, eq=False)
class OfConstant:
    """The `model` with one constant moved by a small `step`."""

    model: Model
    step: float


@dataclass(frozen=True, eq=False)
class OfHistory:
    """The `model` with a history raised by a small `step`: a column for each of its knots."""

    model: Model
    step: float


@dataclass(frozen=True, eq=False)
class OfKnots:
    """A curve or a map that is steady and acts in the equation alone: a column for each knot."""

    raised: Callable[[Array], Model]
    """From a mask of knots to the model with those raised by a small `step`."""
    step: float
    knots: Mapping[str, Array]
    """Along u, or along each of its coordinates."""
    is_on_faces: bool
    """Whether it acts only there."""


@dataclass(frozen=True, eq=False)
class OfFaces:
    """Each of the `data` (G, F) added to the faces' load, times its `shapes` (K + 1, G)."""

    data: Array
    shapes: Array


@dataclass(frozen=True)
class OfStorage:
    """Two columns, which need no other model: a factor on c, and a loss of c (u − baseline)."""


Perturbation = OfState | OfConstant | OfHistory | OfKnots | OfFaces | OfStorage


class Observation(Protocol):
    """The data, as N terms of each of P means over the channels."""

    @property
    def pooling(self) -> sparse.csr_array:
        """The means, (P, C)."""

    def predicted(self, run: Run) -> Array:
        """The terms of a run's readings, (P, N)."""

    def weights(self, grid: TimeGrid) -> Array:
        """From the means on a grid, before any lag, to their terms, (P, N, K + 1)."""


class Tangent(Protocol):
    """A model, linearised around one of its runs."""

    @property
    def nudge(self) -> float:
        """The step of a constant's θ that suits its finite difference."""

    def __call__(self, perturbations: Sequence[Perturbation]) -> list[Array]:
        """For each, the derivative of the terms by its Q numbers, (P, N, Q)."""
