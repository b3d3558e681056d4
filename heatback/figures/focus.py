"""The node that slices and cross-sections pass through."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from heatback.result_fields import ResultFields
from solver.arrays import Array


@dataclass(frozen=True, eq=False)
class Focus:
    axes: list[Array]
    node: tuple[int, ...]

    def cut(self, field: Array, along: tuple[int, ...]) -> Array:
        """The line or plane of `field` that runs along these axes."""
        return field[tuple(slice(None) if a in along else i for a, i in enumerate(self.node))]

    def place(self, along: tuple[int, ...]) -> str:
        """Where that line or plane lies, such as "y = 0.3"."""
        parts = (f"{'xyz'[a]} = {self._position(a):.6g}" for a in self._across(along))
        return ", ".join(parts).replace("-", "−")

    def near(self, points: Array, along: tuple[int, ...]) -> np.ndarray:
        """Which of the points lie within a cell of it."""
        near = np.ones(len(points), bool)
        for a in self._across(along):
            nodes = self.axes[a]
            near &= np.abs(points[:, a] - nodes[self.node[a]]) < 0.99 * (nodes[1] - nodes[0])
        return near

    def _across(self, along: tuple[int, ...]) -> list[int]:
        return [a for a in range(len(self.axes)) if a not in along]

    def _position(self, axis: int) -> float:
        nodes = self.axes[axis]
        decimals = 2 - int(np.floor(np.log10(np.ptp(nodes))))
        return round(float(nodes[self.node[axis]]), decimals) + 0.0


def strongest_feature(result: ResultFields) -> Focus:
    """The middle of the part that stands out most. On a plateau, argmax alone gives its edge."""
    field = result.truth.p if result.truth else result.p
    height = np.abs(field - np.median(field))
    parts, _ = ndimage.label(height >= 0.9 * height.max())
    top = parts == parts.flat[height.argmax()]
    depth = ndimage.distance_transform_edt(top)
    node = np.unravel_index(depth.argmax(), field.shape)
    return Focus(result.axes, tuple(map(int, node)))
