"""A study: each run's own values beside the shared ones, its fit, and what is forecast."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatback.figures.canvas import HEAT, SERIES, grid, legend, printable
from heatback.figures.curves import draw_band, draw_fit
from heatback.figures.estimates import CURVE, draw_curve, draw_curves, named_estimates
from heatback.figures.unknown_maps import draw_unknown_maps
from heatback.schema.result_fields import ResultFields
from heatback.schema.units import labelled

MOST_PANELS = 12
"""The most panels of fits, and again of the runs' own curves. Each run's `plot` has all of its
own."""
MOST_LABELS = 3


def draw_study(figure: Figure, result: ResultFields, top: float) -> float:
    """Returns the top of what may follow. Forecasts come first."""
    runs = sorted(result.named_runs, key=lambda each: not each[1].is_forecast)
    curves = [
        (title, curve, run)
        for title, run in runs
        for curve in named_estimates(run)
        if len(curve[1].knots) == 1 and curve[0] not in result.unknowns | result.outputs
    ][:MOST_PANELS]
    panels, top = grid(figure, draw_curves(figure, result, top), len(curves), CURVE)
    for axes, (title, curve, run) in zip(panels, curves, strict=True):
        draw_curve(axes, *curve, run.units)
        kind = "Forecast of " * run.is_forecast
        axes.set_title(f"{kind}{printable(curve[0], 16)}, {printable(title, 20)}")

    for _, run in runs[:MOST_PANELS]:
        top = draw_unknown_maps(figure, run, top)

    constants = [name for name, found in result.unknowns.items() if found.at is None]
    constants *= sum(not run.is_forecast for run in result.runs) > 1
    panels, top = grid(figure, top, len(constants), CURVE)
    for axes, name in zip(panels, constants, strict=True):
        _draw_by_run(axes, result, name)

    scored = [(title, run) for title, run in runs if run.fit][:MOST_PANELS]
    panels, top = grid(figure, top, len(scored), CURVE)
    for axes, (title, run) in zip(panels, scored, strict=True):
        draw_fit(axes, run, title)
    return top


def _draw_by_run(axes: Axes, result: ResultFields, name: str) -> None:
    shared, ends = result.unknowns[name], np.array([-0.5, len(result.runs) - 0.5])
    own = [
        (number, run.unknowns[name].value, run.unknowns[name].uncertainty)
        for number, run in enumerate(result.runs)
        if name in run.unknowns and not run.is_forecast
    ]
    numbers, values, errors = np.array(own).T
    ends[1] = numbers.max() + 0.5
    axes.errorbar(numbers, values, errors, fmt="o", color=SERIES[0], lw=1, label="the run's own")
    level = shared.value + 0 * ends
    axes.plot(ends, level, color=HEAT, label="shared")
    draw_band(axes, ends, level - shared.uncertainty, level + shared.uncertainty)
    if shared.scatter:
        limits = level + shared.scatter * np.array([-1, 1])
        axes.hlines(limits, *ends, color=HEAT, ls=":", lw=1, label="scatter")
    label = labelled(printable(name, 30), result.units.unknowns.get(name))
    axes.set(title=f"{printable(name, 30)} by run", xlabel="run", ylabel=label, xlim=ends)
    axes.locator_params("x", integer=True)
    if len(own) <= MOST_LABELS:
        labels = (printable(result.runs[each].label or str(each), 11) for each, *_ in own)
        axes.set_xticks(numbers, [*labels])
    axes.grid(axis="y")
    legend(axes)
