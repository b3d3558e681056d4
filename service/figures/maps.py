"""Fields on a plane, in colour: the whole of a plate, or three slices of a block."""

from itertools import combinations, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatback.result import Result
from service.figures.canvas import GUTTER, INK, WIDTH, panel, ticks
from service.figures.focus import Focus
from service.figures.layers import Layer, layers_of
from solver.arrays import Array

Plane = tuple[int, int]

MOST_STRETCH = 8.0
"""A plane longer than this many widths is drawn out of proportion, so that it can be seen."""
FEW_SENSORS = 100
TALLEST, GAP, BAR = 3.4, 0.4, 0.5
"""Inches: the most for a map's height, the space between maps, and more where a bar stands."""


def draw_maps(figure: Figure, result: Result, focus: Focus) -> float:
    """Every layer on every plane through the focus. Returns the inches used."""
    layers, top = layers_of(result), 0.0
    for plane in combinations(range(result.p.ndim), 2):
        across, up = (np.ptp(result.axes[axis]) for axis in plane)
        aspect = float(np.clip(up / across, 1 / MOST_STRETCH, MOST_STRETCH))
        columns = _columns(len(layers), aspect) if result.p.ndim == 2 else len(layers)
        # In a single row, neighbours with one scale share a bar.
        bars = [a.scale is not b.scale or columns < len(layers) for a, b in pairwise(layers)]
        bars.append(True)
        cell = (WIDTH + GAP - BAR * sum(bars[:columns])) / columns - GAP
        width = min(cell, TALLEST / aspect)
        for first in range(0, len(layers), columns):
            left = 0.0
            for layer, bar in zip(layers[first : first + columns], bars[first:], strict=False):
                axes = panel(figure, left, top, width, width * aspect)
                _draw_map(axes, layer, focus, plane)
                if left:
                    axes.set(ylabel="", yticklabels=[])
                if layer.values is result.p:
                    _mark_sensors(axes, result.points, focus, plane)
                if bar:
                    colour_bar(figure, axes)
                left += min(cell, width + 1.5) + GAP + BAR * bar
            top += width * aspect + GUTTER
    return top


def colour_bar(figure: Figure, axes: Axes) -> None:
    """A bar beside a panel that holds a map."""
    box = axes.get_position()
    beside = figure.add_axes((box.x1 + 0.1, box.y0, 0.1, box.height))
    figure.colorbar(axes.images[0], cax=beside, ticks=ticks(box.height / 0.25))
    beside.spines[:].set_visible(False)


def _columns(count: int, aspect: float) -> int:
    """The longer the plate, the fewer maps stand in a row."""
    if aspect < 0.2:
        return 1
    return 2 if aspect < 0.55 and count == 4 else count


def _draw_map(axes: Axes, layer: Layer, focus: Focus, plane: Plane) -> None:
    across, up = (focus.axes[axis] for axis in plane)
    axes.imshow(
        focus.cut(layer.values, plane).T,
        cmap=layer.colours,
        norm=layer.scale,
        origin="lower",
        extent=(*_cell_edges(across), *_cell_edges(up)),
        aspect="auto",
        interpolation="nearest",
    )
    place = focus.place(plane)
    axes.set_title(f"{layer.title}, {place}" if place else layer.title)
    axes.set(xlim=across[[0, -1]], ylim=up[[0, -1]], xlabel="xyz"[plane[0]], ylabel="xyz"[plane[1]])
    axes.spines[:].set_visible(True)


def _mark_sensors(axes: Axes, points: Array, focus: Focus, plane: Plane) -> None:
    """Dots for those in the plane; where there are few, rings for the others' shadows."""
    near, flat = focus.near(points, plane), points[:, plane]
    if len(points) > FEW_SENSORS:
        axes.plot(*flat[near].T, "o", color="#38bdf8", ms=1.5, mew=0, clip_on=False, zorder=3)
        return
    for chosen, face, edge in ((~near, "none", "#9ca3af"), (near, "white", INK)):
        if chosen.any():
            axes.plot(*flat[chosen].T, "o", mfc=face, mec=edge, mew=0.7, clip_on=False, zorder=3)


def _cell_edges(nodes: Array) -> tuple[float, float]:
    half = (nodes[1] - nodes[0]) / 2
    return nodes[0] - half, nodes[-1] + half
