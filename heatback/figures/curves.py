"""The line plots: p along a line, the convergence and the fit to the data."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from heatback.figures.canvas import GREY, HEAT, INK, SERIES, legend, logarithmic, note, printable
from heatback.figures.cuts import on_line
from heatback.figures.focus import Focus
from heatback.schema.result_fields import Fit, ResultFields
from heatback.schema.units import QUANTITIES, labelled
from solver.arrays import Array


def draw_profile(axes: Axes, result: ResultFields, focus: Focus) -> None:
    """p along the body's longest axis, through the focus."""
    axis, is_rod = int(focus.body.lengths.argmax()), focus.body.ndim == 1
    if result.truth:
        axes.plot(*on_line(focus, result.truth.p, axis), color=INK, lw=1, label="true")
    if other := result.alternative:
        axes.plot(*on_line(focus, other.p, axis), color=SERIES[0], label="alternative")
    elif result.iterates is not None:
        axes.plot(*on_line(focus, result.iterates[0], axis), "--", color=GREY, lw=1, label="p⁽⁰⁾")
    nodes, p = on_line(focus, result.p, axis)
    axes.plot(nodes, p, color=HEAT, label="p")
    if result.uncertainty is not None:
        spread = on_line(focus, result.uncertainty, axis)[1]
        draw_band(axes, nodes, p - spread, p + spread)
    if (peak := result.peak) and focus.near(np.array([peak.position]), (axis,)).all():
        place = peak.position[axis], peak.value
        axes.errorbar(
            *place,
            peak.uncertainty,
            fmt="D",
            color=HEAT,
            ms=3.5,
            lw=1,
            capsize=2.5,
            clip_on=False,
            label="peak",
        )
    if is_rod and not result.film:
        x = result.points[:, 0]
        [marks] = axes.plot(x, 0 * x, "o", transform=axes.get_xaxis_transform(), label="sensors")
        marks.set(markerfacecolor="white", markeredgecolor=INK, clip_on=False, zorder=3)
    axes.set_title("Recovered p" if is_rod else f"Section at {focus.place((axis,))}")
    axes.set(xlabel=focus.label(axis), ylabel=labelled("p", result.units.value))
    axes.set_xlim(focus.body.bounds[axis])
    axes.grid(axis="y")
    legend(axes, columns=6 if is_rod else 3)


def draw_band(axes: Axes, nodes: Array, low: Array, high: Array) -> None:
    axes.fill_between(nodes, low, high, color=HEAT, alpha=0.16, lw=0, label="uncertainty")


def draw_convergence(axes: Axes, result: ResultFields) -> None:
    axes.set_title("Convergence")
    changes = {step.iteration: step.change for step in result.history if step.change}
    residuals = {step.iteration: step.residual for step in result.history if step.residual}
    falls = {step.iteration: step.decrease for step in result.history if step.decrease}
    for size, label, colour in (
        (changes, labelled("‖p⁽ᵏ⁾ − p⁽ᵏ⁻¹⁾‖∞", result.units.value), HEAT),
        (residuals, "residual", SERIES[0]),
        (falls, "fall of J", SERIES[2]),
    ):
        if size:
            axes.plot(list(size), list(size.values()), "o-", color=colour, ms=3.5, label=label)
    sizes = [*changes.values(), *residuals.values(), *falls.values()]
    if not sizes:
        note(axes, "The first solve was exact." if result.history else "A forecast is not fitted.")
        return
    logarithmic(axes, min(sizes), max(sizes))
    axes.locator_params("x", integer=True)
    axes.set_xlabel("iteration k")
    legend(axes)


def draw_fit(axes: Axes, result: ResultFields, title: str = "") -> None:
    """The readings of a few sensors as dots, and the model's as lines."""
    if not (fit := result.fit):
        axes.set_title("Fit to the data")
        why = "The equation could not be run forward from p."
        note(axes, "A forecast with no readings." if result.is_forecast else why)
        return
    quantity = next(name for name in QUANTITIES if name in fit.measured)
    measured, predicted = fit.measured[quantity], fit.predicted[quantity]
    lines = [Line2D([], [], color=GREY, ls="", marker="o", ms=2.2), Line2D([], [], color=GREY)]
    names = ["readings", "model"]
    for sensor, colour in zip(_sensors_to_show(fit, quantity), SERIES, strict=False):
        axes.plot(fit.times, measured[:, sensor], "o", color=colour, ms=2.2, mew=0, alpha=0.45)
        lines += axes.plot(fit.times, predicted[:, sensor], color=colour, lw=1.1)
        names.append(sensor_name(result.names, sensor))
        if fit.band is not None:
            low, high = (predicted[:, sensor] + way * fit.band[:, sensor] for way in (-1, 1))
            axes.fill_between(fit.times, low, high, color=colour, alpha=0.16, lw=0)
    what, against = ("Forecast", "band") if result.is_forecast else ("Fit to the data", "noise")
    what = "Forecast, " * result.is_forecast + printable(title, 24) if title else what
    axes.set_title(f"{what}: {fit.misfit:.2f} × {against}")
    axes.set_xlabel(labelled("t", result.units.time))
    axes.set_ylabel(labelled(QUANTITIES[quantity], result.units.of(quantity)))
    axes.grid(axis="y")
    legend(axes, lines, names, columns=3)


def sensor_name(names: list[str] | None, sensor: int) -> str:
    return printable(names[sensor], 24) if names else f"sensor {sensor}"


def _sensors_to_show(fit: Fit, quantity: str) -> list[int]:
    """The worst fitted, and three from the strongest signal to the weakest."""
    read = np.flatnonzero(np.isfinite(fit.measured[quantity]).any(axis=0))
    if len(read) <= len(SERIES):
        return read.tolist()
    worst = read[np.nan_to_num(fit.by_sensor[read]).argmax()]
    others = read[read != worst]
    ranked = others[np.nanstd(fit.measured[quantity][:, others], axis=0).argsort()]
    return sorted([worst, *ranked[[0, len(ranked) // 2, -1]]])
