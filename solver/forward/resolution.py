"""How finely a model resolves its equation, as a ladder of levels."""

from dataclasses import dataclass, replace
from math import prod

from solver.geometry.body import Body
from solver.geometry.grid import Grid

TOLERANCE = 3e-3
"""The tolerance of level 0 and below. It only sets the effort: the error that results is
measured."""
MOST_SOLVED = {1: 5000, 2: 20_000, 3: 5000}
"""By dimension, the nodes on which the implicit model's Jacobian takes up to ten seconds. A box
with more is solved on fewer and then corrected. A mesh with four times as many keeps its modes."""
MOST_CHECKED, MOST_WORK = 300_000, 1e7
"""No level has more nodes than this, and none above 1 has more nodes times steps than that."""


@dataclass(frozen=True)
class Resolution:
    level: int
    """0 has the body's own nodes. −1 is enough to judge a fit by, and each level above is finer."""
    count: int
    """How many modes of p the model can carry."""

    @property
    def tolerance(self) -> float:
        """In time, as a share of the signal: of a step, a load, and a record that drives a face."""
        return TOLERANCE / 3 ** max(self.level, 0)

    @property
    def finer(self) -> "Resolution":
        return replace(self, level=self.level + 1)

    @staticmethod
    def ratio(body: Body) -> float:
        """How much smaller the cells are on each level than on the one below."""
        return 1.5 if isinstance(body, Grid) and body.ndim > 1 else 2.0

    @classmethod
    def share_left(cls, body: Body) -> float:
        """A level's own error over its difference from the one below, for any second order."""
        return 1 / (cls.ratio(body) ** 2 - 1)

    def refinement(self, body: Body) -> float:
        """How much smaller the cells are than the body's own."""
        return self.ratio(body) ** max(self.level, 0)


def basis_size(body: Body, channels: int) -> int:
    """M. Finer detail fades before it reaches a sensor, or is finer than the nodes can carry.

    Each of a few sensors on a plate sees only about ten modes.
    """
    nodes = prod(body.shape)
    if body.ndim == 1:
        return min(nodes, 256)
    seen = min(max(20 * channels, 320), 640) if body.ndim == 2 else 1100
    return min(nodes, max(nodes // 5, 150), seen)
