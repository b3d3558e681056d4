"""What was found beside p: the peak, the mean, the spots and the constants, and the curves."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatback.figures.canvas import GREY, HEAT, INK, WIDTH, grid, legend, printable
from heatback.figures.curves import draw_band
from heatback.figures.focus import MOST_SPOTS, Focus
from heatback.figures.numbers import give_or_take
from heatback.schema.result_fields import CORRELATED, Estimate, Peak, ResultFields
from heatback.schema.units import ResultUnits, labelled, with_unit

NUMBERS_IN_A_ROW, LETTERS_IN_A_ROW = 4, 116
NUMBER, CURVE = 0.75, 1.8
"""Heights, in inches."""


def draw_numbers(figure: Figure, result: ResultFields, focus: Focus) -> float:
    """At the head of the figure. Returns the top of what may follow."""
    top, numbers = 0.0, [*_numbers(result, focus)]
    longest = max((len(value) for _, value, _ in numbers), default=1)
    columns = np.clip(LETTERS_IN_A_ROW // longest, 1, NUMBERS_IN_A_ROW)
    for i, (name, value, remark) in enumerate(numbers):
        line, column = divmod(i, columns)
        x, y = column * WIDTH / columns, -line * NUMBER
        figure.text(x, y + 0.1, name, color=GREY)
        figure.text(x, y - 0.12, value, size=11)
        figure.text(x, y - 0.3, remark, color=GREY, size=8)
        top = (line + 1) * NUMBER + 0.1
    return top


def draw_curves(figure: Figure, result: ResultFields, top: float) -> float:
    """Returns the top of what may follow."""
    curves = [each for each in named_estimates(result) if len(each[1].knots) == 1]
    panels, top = grid(figure, top, len(curves), CURVE)
    for axes, curve in zip(panels, curves, strict=True):
        draw_curve(axes, *curve, result.units)
    return top


def named_estimates(result: ResultFields) -> list[tuple[str, Estimate, str | None]]:
    """The unknowns and the outputs, each between its name and its unit."""
    units = result.units
    groups = (result.unknowns, units.unknowns), (result.outputs, units.outputs)
    return [(name, found, unit.get(name)) for each, unit in groups for name, found in each.items()]


def _numbers(result: ResultFields, focus: Focus) -> Iterator[tuple[str, str, str]]:
    """A name, a value and a remark for each."""
    units = result.units

    def at(position: list[float]) -> str:
        return f"at {', '.join(focus.coordinate(axis, x) for axis, x in enumerate(position))}"

    def of_peak(peak: Peak) -> tuple[str, str]:
        return with_unit(give_or_take(peak.value, peak.uncertainty), units.value), at(peak.position)

    is_even = result.p_is_stated or result.runs or not np.ptp(result.p)
    if result.peak and not is_even:
        yield "Peak", *of_peak(result.peak)
    if (other := result.alternative) and not is_even:
        yield (
            f"Alternative peak ({other.prior}, {other.probability:.0%} likely)",
            *of_peak(other.peak),
        )
    if (mean := result.mean) and not is_even:
        yield "Mean", with_unit(give_or_take(mean.value, mean.uncertainty), units.value), ""
    for number, spot in enumerate(result.features[: MOST_SPOTS * (not is_even)], 1):
        errors = spot.uncertainty
        size = with_unit(f"{spot.size:.2g}", units.length)
        yield (
            f"{'Hot' if spot.rise > 0 else 'Cold'} spot {number}, {size} across",
            with_unit(give_or_take(spot.value, errors.value if errors else None), units.value),
            at(spot.position),
        )
    for name, found, unit in named_estimates(result):
        if found.at is None and (found.uncertainty or name != "diffusivity"):
            remarks = (
                [] if found.true is None else [f"true {give_or_take(float(found.true), None)}"]
            )
            others = {k: r for k, r in result.correlation.get(name, {}).items() if k != name}
            if (
                others
                and abs(others[most := max(others, key=lambda k: abs(others[k]))]) > CORRELATED
            ):
                remarks.append(
                    f"r = {others[most]:.2f} with {printable(most, 12)}".replace("-", "−")
                )
            value = give_or_take(float(found.value), float(found.uncertainty))
            yield printable(name, 30), with_unit(value, unit), ", ".join(remarks)


def draw_curve(
    axes: Axes, name: str, found: Estimate, unit: str | None, units: ResultUnits
) -> None:
    """The view follows the curve, so a band that opens where the data say nothing runs off it."""
    [(over, at)], name = found.knots.items(), printable(name, 30)
    value, spread = np.asarray(found.value), np.asarray(found.uncertainty)
    if found.true is not None:
        axes.plot(at, np.broadcast_to(found.true, at.shape), color=INK, lw=1, label="true")
    axes.plot(at, value, color=HEAT, label="estimate")
    low, high = axes.get_ylim()
    margin = max(2 * float(np.median(spread)), (high - low) / 10)
    draw_band(axes, at, *((value - spread, value + spread) if found.band is None else found.band))
    title = f"History of {name}" if over == "t" else f"{name} over {over}"
    label = labelled(over, units.of_variable(over))
    axes.set(title=title, xlabel=label, xlim=at[[0, -1]], ylim=(low - margin, high + margin))
    axes.set_ylabel(labelled(name, unit) if unit else "")
    axes.grid(axis="y")
    legend(axes)
