"""A result at a glance: the state above, and below it how it was reached and how well it fits."""

from heatback.result import Result
from service.figures.canvas import GUTTER, canvas, export, row
from service.figures.curves import draw_convergence, draw_fit, draw_profile
from service.figures.focus import strongest_feature
from service.figures.maps import draw_maps

ROD_HEIGHT = 2.6


def draw_overview(result: Result, format: str, title: str | None = None) -> bytes:
    focus = strongest_feature(result)
    with canvas(title) as figure:
        if result.p.ndim == 1:
            [profile] = row(figure, 0, 1, ROD_HEIGHT)
            convergence, fit = row(figure, ROD_HEIGHT + GUTTER, 2)
        else:
            profile, convergence, fit = row(figure, draw_maps(figure, result, focus), 3)
        draw_profile(profile, result, focus)
        draw_convergence(convergence, result)
        draw_fit(fit, result)
        return export(figure, format)
