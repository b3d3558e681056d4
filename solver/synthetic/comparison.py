"""The errors of a reconstruction against the source that made its data."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from solver.arrays import Array
from solver.fields import Field, FieldLike, as_field
from solver.grid import Grid

FAINTEST = 0.1
"""An inclusion stands out from the background by at least this share of the largest departure."""
MOST_INCLUSIONS = 32


@dataclass(frozen=True)
class Inclusion:
    """One connected part of the true source, and its extreme value there and in p."""

    centre: tuple[float, ...]
    true_peak: float
    peak: float
    error: float
    """|peak − true_peak| over the true height above the background."""


@dataclass(frozen=True, eq=False)
class Truth:
    """The source at the nodes, and the errors of p against it."""

    p: Array
    l2_error: float
    """‖p − p_true‖ / ‖p_true − background‖; the RMS error if the source is uniform."""
    inclusions: tuple[Inclusion, ...]
    """The tallest first."""


def compare(p: Array, truth: FieldLike | Field, grid: Grid) -> Truth:
    """Score `p` against `truth`, whose background is its median on the boundary."""
    source = np.array(as_field(truth, grid, "source")(grid.mesh))
    level = np.median(np.concatenate([source[face.nodes].ravel() for face in grid.faces]))
    rise = source - level
    l2_error = np.linalg.norm(p - source) / (np.linalg.norm(rise) or np.sqrt(rise.size))

    parts = [part for sign in (1, -1) for part in _parts(sign * rise > FAINTEST * abs(rise).max())]
    parts.sort(key=lambda nodes: -abs(rise[nodes]).max())
    inclusions = []
    for nodes in parts[:MOST_INCLUSIONS]:
        extreme = np.max if rise[nodes][0] > 0 else np.min
        true_peak, peak = float(extreme(source[nodes])), float(extreme(p[nodes]))
        centre = tuple(
            float(np.average(axis[index], weights=rise[nodes]))
            for axis, index in zip(grid.axes, nodes, strict=True)
        )
        error = abs((peak - true_peak) / (true_peak - float(level)))
        inclusions.append(Inclusion(centre, true_peak, peak, error))
    return Truth(source, float(l2_error), tuple(inclusions))


def _parts(mask: Array) -> list[tuple[Array, ...]]:
    """The nodes of each connected part of `mask`."""
    labels, _ = ndimage.label(mask, np.ones((3,) * mask.ndim))
    return list(ndimage.value_indices(labels, ignore_value=0).values())
