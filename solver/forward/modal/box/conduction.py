"""A conductivity k(u) as a fixed k₀ and a rest, by Kirchhoff's transformation.

∇·(k ∇u) = k₀ Δ(u + ψ(u)),      ψ = ∫ (k/k₀ − 1) du
"""

from dataclasses import dataclass

from solver.arrays import Array
from solver.discrete.antiderivative import Antiderivative, laws_of
from solver.discrete.material import check_positive
from solver.problem.fields import Field
from solver.sensors.channels import Channels

MOST_RATIO = 1.5
"""The largest ratio of k to k₀, for a likely u. Beyond 2, an explicit treatment of ψ needs very
short steps."""


@dataclass(frozen=True, eq=False)
class Conduction:
    fixed: float
    """k₀."""
    baseline: float
    ratio: float
    """k/k₀ at the baseline."""
    potential: Antiderivative | None
    """The integral in u of k over its value at the baseline; None if it does not depend on u."""

    @classmethod
    def of(cls, k: Field, channels: Channels) -> "Conduction":
        """k is the same throughout the body, and at all times."""
        baseline, anywhere = channels.baseline, channels.points[:1]
        usual = float(k((), 0.0, baseline))
        check_positive(usual)
        if not k.uses_state:
            return cls(usual, baseline, 1.0, None)
        potential = laws_of(k, anywhere, baseline, channels.size)[1]
        ratios = potential(channels.likely_values(12) - baseline, 0)[1]
        ratio = min(MOST_RATIO / float(ratios.max()), 1.0)
        return cls(usual / ratio, baseline, ratio, potential)

    def rest(self, u: Array) -> tuple[Array, Array]:
        """ψ and dψ/du."""
        assert self.potential
        integral, k = self.potential(v := u - self.baseline, 0)
        return self.ratio * integral - v, self.ratio * k - 1
