"""The rows of the least-squares problem of the paper's section 5.3, without their matrices.

The unknowns are u at the interior nodes and the one-sided normal derivative s at the face nodes,
where the value is then Eᵀu + h s; Eᵀ picks the interior neighbour of each face node. The rows are

    W (A u − E s / h) = W q        the equation, with A = c S − Δ
    Eᵀu + h s = f                  Dirichlet
    s = g                          Neumann

In these unknowns Δ is the five-point Laplacian of an insulated box, which cosines diagonalise.
"""

import math
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from solver.arrays import Array
from solver.geometry.grid import Grid


@dataclass(frozen=True, eq=False)
class System:
    """Arrays are (N, *interior) inside, and (N, B) on the nodes of `Grid.boundary_points`."""

    grid: Grid
    capacity: Array
    """c at the interior nodes."""
    stiffness: Array
    """S, (N, N)."""
    weight: Array
    """W at the interior nodes."""
    steps: Array
    """h along the normal at each face node, (B,)."""

    @classmethod
    def on(cls, grid: Grid, capacity: Array, stiffness: Array, weight: Array) -> "System":
        inside = (slice(1, -1),) * grid.ndim
        counts = [len(grid.face_points(face)) for face in grid.faces]
        steps = np.repeat([grid.spacing[face.axis] for face in grid.faces], counts)
        return cls(grid, capacity[inside].copy(), stiffness, weight[inside].copy(), steps)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of u."""
        return (len(self.stiffness), *self.capacity.shape)

    def rows(self, u: Array, s: Array) -> tuple[Array, Array, Array]:
        """The left-hand sides of the three kinds of row."""
        equation = self.operator(u)
        self.deposit(equation, -s / self.steps)
        equation *= self.weight
        return equation, self.trace(u) + self.steps * s, s

    def transposed(self, equation: Array, dirichlet: Array, neumann: Array) -> tuple[Array, Array]:
        """The transpose of `rows`."""
        weighted = self.weight * equation
        u = self.operator(weighted, transposed=True)
        self.deposit(u, dirichlet)
        return u, neumann + self.steps * dirichlet - self.trace(weighted) / self.steps

    def operator(self, u: Array, *, transposed: bool = False) -> Array:
        """A u, or Aᵀu."""
        stiffness = self.stiffness.T if transposed else self.stiffness
        result = (stiffness @ u.reshape(len(u), -1)).reshape(u.shape)
        result *= self.capacity
        # Differences of the flat array run at full speed; those that wrap around are then zeroed.
        flat, total, flow = u.ravel(), result.ravel(), np.empty_like(result)
        for axis, h in enumerate(self.grid.spacing.tolist(), 1):
            stride = math.prod(u.shape[axis + 1 :])
            between = np.subtract(flat[stride:], flat[:-stride], out=flow.ravel()[:-stride])
            between *= 1 / h**2
            flow[(slice(None),) * axis + (-1,)] = 0
            total[:-stride] -= between
            total[stride:] += between
        return result

    def trace(self, u: Array) -> Array:
        """Eᵀu."""
        return np.hstack([u[:, *face.nodes].reshape(len(u), -1) for face in self.grid.faces])

    def deposit(self, u: Array, s: Array) -> None:
        """Add E s to u."""
        start = 0
        for face in self.grid.faces:
            layer = u[:, *face.nodes]
            layer += s[:, start : start + layer[0].size].reshape(layer.shape)
            start += layer[0].size

    def nodal(self, u: Array, s: Array) -> Array:
        """The coefficients at all nodes, (N, *shape).

        No row holds the nodes on edges and corners. Each takes the mean of its inward neighbours.
        """
        d, inside = self.grid.ndim, slice(1, -1)
        nodal = np.zeros((len(u), *self.grid.shape))
        nodal[:, *[inside] * d] = u
        values, start = self.trace(u) + self.steps * s, 0
        for count in range(1, d + 1):
            for axes, ends in product(
                combinations(range(d), count), product((0, -1), repeat=count)
            ):
                at = dict(zip(axes, ends, strict=True))
                part = nodal[:, *(at.get(axis, inside) for axis in range(d))]
                if count == 1:
                    part += values[:, start : start + part[0].size].reshape(part.shape)
                    start += part[0].size
                    continue
                for axis, end in at.items():
                    inward = at | {axis: -2 if end else 1}
                    part += nodal[:, *(inward.get(a, inside) for a in range(d))] / count
        return nodal
