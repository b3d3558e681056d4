"""A result at a glance: the state above, and below it how it was reached and how well it fits."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from heatback.figures.canvas import AMBER, GUTTER, LEGEND, canvas, export, printable, row
from heatback.figures.curves import draw_convergence, draw_fit, draw_profile
from heatback.figures.estimates import draw_curves, draw_numbers
from heatback.figures.film import draw_depths, draw_frame
from heatback.figures.focus import Focus, strongest_feature
from heatback.figures.maps import draw_maps
from heatback.figures.study import draw_study
from heatback.figures.unknown_maps import draw_unknown_maps
from heatback.schema.result_fields import ResultFields

PROFILE, CURVES = 2.6, 2.0
"""Heights, in inches."""


def draw_overview(result: ResultFields, format: str, title: str | None = None) -> bytes:
    return export(figure_of(result, title), format)


def figure_of(result: ResultFields, title: str | None) -> Figure:
    focus = strongest_feature(result)
    with canvas(title) as figure:
        top = draw_numbers(figure, result, focus)
        top = draw_study(figure, result, top) if result.runs else _draw(figure, result, focus, top)
        # A figure travels without its summary, so it carries the warnings itself.
        warnings = (f"Warning: {printable(each.message, 450)}" for each in result.warnings)
        if text := "\n".join(textwrap.fill(warning, 155) for warning in warnings):
            figure.text(0, -top + LEGEND / 2, text, color=AMBER, va="top")
    return figure


def _draw(figure: Figure, result: ResultFields, focus: Focus, top: float) -> float:
    """One experiment. Returns the top of what may follow."""
    film, top = result.film, draw_unknown_maps(figure, result, top)

    def frame(top: float) -> float:
        return draw_frame(figure, result, film, focus, top) if film else top

    if result.unknowns and (result.p_is_stated or not np.ptp(result.p)):
        profile, top = None, draw_curves(figure, result, frame(top))
        convergence, fit = row(figure, top, 2, CURVES)
    elif focus.body.ndim == 1:
        [profile] = row(figure, top, 1, PROFILE)
        top = draw_curves(figure, result, frame(top + PROFILE + GUTTER + LEGEND))
        convergence, fit = row(figure, top, 2, CURVES)
    else:
        if film and focus.body.ndim == 3:
            top = draw_depths(figure, result, film, focus, top)
        else:
            top = draw_maps(figure, result, focus, top)
        top = draw_curves(figure, result, frame(top))
        profile, convergence, fit = row(figure, top, 3, CURVES)
    if profile:
        draw_profile(profile, result, focus)
    draw_convergence(convergence, result)
    draw_fit(fit, result)
    return top + CURVES + GUTTER + LEGEND
