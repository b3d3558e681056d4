"""Outputs over time with their bands, from runs of the model with each error of the answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, evenly_chosen, random_sums
from solver.cores import cores
from solver.error_bars import Error
from solver.forward.gauges import Gauges
from solver.forward.model import Model
from solver.forward.resolution import Resolution
from solver.forward.selection import finer_model
from solver.forward.setting import Setting
from solver.inverse.priors.field import FieldPosterior
from solver.inverse.unknowns.belief import Belief
from solver.inverse.verification import MATTERS, NEGLIGIBLE, Verification
from solver.problem.outputs import Course
from solver.problem.units import Units
from solver.problem.unknowns import Constant, Estimate
from solver.sensors.channels import rms

DRAWS = 24
"""With more independent errors than this, as many random sums of them are run in their place."""
MOVES = 0.02, 0.2
"""An error is run at a size within these shares of what it moves: the steps' own error is then
small beside its effect, and the effect still linear."""
MOST_TIMES, FINEST_LEVEL = 5000, 3


@dataclass(frozen=True, eq=False)
class Prediction:
    """A model with a belief about its unknowns and its start, in reference units."""

    model: Model
    belief: Belief
    p: Array
    """Measured from the model's `start`."""
    errors: Sequence[Error]

    @classmethod
    def of_stated_start(cls, model: Model, belief: Belief) -> "Prediction":
        p = np.zeros(model.problem.body.shape)
        return cls(model, belief, p, [(p, move) for move in _mixed(belief.errors)])

    @classmethod
    def of_answer(cls, answer: Verification) -> "Prediction":
        at, belief = answer.step.iterate, answer.belief
        if at.model.problem.initial.is_known:
            return cls.of_stated_start(at.model, belief)
        bars = answer.whole_uncertainty
        assert isinstance(bars.posterior, FieldPosterior)
        errors = *bars.posterior.draws(DRAWS), *bars.errors, bars.assumed
        rows = [np.r_[p.ravel(), theta] for p, theta in errors]
        draws = rows[:DRAWS] + random_sums(DRAWS, len(rows) - DRAWS) @ rows[DRAWS:]
        of_p, of_theta = draws[:, : at.p.size].reshape(-1, *at.p.shape), draws[:, at.p.size :]
        return cls(
            at.model, belief, at.p, [*zip(of_p, of_theta[:, : len(belief.theta)], strict=True)]
        )

    def courses(
        self,
        wanted: Sequence[Course],
        units: Units,
        callback: Callable[[], None],
        lags: Array | float = 0.0,
    ) -> list[Estimate]:
        """At the model's measured times, from the finest level that their bands call for."""
        if not wanted:
            return []
        model, values, times = self.model, self.belief.values(), self.model.channels.times
        times = times[evenly_chosen(len(times), MOST_TIMES)]
        setting = Setting(model.problem, model.channels, values)
        gauges = Gauges(wanted, setting, units, times, lags + np.zeros(len(wanted)))

        def read(p: Array | float, move: Array | float) -> Array:
            moved = model.given(own := self.belief.values(move), model.errors)
            return gauges.read(moved, moved.start + self.p + p, own, callback)

        def effect(error: Error) -> Array:
            size = self._size(*error) + 1e-300
            factor = np.clip(size, *MOVES) / size
            p, move = (factor * each for each in error)
            return (read(p, move) - read(-p, -move)) / (2 * factor)

        found, resolution = read(0.0, 0.0), model.resolution
        band = np.linalg.norm([0 * found, *cores.map(effect, self.errors)], axis=0)
        allowed = np.maximum(MATTERS * rms(band), NEGLIGIBLE / 2 * np.ptp(found, axis=0))
        while finer := finer_model(model, values, resolution):
            before, found = found, gauges.read(finer, finer.start + self.p, values, callback)
            left, resolution = (
                Resolution.share_left(model.problem.body) * (found - before),
                finer.resolution,
            )
            if (rms(left[1:]) <= allowed).all() or resolution.level >= FINEST_LEVEL:
                break
        at = units.original("t", times)
        pairs = zip(found.T, np.hypot(band, left).T, strict=True)
        return [Estimate(value, spread, at, at, "t") for value, spread in pairs]

    def _size(self, p: Array, move: Array) -> float:
        """The largest share by which an error moves p or an unknown."""
        shares = [rms(p.ravel()) / self.model.channels.size]
        for each, part in zip(
            self.belief.unknowns.values(), self.belief.parts.values(), strict=True
        ):
            is_plain = not (isinstance(each, Constant) or each.keeps_sign)
            unit = abs(each.values(self.belief.theta[part])).max() or 1 if is_plain else 1  # type: ignore[union-attr]
            shares.append(abs(move[part]).max() / unit)
        return float(max(shares))


def _mixed(errors: Array) -> Array:
    """At most `DRAWS` errors with the same sum of squares: the largest, and sums of the rest."""
    half = DRAWS // 2
    if len(errors) <= DRAWS:
        return errors
    return np.r_[errors[:half], random_sums(half, len(errors) - half) @ errors[half:]]
