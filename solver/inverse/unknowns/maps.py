"""An unknown map as its values on a lattice of knots, and their prior.

The prior is a free level, plus Matérn fields of several scales in space and in time, and one that
is lively only where the last iterate was. The data choose their sizes. The lattice starts coarse,
and its steps are halved wherever the map turns out to bend.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from math import prod

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array, along_axis, middles
from solver.forward.model import Model
from solver.forward.timing import MOST_IN_A_MAP
from solver.inverse.unknowns.curves import BLUR, FAITHFUL, Knots
from solver.problem.fields import Field, combined, on_lattice
from solver.problem.unknowns import GUESS_FACTOR, Estimate, map_estimate

FIRST_STEPS = 10
"""Along the longest side."""
SCALES = 0.6, 0.2, 0.08
"""The scales of the fields, as shares of the longest side and of the knots in time. A finer one
would fit the model's own error with zigzags, which its cells hardly feel."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """One map, with an entry of θ for each knot. It does what `Knots` do for a curve."""

    axes: tuple[Knots, ...]
    """The knots along each variable. Time comes last."""
    over: tuple[str, ...]
    """The variables in the user's order."""

    @classmethod
    def of(cls, model: Model, name: str) -> "Lattice":
        over = model.problem.curves[name].variables
        axes = [Knots.of(model, name, variable) for variable in "xyzt" if variable in over]
        in_space = [each for each in axes if each.over != "t"]
        longest, steps = max(np.ptp(each.at) for each in in_space), FIRST_STEPS
        while True:
            counts = [max(round(steps * np.ptp(each.at) / longest), 1) + 1 for each in in_space]
            for i, count in enumerate(counts):
                axes[i] = replace(axes[i], at=np.linspace(axes[i].at[0], axes[i].at[-1], count))
            if prod(map(len, axes)) <= MOST_IN_A_MAP or (steps := steps - 1) < 1:
                return cls(tuple(axes), over)

    def __len__(self) -> int:
        return prod(self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def keeps_sign(self) -> bool:
        return self.axes[0].keeps_sign

    def values(self, theta: Array) -> Array:
        return self.axes[0].values(theta)

    def slopes(self, theta: Array) -> Array:
        return self.axes[0].slopes(theta)

    def straightened(self, move: Array) -> Array:
        return move if self._is_geometric else self.axes[0].straightened(move)

    def moved(self, change: Callable[[str, Array], Array]) -> "Lattice":
        return replace(self, axes=tuple(each.moved(change) for each in self.axes))

    def field(self, values: Array) -> Field:
        if not self._is_geometric:
            return self._between(values)
        sign = np.sign(values[0])
        return combined(lambda logs: sign * np.exp(logs), self._between(np.log(abs(values))))

    def like(self, other: "Lattice", theta: Array) -> Array:
        return self.axes[0].theta_of(self._at_knots(other.field(other.values(theta))).ravel())

    def estimate(self, theta: Array, deviations: Array) -> Estimate:
        """A geometric one gets knots in the middles too, since a result is linear between them."""
        left_out = np.linalg.norm([*self._left_out(theta)], axis=0).ravel()
        spread = np.hypot(self.axes[0].spread(theta, deviations), left_out)
        finer = (
            self.moved(lambda _, at: np.union1d(at, middles(at))) if self._is_geometric else self
        )
        value, spread = map(
            finer._at_knots, (self.field(self.values(theta)), self._between(spread))
        )
        return map_estimate(self.over, {each.over: each.at for each in finer.axes}, value, spread)

    def refined(self, theta: Array, covariance: Array, model: Model) -> "Lattice":
        """With steps in space halved beside bends that the data vouch for: the worst first, for as
        long as there is room, and down to the body's own cells."""
        values, shape = self.values(theta), self.shape
        size = (
            abs(values).reshape(shape) + abs(values).mean() if self.keeps_sign else np.ptp(values)
        )
        wanted = []
        for axis, (knots, left_out) in enumerate(
            zip(self.axes, self._left_out(theta), strict=True)
        ):
            if knots.over == "t":
                continue
            bends = along_axis(knots.bends, np.eye(len(self)).reshape(*shape, -1), axis)
            bends = bends.reshape(len(self), -1)
            is_sure = (bends @ theta) ** 2 > 4 * np.vecdot(bends @ covariance, bends)
            shares = left_out / (size + 1e-300) * is_sure.reshape(shape)
            worst = np.moveaxis(shares, axis, 0).reshape(len(knots), -1).max(axis=1)
            cell = model.problem.body.spacing["xyz".index(knots.over)]
            worst = np.maximum(worst[1:], worst[:-1]) * (np.diff(knots.at) > 1.4 * cell)
            wanted += [
                (share, axis, at) for share, at in zip(worst, middles(knots.at), strict=True)
            ]
        axes = list(self.axes)
        for share, axis, at in sorted(wanted, reverse=True):
            count = prod(map(len, axes))
            if share > FAITHFUL / 5 and count + count // len(axes[axis]) <= MOST_IN_A_MAP:
                axes[axis] = replace(axes[axis], at=np.union1d(axes[axis].at, at))
        finer = replace(self, axes=tuple(axes))
        return finer if len(finer) > 1.15 * len(self) else self  # A few more are not worth a fit.

    def prior(self, unit: float, theta: Array) -> tuple[Array, list[Array]]:
        has_time, count = self.axes[-1].over == "t", len(SCALES)
        pairs = [p for p in product(range(count), repeat=2) if abs(p[0] - p[1]) <= has_time]
        fields = [self._covariance(SCALES[i], SCALES[j]) for i, j in pairs]
        grid = theta.reshape(self.shape)
        squares = gaussian_filter((grid - gaussian_filter(grid, BLUR)) ** 2, BLUR).ravel() + 1e-200
        envelope = np.sqrt(squares / squares.max())
        learnt = [*fields, envelope[:, None] * fields[-1] * envelope]
        if not self.keeps_sign:
            return np.full_like(fields[0], (30 * unit) ** 2), [unit**2 * each for each in learnt]
        return np.log(GUESS_FACTOR) ** 2 * (2 + fields[0] / 2), learnt

    def _covariance(self, in_space: float, in_time: float) -> Array:
        """The covariance of a Matérn field of these scales. Time is counted in knots, which crowd
        at a burst."""
        longest = max(np.ptp(each.at) for each in self.axes if each.over != "t")

        def along(knots: Knots) -> Array:
            is_time = knots.over == "t"
            at = (
                np.linspace(0, 1 / in_time, len(knots))
                if is_time
                else knots.at / longest / in_space
            )
            apart = np.sqrt(5) * abs(at[:, None] - at)
            return (1 + apart + apart**2 / 3) * np.exp(-apart.clip(max=50))

        return reduce(np.kron, map(along, self.axes))

    def _left_out(self, theta: Array) -> Iterator[Array]:
        """Along each axis, the RMS by which the nearest flat pieces miss a smooth map."""
        values = self.values(theta).reshape(self.shape)
        linear, slopes = (theta.reshape(self.shape), values) if self._is_geometric else (values, 1)
        return (abs(slopes * along_axis(k.bends, linear, a)) / 12 for a, k in enumerate(self.axes))

    @property
    def _is_geometric(self) -> bool:
        """Whether it is its logarithm that is linear between the knots, as suits a material: a
        bond may fail by a factor of a hundred from one knot to the next."""
        return self.keeps_sign and self.axes[-1].over != "t"

    def _between(self, values: Array) -> Field:
        return on_lattice({each.over: each.at for each in self.axes}, values.reshape(self.shape))

    def _at_knots(self, field: Field) -> Array:
        knots = zip(self.axes, np.ix_(*(each.at for each in self.axes)), strict=True)
        return np.asarray(field.function({each.over: at for each, at in knots}))
