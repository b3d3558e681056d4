"""A plain solver along one axis, which shares nothing with Heatback: the oracle of its models.

Finite volumes on the temperature, with SciPy's integrator, restarted wherever a load switches.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline


@dataclass(frozen=True)
class Rod:
    """c (u_t + speed u_x) = ∇·(k ∇u) + heating on (0, 1), with volumes in proportion to x^power."""

    k: Callable = lambda x, u: 1.0
    c: Callable = lambda x, u: 1.0
    heating: Callable = lambda x, t: 0.0
    carried: float = 0.0
    """c times the speed."""
    face: Callable = lambda t, u: (0.0, 0.0, 0.0)
    """At x = 1: h, the ambient and the heat flux in, for the face's own u. The other end is
    insulated."""
    switches: tuple = ()
    power: int = 0
    cells: int = 200
    planes: tuple = ()
    """Where a term jumps. Cells end there, and shrink towards them."""
    contact: tuple | None = None
    """Its position, which is the end of a cell, and its conductance by t and u."""
    lump: tuple | None = None
    """The capacity, and the heating by t and u, of a mass that is the face's ambient."""

    def record(self, start, times, points, lag=0.0):
        """u at `points` (T, S), and the heat flux out of the face (T,), both with this `lag`."""
        fine = np.linspace(times[0], times[-1], (len(times) - 1) * (1 + 39 * bool(lag)) + 1)
        whole = self._states(start(np.r_[self._centres, 1]), fine)
        faces = np.array([self._at_face(t, u)[:2] for t, u in zip(fine, whole, strict=True)])
        states = whole[:, :-1]
        faces[0, 0] = start(1.0)
        profiles = np.c_[states[:, 0], states, faces[:, 0]].T
        values = CubicSpline(np.r_[-self._centres[0], self._centres, 1], profiles)(points).T
        both = np.c_[values, faces[:, 1]]
        for i in range(1, len(fine) * bool(lag)):
            truth = np.r_[(values[i] + values[i - 1]) / 2, faces[i - 1 : i + 1, 1].mean()]
            both[i] = truth + (both[i - 1] - truth) * np.exp(-(fine[1] - fine[0]) / lag)
        both = both[:: (len(fine) - 1) // (len(times) - 1)]
        return both[:, :-1], both[:, -1]

    @property
    def _centres(self):
        return (self._walls[1:] + self._walls[:-1]) / 2

    @cached_property
    def _walls(self):
        near = np.add.outer(self.planes, np.outer([-1, 1], [0, 0.1, 0.3, 0.6]) / self.cells)
        return np.union1d(np.linspace(0, 1, self.cells + 1), near)

    def _at_face(self, t, state):
        """Its temperature, the heat that leaves through it, and that which the ambient gains."""
        u, surface = state[:-1], state[-2]
        for _ in range(3):
            h, ambient, flux = self.face(t, surface)
            ambient = state[-1] if self.lump else ambient
            inner = 2 * self.cells * self.k(1.0, (u[-1] + surface) / 2)
            surface = (inner * u[-1] + h * ambient + flux) / (inner + h)
        return surface, inner * (u[-1] - surface), inner * (u[-1] - surface) + flux

    def _states(self, u, times):
        """The cells, and last the lump."""
        x, walls = self._centres, self._walls
        halves = np.diff(walls) / 2
        volumes = np.diff(walls ** (self.power + 1)) / (self.power + 1)

        def rate(t, state, first, last):
            u = state[:-1]
            t, middles = np.clip(t, first + 1e-11, last - 1e-11), (u[1:] + u[:-1]) / 2
            resistances = halves[1:] / self.k(x[1:], middles) + halves[:-1] / self.k(
                x[:-1], middles
            )
            surface, leaving, gained = self._at_face(t, state)
            rises = np.diff(np.r_[u[0], np.interp(walls[1:-1], x, u), surface])
            if self.contact:
                i = np.searchsorted(x, self.contact[0]) - 1
                gap = 1 / self.contact[1](t, middles[i])
                resistances[i] += gap
                rises[i : i + 2] -= (u[i + 1] - u[i]) * gap / resistances[i] / 2
            flows = np.r_[0, -np.diff(u) / resistances, leaving] * walls**self.power
            carried = self.carried * rises / np.diff(walls)
            gain = -np.diff(flows) / volumes + self.heating(x, t) - carried
            own = (gained + self.lump[1](t, state[-1])) / self.lump[0] if self.lump else 0
            return np.r_[gain / self.c(x, u), own]

        states, options = [u], {"rtol": 1e-6, "atol": 1e-7, "lband": 1, "uband": 1}
        for span in pairwise(np.union1d(times[[0, -1]], self.switches)):
            wanted = times[(times > span[0]) & (times <= span[1])]
            ends = np.union1d(wanted, span[1])
            run = solve_ivp(rate, span, u, "LSODA", ends, args=span, **options).y.T
            states, u = [*states, *run[: len(wanted)]], run[-1]
        return np.array(states)
