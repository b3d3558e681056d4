"""The model's own error, measured by one run of a stricter model.

The stricter model is finer in space and in time, and is implicit wherever that can be afforded. Its
difference can also be added to the first model's readings (defect correction). The corrected model
is then as exact as the stricter one near this p, and as quick as before.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.forward.model import Model, Run
from solver.forward.resolution import Resolution
from solver.forward.selection import finer_model
from solver.problem.fields import Values
from solver.sensors.channels import rms


@dataclass(frozen=True, eq=False)
class NumericalError:
    difference: Array
    """The stricter model's readings less the model's own, (T, C); 0 where these are given."""
    below: Resolution
    """The stricter model is the level above this one."""
    is_last: bool = False
    """Whether no finer level was run, so that the error is an estimate."""

    @classmethod
    def of(
        cls,
        model: Model,
        run: Run,
        values: Values,
        callback: Callable[[], None],
        before: "NumericalError | None" = None,
    ) -> "NumericalError":
        """The error of a `run` with these `values` of the unknowns. The model was corrected by
        `before`."""
        below = before.below.finer if before else model.resolution
        if not (stricter := finer_model(model, values, below)):
            assert before
            again = cls.of(replace(model, resolution=before.below), run, values, callback)
            left = before.left(model)
            return replace(left, difference=left.difference + again.difference)
        readings = readings_of(stricter, stricter.start_like(model, run), callback)
        return cls.beside(readings, model, run, below)

    @classmethod
    def beside(cls, readings: Array, model: Model, run: Run, below: Resolution) -> "NumericalError":
        """From the `readings` (T, C) of the level above `below`, for the same p as the `run`."""
        difference = readings - model.predicted(run)
        difference[:, ~model.informative] = difference[0] = 0
        return cls(difference, below)

    def left(self, model: Model) -> "NumericalError":
        """An estimate of what is left once the model is `corrected`: the stricter model's own."""
        share = Resolution.share_left(model.problem.body)
        return NumericalError(share * self.difference, self.below, is_last=True)

    def corrected(self, model: Model) -> Model:
        """The model whose readings are the stricter one's."""
        before = 0 if model.correction is None else model.correction
        return replace(model, correction=before + self.difference)

    def levels(self, model: Model) -> dict[str, float]:
        """The error's RMS in each kind of reading, over the channels that the model predicts."""
        squares = rms(self.difference) ** 2
        kinds = {kind: which & model.informative for kind, which in model.channels.kinds.items()}
        return {k: float(np.sqrt(squares[w].mean())) if w.any() else 0.0 for k, w in kinds.items()}


def readings_of(model: Model, p: Array, callback: Callable[[], None]) -> Array:
    """At the measured times, (T, C), from a run that keeps nothing else."""
    grid, probes = model.probe(p, callback)
    return model.sampling(grid) @ model.readings(grid, probes)
