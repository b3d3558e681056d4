"""A Gaussian belief about some constants and curves, and all that is reported from it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.inverse.unknowns.curves import Knots
from solver.inverse.unknowns.maps import Lattice
from solver.problem.fields import Field, Values
from solver.problem.outputs import Output
from solver.problem.unknowns import Constant, Estimate

NUDGE = 1e-3
"""In deviations: the step of a formula's finite difference."""


@dataclass(frozen=True, eq=False)
class Belief:
    unknowns: Mapping[str, Constant | Knots | Lattice]
    theta: Array
    covariance: Array

    @cached_property
    def knots(self) -> dict[str, Array]:
        """As a `Testimony` has them. Only their number counts for a map, which is never shared."""
        return {
            name: getattr(each, "at", np.zeros(1 if isinstance(each, Constant) else len(each)))
            for name, each in self.unknowns.items()
        }

    @cached_property
    def parts(self) -> dict[str, Array]:
        """The entries of θ that belong to each unknown."""
        ends = pairwise(accumulate(map(len, self.knots.values()), initial=0))
        return {name: np.arange(*pair) for name, pair in zip(self.knots, ends, strict=True)}

    @property
    def shifts(self) -> Array:
        """A `Testimony`'s z less θ."""
        own = [each.shift if isinstance(each, Knots) else 0.0 for each in self.unknowns.values()]
        return np.repeat(own, [*map(len, self.parts.values())]) if own else np.zeros(0)

    def entries(self, names: Iterable[str]) -> Array:
        """The entries of θ that belong to the unknowns of these `names`, in their order."""
        return np.concatenate([np.zeros(0, int), *(self.parts[name] for name in names)])

    def only(self, names: Collection[str]) -> "Belief":
        kept = self.entries(names)
        unknowns = {name: self.unknowns[name] for name in names}
        return Belief(unknowns, self.theta[kept], self.covariance[np.ix_(kept, kept)])

    def with_knots(self, change: Callable[[str, Array], Array]) -> "Belief":
        """With `change`(variable, knots) in place of each curve's knots."""
        moved = {
            n: k.moved(change) for n, k in self.unknowns.items() if not isinstance(k, Constant)
        }
        return replace(self, unknowns={**self.unknowns, **moved})

    def values(self, move: Array | float = 0.0) -> Values:
        """The values of the unknowns, after a `move` of θ."""
        theta = self.theta + move
        return {
            name: each.value(theta[part[0]])
            if isinstance(each, Constant)
            else each.field(each.values(theta[part]))
            for (name, each), part in zip(self.unknowns.items(), self.parts.values(), strict=True)
        }

    @cached_property
    def errors(self) -> Array:
        """Independent errors of θ, one deviation each and the largest first, (Q, Q)."""
        scale = np.sqrt(abs(np.diag(self.covariance))) + 1e-300
        variances, directions = np.linalg.eigh(self.covariance / scale / scale[:, None])
        return (directions * np.sqrt(variances.clip(min=0))).T[::-1] * scale

    def estimates(self) -> dict[str, Estimate]:
        deviations = np.sqrt(abs(np.diag(self.covariance)))
        return {
            name: each.estimate(self.theta[part[0]], deviations[part[0]])
            if isinstance(each, Constant)
            else each.estimate(self.theta[part], deviations[part])
            for (name, each), part in zip(self.unknowns.items(), self.parts.values(), strict=True)
        }

    def correlation(self) -> dict[str, dict[str, float]]:
        """The correlation of each constant with each, if there are several."""
        constants = self.only(
            [n for n, each in self.unknowns.items() if isinstance(each, Constant)]
        )
        signs = np.sign([c.value(1.0) - c.guess for c in constants.unknowns.values()])  # type: ignore[union-attr]
        scale = signs * (np.sqrt(abs(np.diag(constants.covariance))) + 1e-150)
        rows = (constants.covariance / np.outer(scale, scale)).clip(-1, 1).tolist()
        names = [*constants.unknowns] * (len(rows) > 1)
        return {
            name: dict(zip(names, row, strict=True)) for name, row in zip(names, rows, strict=False)
        }

    def formulas(
        self, outputs: Mapping[str, Output], signals: Values
    ) -> Iterator[tuple[str, Estimate]]:
        """The `outputs` that are formulas of these unknowns and of the `signals`."""
        for name, output in outputs.items():
            if isinstance(output, Field):
                used = self.only([each for each in self.unknowns if each in output.variables])
                yield name, used._formula(output.given(signals))

    def _formula(self, formula: Field) -> Estimate:
        curves = [each for each in self.unknowns.values() if isinstance(each, Knots)]
        at = np.unique(np.concatenate([each.at for each in curves])) if curves else np.zeros(())

        def moved(move: Array | float) -> Array:
            return formula.given(self.values(move))((at,) * 3, at, at)

        value = moved(0.0)
        effects = (
            np.array([0 * value, *(moved(NUDGE * each) - value for each in self.errors)]) / NUDGE
        )
        spread = np.linalg.norm(effects, axis=0)
        if curves:
            return Estimate(
                value, spread, at if curves[0].over == "t" else None, at, curves[0].over
            )
        # As for a constant: half the wider side of two deviations, where both are defined.
        steepest = effects[1:] @ self.errors / (spread or 1)
        sides = [abs(moved(way * steepest) - value) / 2 for way in (-2, 2)]
        return Estimate(float(value), float(np.fmax.reduce([spread, *sides])))
