"""An unknown curve as its values at knots, between which it is linear, and their prior.

The prior is a free level, plus random walks and their integrals. Some are the same all along, and
some are lively only where the last iterate was. The data choose the sizes of these, and so how
smooth the curve is, and where.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from solver.arrays import Array
from solver.errors import BlowUp, Unresolved
from solver.forward.model import Model
from solver.geometry.grid import AXIS_NAMES
from solver.problem.fields import Field
from solver.problem.unknowns import GUESS_FACTOR, Estimate

FIRST_KNOTS = 33
"""The first knots of a curve over u or a coordinate. More are put in where it turns out to bend."""
FAITHFUL = 0.01
"""Knots are close enough if the straight pieces miss the curve by less than this share."""
BLUR = 1.5
"""In knots: how far from a lively place of the last iterate the next may be lively too."""


@dataclass(frozen=True, eq=False)
class Knots:
    """One curve, with an entry of θ for each knot."""

    over: str
    at: Array
    """In reference units."""
    guess: float
    keeps_sign: bool
    """Whether θ is the logarithm of the curve over its guess, or the curve less its guess."""
    first_gap: float
    """The time between the first two readings."""
    is_in_series: bool
    """Whether its pieces act one after another, so that their reciprocals add up: as those of a k
    along a coordinate do in a resistance, and those of an h over u in a time to cool."""

    @classmethod
    def of(cls, model: Model, name: str, over: str) -> "Knots":
        problem, channels = model.problem, model.channels
        curve, guess = problem.curves[name], problem.guesses(channels.baseline)[name]
        if over == "t":
            at = model.time_grid.times
        elif over == "u":
            at = np.linspace(*_visited(model), FIRST_KNOTS)
        else:
            at = np.linspace(*problem.body.bounds[AXIS_NAMES.index(over)], FIRST_KNOTS)
        known = problem.elsewhere.knots.get(name, at[:0]) if problem.elsewhere else at[:0]
        if over != "t" and len(known):
            half = (at[1] - at[0]) / 2  # In a study, each run keeps the knots of those before it.
            at = np.r_[at[at < known[0] - half], known, at[at > known[-1] + half]]
        # A temperature or a power may pass through 0 in time, whatever its level.
        keeps_sign = bool(curve.guess) and (curve.over != "t" or name in problem.factors)
        roles = ("coefficient",) if over == "u" else ("conductivity", "anisotropy")
        is_in_series = curve.over != "t" and name in problem.names_in(*roles)
        return cls(over, at, guess, keeps_sign, float(channels.times[1]), is_in_series)

    def __len__(self) -> int:
        return len(self.at)

    def values(self, theta: Array) -> Array:
        return self.guess * np.exp(theta.clip(-30, 30)) if self.keeps_sign else self.guess + theta

    def moved(self, change: Callable[[str, Array], Array]) -> "Knots":
        """With `change`(variable, knots) in place of its knots."""
        return replace(self, at=change(self.over, self.at))

    @property
    def shift(self) -> float:
        """A `Testimony`'s z less θ."""
        return 0.0 if self.keeps_sign else self.guess

    def spread(self, theta: Array, deviations: Array) -> Array:
        """The deviation of the `values`: half the wider side of two of θ."""
        return abs(self.values(theta + 2 * deviations) - self.values(theta)) / 2

    def estimate(self, theta: Array, deviations: Array) -> Estimate:
        value, left_out = self.values(theta), self.left_out(theta)
        spread = np.hypot(self.spread(theta, deviations), left_out)
        of_theta = np.hypot(deviations, left_out / abs(self.slopes(theta)))
        band = np.sort([self.values(theta + sign * of_theta) for sign in (-1, 1)], axis=0)
        times = self.at if self.over == "t" else None
        return Estimate(value, spread, times, self.at, self.over, band=band)

    def slopes(self, theta: Array) -> Array:
        """The derivatives of the `values` by θ."""
        return self.values(theta) if self.keeps_sign else np.ones(len(theta))

    def field(self, values: Array) -> Field:
        return Field(
            lambda known: np.interp(known[self.over], self.at, values), frozenset({self.over})
        )

    def straightened(self, move: Array) -> Array:
        """A `move` of θ, changed at second order so that the curve's shape moves along a line.

        The data fix sums of its values, such as a latent heat. A step in the logarithm would leave
        that narrow valley, and could only be a short one.
        """
        if not self.keeps_sign:
            return move
        level, power = np.median(move), -1 if self.is_in_series else 1
        return level + power * np.log1p(np.maximum(power * (move - level), -0.75))

    def like(self, other: "Knots", theta: Array) -> Array:
        """The θ of the same curve as that with the `other` knots and this `theta`."""
        return self.theta_of(np.interp(self.at, other.at, other.values(theta)))

    def theta_of(self, values: Array) -> Array:
        return np.log(values / self.guess) if self.keeps_sign else values - self.guess

    def left_out(self, theta: Array) -> Array:
        """How far a smooth curve through the `values` is from the straight pieces, at each knot."""
        return abs(self.bends @ self.values(theta)) / 4

    def refined(self, theta: Array, covariance: Array, model: Model) -> "Knots":
        """With the pieces halved beside each bend that matters and that the data vouch for, unless
        there would be more knots than samples."""
        values, bends = abs(self.values(theta)), self.bends
        size = np.maximum(values, values.mean()) if self.keeps_sign else np.ptp(self.values(theta))
        variances = np.minimum(np.vecdot(bends @ covariance, bends), np.diag(covariance))
        is_sure = (bends @ theta) ** 2 > 4 * variances
        is_bent = is_sure & (self.left_out(theta) > FAITHFUL * size)
        is_halved = np.convolve(is_bent, np.ones(4))[2:-2] > 0
        at = np.union1d(self.at, (self.at[1:] + self.at[:-1])[is_halved] / 2)
        return self if len(at) > len(model.channels.times) else replace(self, at=at)

    def prior(self, unit: float, theta: Array) -> tuple[Array, list[Array]]:
        """The fixed part of θ's covariance, and those whose sizes the data choose.

        `unit` is the level that would explain the data, for a curve that may change its sign, and
        `theta` is the last iterate's.
        """
        walks = [*self._walks(), self._local_walk(theta)]
        if not self.keeps_sign:
            return np.full_like(walks[0], (30 * unit) ** 2), [unit**2 * walk for walk in walks]
        # Some bend is always allowed, so that the band opens where the data say nothing.
        return np.log(GUESS_FACTOR) ** 2 * (2 + walks[1] / 2), walks

    @property
    def bends(self) -> Array:
        """From values at the knots to how far each is from the line between its neighbours."""
        gaps, bends = np.diff(self.at), np.zeros((len(self),) * 2)
        inner, share = np.arange(1, len(self) - 1), gaps[1:] / (gaps[1:] + gaps[:-1])
        bends[inner, inner - 1], bends[inner, inner], bends[inner, inner + 1] = -share, 1, share - 1
        return bends

    def _walks(self) -> Iterator[Array]:
        """The covariances of a random walk and of its integral, which may start at any slope.

        A history has the integral a second time, in the logarithm of the time: most that begin
        with the record are quick at first and slow later. Any other curve has no first end.
        """
        even = (self.at - self.at[0]) / np.ptp(self.at)
        if self.over == "t":
            logarithm = np.log1p(self.at / (3 * self.first_gap))
            yield from (np.minimum.outer(even, even), _integrated(even))
            yield _integrated(logarithm / logarithm[-1])
        else:
            yield (np.minimum.outer(even, even) + np.minimum.outer(1 - even, 1 - even)) / 2
            yield (_integrated(even) + _integrated(1 - even)) / 2

    def _local_walk(self, theta: Array) -> Array:
        """The covariance of a walk whose steps are as large as those of `theta` nearby."""
        squares = gaussian_filter1d(np.diff(theta) ** 2, BLUR) + 1e-200
        clock = np.r_[0, np.cumsum(squares / squares.sum())]
        return np.minimum.outer(clock, clock)


def _integrated(at: Array) -> Array:
    early, late = np.minimum.outer(at, at), np.maximum.outer(at, at)
    return early**2 * (3 * late - early) / 6 + np.outer(at, at) / 10


def _visited(model: Model) -> tuple[float, float]:
    """The range of the readings and of a run at the guesses; wider if p is free to be hotter."""
    channels, levels = model.channels, [model.channels.baseline]
    values = channels.readings[:, ~channels.is_flux]
    levels += [each(values, initial=channels.baseline) for each in (np.nanmin, np.nanmax)]
    with suppress(BlowUp, Unresolved):
        states = model.run(model.start).states
        levels += [states.min(), states.max()]
    margin = (np.ptp(levels) or channels.size) * model.problem.initial.is_free
    return min(levels) - margin / 10 - 1e-3 * channels.size, max(levels) + margin / 2
