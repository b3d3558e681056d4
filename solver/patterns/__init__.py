"""The smooth patterns of p that the data can see, and all that the priors ask of a body."""

from solver.body import Body
from solver.grid import Grid
from solver.patterns.cosines import Cosines
from solver.patterns.protocol import Patterns

__all__ = ["Cosines", "Patterns", "patterns_of"]


def patterns_of(body: Body, count: int) -> Patterns:
    if isinstance(body, Grid):
        return Cosines.of(body, count)
    from solver.patterns.mesh_modes import MeshModes  # A box needs no scikit-fem.

    return MeshModes.of(body, count)
