"""Reference units, in which every problem has the size of the paper's.

The basis holds eᵗ and the least-squares rows mix derivatives of different orders, so neither is
indifferent to units. Both methods therefore work on a box centred at the origin whose longest side
is 2, over a record that runs from 0 to 1.5. The paper's case is left exactly as it is.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.geometry.body import Body
from solver.geometry.grid import AXIS_NAMES
from solver.geometry.symmetry import POWERS
from solver.problem.fields import GRADIENT_NAMES, Field
from solver.problem.measurements import Measurements
from solver.problem.problem import Problem
from solver.problem.unknowns import Signal

DURATION = 1.5


@dataclass(frozen=True, eq=False)
class Units:
    """x = centre + length · x′ and t = start + time · t′. The unit of u stays."""

    centre: Array
    length: float
    start: float
    time: float

    @classmethod
    def of(cls, body: Body, start: float, end: float) -> "Units":
        centre, length = np.mean(body.bounds, axis=1), float(body.lengths.max() / 2)
        if body.symmetry:  # The axis stays where it is.
            centre[0] = 0
        return cls(centre, length, float(start), float(end - start) / DURATION)

    def points(self, points: Array) -> Array:
        return (points - self.centre) / self.length

    def original(self, variable: str, values: Array) -> Array:
        """Values of t, u or a coordinate, back in the user's units."""
        offset, unit = self._affine.get(variable, (0.0, 1.0))
        return offset + unit * values

    def reference(self, variable: str | None, values: Array) -> Array:
        """The inverse of `original`."""
        offset, unit = self._affine.get(variable or "", (0.0, 1.0))
        return (values - offset) / unit

    @property
    def _affine(self) -> dict[str, tuple[float, float]]:
        """For each variable, the offset and the unit that give it from the primed one."""
        axes = {n: (float(x), self.length) for n, x in zip(AXIS_NAMES, self.centre, strict=False)}
        slopes = dict.fromkeys(GRADIENT_NAMES, (0.0, 1 / self.length))
        return {"t": (self.start, self.time)} | axes | slopes

    def problem(self, problem: Problem) -> Problem:
        """The unknowns keep their units."""
        area, length = self.length**2, self.length
        factors = {"c": area / self.time, "q": area, "coefficient": length, "flux": length}
        per_volume = length ** -(problem.body.ndim + POWERS[problem.body.symmetry])
        factors |= {"capacity": per_volume * factors["c"], "heating": per_volume * area}
        body, instrument = problem.body.rescaled(self.centre, length), problem.instrument
        scaled = problem.mapped(lambda role, field: self.field(field, factors.get(role, 1.0)))
        if known := problem.elsewhere:
            over = {name: curve.variables[0] for name, curve in problem.curves.items()}
            knots = {name: self.reference(over.get(name), at) for name, at in known.knots.items()}
            known = replace(known, knots=knots)
        return scaled.replaced(
            elsewhere=known,
            body=body,
            boundary=dict(zip(body.faces, scaled.boundary.values(), strict=True)),
            signals={
                name: Signal((signal.times - self.start) / self.time, signal.values)
                for name, signal in problem.signals.items()
            },
            instrument=replace(
                instrument,
                position=np.divide(instrument.position, length),
                lag=np.divide(instrument.lag, self.time),
            ),
        )

    def measurements(self, data: Measurements) -> Measurements:
        times = (data.times - self.start) / self.time
        fluxes = data.normal_derivatives * self.length
        return Measurements(times, self.points(data.points), data.values, fluxes)

    def levels(self, levels: Mapping[str, float]) -> dict[str, float]:
        """Sizes of "values" and "normal_derivatives", in reference units."""
        return {kind: level * self.factor(kind) for kind, level in levels.items()}

    def original_levels(self, levels: Mapping[str, float]) -> dict[str, float]:
        return {kind: level / self.factor(kind) for kind, level in levels.items()}

    def factor(self, kind: str) -> float:
        """What a reading of this kind is multiplied by."""
        return 1.0 if kind == "values" else self.length

    def field(self, field: Field, factor: float = 1.0) -> Field:
        """`factor` times `field`, as a function of the primed variables."""
        affine = self._affine
        used = [(name, *affine[name]) for name in field.variables & affine.keys()]
        if factor == 1 and not used:
            return field

        def scaled(known: Mapping[str, Array | float]) -> Array | float:
            original = {name: offset + unit * known[name] for name, offset, unit in used}
            return factor * field.function({**known, **original})

        return Field(scaled, field.variables)
