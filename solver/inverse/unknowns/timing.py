"""A lag of all the sensors and a late clock, which nobody stated and the data may show."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.forward.model import Model, Run
from solver.inverse.patches import Patches
from solver.inverse.scores import Scores
from solver.problem.units import DURATION

SHOWN = 3.0
"""In its own deviations: an error of timing is allowed for as far as it exceeds this."""
UNEVEN = 0.3
"""A sensor starts on a feature if it differs from the others by this share of the signal."""
LONGEST = DURATION / 30
CLOSED = 1e-10
"""The prior variance of one that is not."""


@dataclass(frozen=True, eq=False)
class Timing:
    """An entry of θ for each of the `kinds`, in a `unit` of time that is plausible for them."""

    kinds: tuple[str, ...]
    gap: float
    """The usual time between two samples."""
    is_ruled_out: bool = False
    """Whether the fit takes none, whatever the evidence. The error bars still allow for them."""

    @classmethod
    def of(cls, model: Model) -> "Timing":
        """Only those that something sets apart.

        A history, or a measured face, is as late as the sensors are. A free p that is left to
        itself has no clock, and shows a lag only in sensors that start on its features.
        """
        problem, channels = model.problem, model.channels
        gap, lag = (
            float(np.median(np.diff(channels.times))),
            ("lag",) * (not model.readout.lags.any()),
        )
        is_coarse = gap > LONGEST  # Then no plausible lag spans a sample.
        if is_coarse or problem.histories or model.drive.drivers or problem.instrument.is_steady:
            return cls((), gap)
        if problem.is_driven or not problem.initial.is_free:
            return cls((*lag, "delay"), gap)
        firsts = np.nan_to_num(channels.readings[0] - channels.zeros)[~channels.is_flux]
        is_shown = abs(firsts).max(initial=0) > UNEVEN * channels.size
        return cls(lag * bool(is_shown), gap)

    @property
    def first_variances(self) -> Array:
        return np.full(len(self), CLOSED)

    def __len__(self) -> int:
        return len(self.kinds)

    @property
    def unit(self) -> float:
        return min(max(5 * self.gap, DURATION / 200), LONGEST)

    def times(self, theta: Array) -> dict[str, float]:
        """The lag and the delay, of which neither is there unless it is of some size."""
        times = dict(zip(self.kinds, self.unit * theta, strict=True))
        return {kind: float(time) for kind, time in times.items() if abs(time) > self.gap / 1e3}

    def applied(self, model: Model, theta: Array) -> Model:
        if not (times := self.times(theta)):
            return model
        lag = times.get("lag", 0.0)  # One below 0 acts as it does to first order.
        readout = replace(model.readout, lags=model.readout.lags + max(lag, 0))
        return replace(model, readout=readout, delay=times.get("delay", 0.0) + min(lag, 0))

    def jacobian(self, model: Model, run: Run, patches: Patches) -> list[Array]:
        """The derivatives of the terms by each θ, (P, N, 1). To first order, both make the readings
        late."""
        step, columns = self.gap / 10, []
        for kind in self.kinds:
            readings = run.readings.copy()
            if kind == "lag":
                model.readout.lagged(run.grid, readings)
            late, early = (
                replace(model, delay=model.delay + each).sampling(run.grid)
                for each in (step, -step)
            )
            slopes = (late - early) @ readings * (self.unit / (2 * step))
            columns.append(patches.terms(slopes)[..., None])
        return columns

    def variances(self, scores: Scores, before: Array, level: float) -> Array:
        """The prior variances that the evidence asks for, from its `scores` under those `before`.

        Each grows from 0, so that nothing jumps as a fault comes into view. The errors' true
        variance is `level` times that which the scores assume.
        """
        covariance = np.linalg.inv(scores.information + 1e-6 * np.eye(len(self)))
        estimate = covariance @ scores.slope
        precision = np.linalg.pinv(covariance - np.diag(before))
        slope, variances = precision @ estimate, np.full(len(self), CLOSED)
        is_open = (np.diag(precision) > 0) & (not self.is_ruled_out)
        is_lag = np.equal(self.kinds, "lag")
        while is_open.any():  # The likeliest first, since each can do much of the other's work.
            squares = 1 / np.where(is_open, np.diag(precision), 1).clip(min=1e-12)
            estimates = slope * squares * is_open
            estimates[is_lag & (estimates < 0)] = 0
            # At 0 the two tie, and rounding must not decide. A lag is the more common.
            best = int(np.argmax(estimates**2 / squares * (1 + 0.01 * is_lag)))
            variances[best] = np.clip(
                estimates[best] ** 2 - SHOWN**2 * level * squares[best], CLOSED, 4
            )
            gain = precision[best] / (precision[best, best] + 1 / variances[best])
            slope, precision = (
                slope - gain * slope[best],
                precision - np.outer(gain, precision[best]),
            )
            is_open[best] = False
        return variances
