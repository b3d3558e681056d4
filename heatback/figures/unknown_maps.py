"""An unknown map beside its uncertainty, and a few frames if it varies in time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from heatback.figures.arrangement import arrange
from heatback.figures.canvas import GUTTER, panel, printable
from heatback.figures.layers import RIPPLE, Layer
from heatback.figures.maps import colour_bar
from heatback.schema.result_fields import Estimate, ResultFields
from heatback.schema.units import ResultUnits, labelled, with_unit

FRAMES = 5
OVER_TIME = 0.45
"""The height of a panel over its width, if one of its axes is time."""


def draw_unknown_maps(figure: Figure, result: ResultFields, top: float) -> float:
    """Returns the top of what may follow."""
    is_flipped = bool(result.film and result.film.top_down)
    for name, found in result.unknowns.items():
        if found.is_map:
            unit = result.units.unknowns.get(name)
            for layers, plane in _rows(printable(name, 24), found, result.units):
                panels = _draw_row(figure, layers, plane, top, unit)
                across, up = (labelled(each, result.units.of_variable(each)) for each in plane)
                for axes in panels:
                    axes.set(xlabel=across, **{"yticklabels": []} if axes is not panels[0] else {})
                    axes.yaxis.set_inverted(is_flipped and "t" not in plane)
                panels[0].set_ylabel(up)
                top = GUTTER - panels[0].get_position().y0
    return top


def _rows(
    name: str, found: Estimate, units: ResultUnits
) -> list[tuple[list[Layer], dict[str, np.ndarray]]]:
    """Each with the knots of its plane. Other variables are cut where the map is at its height."""
    knots, value = found.knots, np.asarray(found.value)
    in_space = sorted(knots.keys() - {"t"})
    plane = in_space[:2] if len(in_space) > 1 else ["t", *in_space]
    rise = abs(value - np.median(value))
    height = dict(zip(knots, np.unravel_index(rise.argmax(), value.shape), strict=True))

    def cut(
        title: str, array: object, style: tuple[str, Normalize], at: dict[str, np.intp]
    ) -> Layer:
        part = np.asarray(array)[tuple(slice(None) if v in plane else at[v] for v in knots)]
        places = (
            f"{v} = {with_unit(f'{knots[v][at[v]]:.3g}', units.of_variable(v))}"
            for v in knots
            if v not in plane
        )
        is_turned = [v for v in knots if v in plane] == plane
        return Layer(
            ", ".join(filter(None, [title, *places])), part.T if is_turned else part, *style
        )

    low, high = value.min(), value.max()
    style = "inferno", Normalize(low, high)
    if min(-low, high) > RIPPLE * max(-low, high):
        style = "RdBu_r", Normalize(-max(-low, high), max(-low, high))
    doubt = cut("Uncertainty", found.uncertainty, ("viridis", Normalize(0)), height)
    doubt.scale.vmax = np.quantile(doubt.values, 0.995)
    truth = [] if found.true is None else [cut(f"True {name}", found.true, style, height)]
    rows = [[*truth, cut(name, value, style, height), doubt]]
    if "t" in knots and "t" not in plane:
        frames = np.linspace(0, len(knots["t"]) - 1, 2 * FRAMES + 1)[1::2].astype(int)
        rows.append([cut("", value, style, height | {"t": frame}) for frame in frames])
    return [(layers, {variable: knots[variable] for variable in plane}) for layers in rows]


def _draw_row(
    figure: Figure, layers: list[Layer], plane: dict[str, np.ndarray], top: float, unit: str | None
) -> list[Axes]:
    across, up = plane.values()
    aspect, panels = OVER_TIME if "t" in plane else np.ptp(up) / np.ptp(across), []
    for layer, place in zip(layers, arrange(layers, aspect, top, wrap=False), strict=True):
        panels.append(axes := panel(figure, place.left, place.top, place.width, place.height))
        colours = {"cmap": layer.colours, "norm": layer.scale}
        axes.pcolormesh(across, up, layer.values, shading="gouraud", rasterized=True, **colours)  # type: ignore[arg-type]
        axes.set_title(layer.title)
        if place.has_bar:
            colour_bar(figure, axes, ScalarMappable(layer.scale, layer.colours), unit)
    return panels
