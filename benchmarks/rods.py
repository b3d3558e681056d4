"""Two walls with unknown constants, and the peer for them: what a user would write in SciPy.

That is the method of lines on 101 nodes, inside `least_squares`. It gives no error bars, allows for
no fault of a sensor, and does not check its own error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.interpolate import interp1d
from scipy.optimize import least_squares

from solver.arrays import Array

NODES = 101
Terms = Callable[..., tuple[Array | float, float, float]]
"""From u at the nodes and the constants, to k between the nodes and the heat into both faces."""


@dataclass(frozen=True, eq=False)
class Wall:
    thickness: float
    heat_capacity: float
    start: float
    conductivity: str
    faces: dict[str, Any]
    terms: Terms
    """The same conductivity and faces, for the peer."""
    truths: dict[str, float]
    guesses: dict[str, float]
    points: list[float]
    duration: int
    """With a reading every second."""
    noise: float

    @property
    def times(self) -> Array:
        return np.arange(self.duration + 1.0)

    def readings(self) -> Array:
        exact = self._predicted(self.truths, 4 * NODES - 3, 1e-9)
        return exact + np.random.default_rng(0).normal(0, self.noise, exact.shape)

    def request(self, readings: Array) -> dict[str, Any]:
        return {
            "initial": self.start,
            "equation": {"conductivity": self.conductivity, "heat_capacity": self.heat_capacity},
            "unknowns": {name: {"guess": guess} for name, guess in self.guesses.items()},
            "domain": {"bounds": [[0, self.thickness]], "boundary": self.faces},
            "data": {"times": self.times, "points": self.points, "values": readings},
        }

    def fitted_by_scipy(self, readings: Array) -> dict[str, float]:
        """In the logarithms of the constants, with tolerances that leave them within the noise."""

        def constants(logs: Array) -> dict[str, float]:
            return dict(zip(self.guesses, np.exp(logs) * [*self.guesses.values()], strict=True))

        def residuals(logs: Array) -> Array:
            return (self._predicted(constants(logs), NODES, 1e-6) - readings).ravel()

        return constants(least_squares(residuals, np.zeros(len(self.guesses))).x)

    def _predicted(self, constants: dict[str, float], nodes: int, tolerance: float) -> Array:
        x, step = np.linspace(0, self.thickness, nodes, retstep=True)
        capacities = self.heat_capacity * step * np.r_[0.5, np.ones(nodes - 2), 0.5]

        def rates(_: float, u: Array) -> Array:
            k, front, back = self.terms(u, **constants)
            return -np.diff(np.concatenate([[front], -k * np.diff(u) / step, [-back]])) / capacities

        solution = solve_ivp(
            rates,
            (0, self.duration),
            np.full(nodes, self.start),
            "BDF",
            self.times,
            rtol=tolerance,
            jac_sparsity=sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(nodes, nodes)),
        )
        return interp1d(x, solution.y.T)(self.points)


def _under_a_heater(u: Array, incident: float) -> tuple[Array, float, float]:
    front = 0.95 * (incident - 5.67e-8 * (u[0] ** 4 - 289.0**4)) + 10 * (298 - u[0])
    return 0.03 + 5e-5 * (u[1:] + u[:-1]), front, 10 * (291 - u[-1])


STEEL = Wall(
    thickness=0.02,
    heat_capacity=3.8e6,
    start=20.0,
    conductivity="k",
    faces={"xmin": {"heat_flux": 5e3}, "xmax": {"ambient": 20, "heat_transfer_coefficient": "h"}},
    terms=lambda u, k, h: (k, 5e3, h * (20 - u[-1])),
    truths={"k": 15, "h": 200},
    guesses={"k": 10, "h": 100},
    points=[0.005, 0.02],
    duration=600,
    noise=0.05,
)
INSULATION = Wall(
    thickness=0.0286,
    heat_capacity=256 * 1070,
    start=290.3,
    conductivity="0.03 + 1e-4*u",
    faces={
        "xmin": {
            "heat_flux": "0.95*(incident - 5.67e-8*(u^4 - 289^4))",
            "ambient": 298,
            "heat_transfer_coefficient": 10,
        },
        "xmax": {"ambient": 291, "heat_transfer_coefficient": 10},
    },
    terms=_under_a_heater,
    truths={"incident": 5e4},
    guesses={"incident": 3e4},
    points=[0.00572, 0.01144, 0.01716],
    duration=1200,
    noise=0.1,
)
