"""Time steps that grow geometrically from the start, where things happen fast, to an even size."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import wrightomega

from solver.arrays import Array
from solver.units import DURATION

GROWTH = 0.3
"""Each early step is about this share of the time gone by."""
PIECES = 8
"""Of a step, for the lag of a sensor."""


@dataclass(frozen=True)
class Clock:
    """Even steps in s(t) = ln(1 + t/`instant`)/GROWTH + t/`longest`, in which u is smooth."""

    instant: float
    longest: float
    stride: int = 1
    """The length of a step in s."""

    def ticks(self, times: Array | float) -> Array:
        """s(t)."""
        return np.log1p(times / self.instant) / GROWTH + times / self.longest

    def at(self, ticks: Array) -> Array:
        """t(s)."""
        ratio = GROWTH * self.instant / self.longest
        return self.instant * (wrightomega(GROWTH * ticks + ratio + np.log(ratio)) / ratio - 1)

    @cached_property
    def times(self) -> Array:
        """The ends of the K steps, (K + 1,), from 0 to T."""
        last = float(self.ticks(DURATION))
        return np.r_[0, self.at(np.linspace(0, last, int(last / self.stride) + 2)[1:-1]), DURATION]

    def lagging(self, lag: float) -> Array:
        """The matrix that takes u at the steps' ends to y, where lag y′ = u − y and y(0) = u(0)."""
        times = self.at(np.linspace(0, self.ticks(DURATION), PIECES * (len(self.times) - 1) + 1))
        u, lengths = self.interpolation(times), np.diff(times) / lag
        y = u.copy()
        for k, length in enumerate(lengths):
            trail = (u[k + 1] - u[k]) / length  # Exact where u is linear in t.
            y[k + 1] = u[k + 1] + trail * np.expm1(-length) + (y[k] - u[k]) * np.exp(-length)
        return y[::PIECES]

    def interpolation(self, times: Array) -> Array:
        """The matrix that takes a record at the steps' ends to `times`, (T, K + 1)."""
        spline = make_interp_spline(self.ticks(self.times), np.eye(len(self.times)), k=5)
        return spline(self.ticks(times))
