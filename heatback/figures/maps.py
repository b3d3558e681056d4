"""Fields on a plane, in colour: the whole of a plate, or three slices of a block."""

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatback.figures.arrangement import arrange
from heatback.figures.canvas import GUTTER, INK, panel, ticks
from heatback.figures.focus import Focus
from heatback.figures.layers import Layer, layers_of
from heatback.result_fields import ResultFields
from solver.arrays import Array

Plane = tuple[int, int]

FEW_SENSORS = 100


def draw_maps(figure: Figure, result: ResultFields, focus: Focus) -> float:
    """Every layer on every plane through the focus. Returns the inches used."""
    layers, top = layers_of(result), 0.0
    for plane in combinations(range(result.p.ndim), 2):
        across, up = (float(np.ptp(result.axes[axis])) for axis in plane)
        places = arrange(layers, up / across, top, wrap=result.p.ndim == 2)
        for layer, place in zip(layers, places, strict=True):
            axes = panel(figure, place.left, place.top, place.width, place.height)
            _draw_map(axes, layer, focus, plane)
            if place.left:
                axes.set(ylabel="", yticklabels=[])
            if layer.values is result.p:
                _mark_sensors(axes, result.points, focus, plane)
            if place.has_bar:
                colour_bar(figure, axes)
        top = places[-1].top + places[-1].height + GUTTER
    return top


def colour_bar(figure: Figure, axes: Axes) -> None:
    """A bar beside a panel that holds a map."""
    box = axes.get_position()
    beside = figure.add_axes((box.x1 + 0.1, box.y0, 0.1, box.height))
    figure.colorbar(axes.images[0], cax=beside, ticks=ticks(box.height / 0.25))
    beside.spines[:].set_visible(False)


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
