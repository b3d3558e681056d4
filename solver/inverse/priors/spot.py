"""A hot or cold spot, ± height × 2^(−rˢ), and its derivatives.

r is the distance from its centre, and is 1 on an ellipse or an ellipsoid, where the spot has half
its height. On a plate the ellipse may have three or four slight corners. The sharpness s runs from
a cusp (1) through a Gaussian bump (2) to a plateau with an edge, so one family holds them all.
"""

from functools import cache
from itertools import combinations

import numpy as np
from scipy.special import exprel

from solver.arrays import Array
from solver.geometry.body import Body


class Spot:
    """A spot's `values` on the `nodes` that it reaches.

    The numbers are the logarithms of its height over `unit`, of its radius and of s − 1; its
    centre; and the logarithm of r along each of the `stretches` and along each wave of corners.
    """

    def __init__(self, body: Body, unit: float, numbers: Array) -> None:
        d = body.ndim
        (height, radius, sharpness), end = numbers[:3], 3 + d + len(stretches(d))
        centre, stretch, corners = numbers[3 : 3 + d], numbers[3 + d : end], numbers[end:]
        # An edge narrower than a cell would leave the nodes, and the spot could then not move.
        self._own, self._cap = 1 / (1 + np.exp(sharpness)), body.spacing.min() / 4 / np.exp(radius)
        self.sharpness = 1 / np.hypot(self._own, self._cap)
        self._logs, self._axes = np.linalg.eigh(stretches(d).T @ stretch)
        self._scaling = self._axes * np.exp(self._logs - radius) @ self._axes.T
        """The matrix that takes the spot's ellipse to the unit circle."""
        scaled = self._scaling @ body.points.T - (self._scaling @ centre)[:, None]
        squares = np.einsum("an,an->n", scaled, scaled) + 1e-12
        reach = 2 * (np.log(16) / self.sharpness + abs(corners).sum())
        self.nodes = np.flatnonzero(squares < np.exp(min(reach, 50)))
        self._scaled, self._squares = scaled.take(self.nodes, 1), squares.take(self.nodes)
        self._log_r, self._corners = np.log(self._squares) / 2, corners
        self._waves = np.zeros((0, len(self.nodes)))
        if d == 2:
            cosine, sine = self._scaled / np.sqrt(self._squares)
            twice = 2 * cosine * cosine - 1  # The cosine of twice the angle.
            thrice = cosine * (2 * twice - 1), sine * (2 * twice + 1)
            self._waves = np.array([*thrice, 2 * twice * twice - 1, 4 * sine * cosine * twice])
            self._log_r += corners @ self._waves
        self._power = np.log(2) * np.exp(np.minimum(self.sharpness * self._log_r, 5))
        self.values = unit * np.exp(height - self._power)

    def derivatives(self) -> Array:
        """The derivatives of the `values` by each of its numbers, (numbers, nodes)."""
        s, d, scaled = self.sharpness, len(self._scaled), self._scaled
        by_log_r = -s * self._power * self.values
        by_inverse_s = -s * self._log_r * by_log_r
        slope = scaled.copy()  # Of ln r by the scaled coordinates, times their square.
        if d == 2:
            a, b, c, e = self._corners
            by_angle = np.array([3 * b, -3 * a, 4 * e, -4 * c]) @ self._waves
            slope += by_angle * [-scaled[1], scaled[0]]
        slope *= by_log_r / self._squares
        moments = (slope[:, None] * scaled).reshape(d * d, -1)
        return np.vstack(
            [
                self.values,
                -by_log_r - s * self._cap**2 * by_inverse_s,
                -s * self._own**2 * (1 - self._own) * by_inverse_s,
                -self._scaling @ slope,
                self._stretched().reshape(-1, d * d) @ moments,
                self._waves * by_log_r,
            ]
        )

    def _stretched(self) -> Array:
        """How the scaled coordinates change with each stretch, as matrices that act on them.

        It is the derivative of a matrix exponential, by Daleckii and Krein's formula.
        """
        axes, gaps = self._axes, self._logs[:, None] - self._logs
        return axes @ (axes.T @ stretches(len(axes)) @ axes * exprel(gaps)) @ axes.T


@cache
def stretches(d: int) -> Array:
    """An orthogonal basis of the symmetric matrices with no trace, (·, d, d)."""
    unit = np.eye(d)
    shears = [np.outer(a, b) + np.outer(b, a) for a, b in combinations(unit, 2)]
    diagonals = [np.diag([1.0, -1, 0][:d]), np.diag([1, 1, -2]) / np.sqrt(3)][: d - 1]
    return np.reshape([*diagonals, *shears], (-1, d, d))
