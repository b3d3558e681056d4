"""The paper's figure for choosing N: how much of the data a series of N time terms leaves out."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from heatback.figures.canvas import (
    GUTTER,
    INK,
    PALE,
    SERIES,
    canvas,
    export,
    legend,
    logarithmic,
    note,
    row,
)
from heatback.figures.curves import sensor_name
from heatback.figures.maps import colour_bar
from heatback.schema.files import Quantity
from heatback.schema.request import MeasuredData, Readings
from heatback.schema.result_fields import ResultFields
from heatback.schema.units import labelled
from solver.arrays import Array
from solver.discrete.time.basis import basis
from solver.problem.units import DURATION
from solver.sensors.projection import project

SHARES = (3 / 7, 5 / 7, 1)
"""Shares of the N that was used. For the default these are the paper's 15, 25 and 35."""
USUAL_TERMS = 24
"""For a result that was fitted with none."""
MOST_SHOWN = 400
"""The most times and sensors that are drawn: a panel has no more pixels."""
HEIGHT = 2.0


@dataclass(frozen=True, eq=False)
class Study:
    times: Array
    sensors: list[int]
    readings: Array
    """f, (times × sensors)."""
    sums: dict[int, Array]
    """Σ fₙ Ψₙ, likewise, by the number of terms."""
    kind: str
    """Which kind of reading f is, by its key in the data."""


def draw_truncation(
    result: ResultFields, data: Readings | None, format: str, title: str | None = None
) -> bytes:
    """The figure for choosing N. A film needs no `data`: the pixels in the result's fit are
    studied."""
    if not isinstance(data, MeasuredData):
        assert result.fit
        data = MeasuredData(
            times=result.fit.times, points=result.points, values=result.fit.measured["values"]
        )
    study = partial_sums(data, result.span, result.settings["terms"] or USUAL_TERMS)
    time, unit = labelled("t", result.units.time), result.units.of(study.kind)
    with canvas(title) as figure:
        _draw_differences(figure, study, time, unit)
        errors, record, remainder = row(figure, HEIGHT + GUTTER, 3, HEIGHT)
        _draw_errors(errors, result.truncation, list(study.sums))
        _draw_record(record, remainder, study, result.names)
        for axes in record, remainder:
            axes.set(xlabel=time, ylabel=unit or "")
    return export(figure, format)


def partial_sums(data: MeasuredData, span: tuple[float, float], terms: int) -> Study:
    kinds = ((kind, getattr(data, kind)) for kind in get_args(Quantity))
    kind, readings = next(
        (kind, each) for kind, each in kinds if each is not None and not np.isnan(each).all()
    )
    count = np.searchsorted(data.times, span[1]) + 1
    times, readings = data.times[:count], readings[:count]
    read = np.flatnonzero(~np.isnan(readings).all(axis=0))
    sensors = read[:: 1 + len(read) // MOST_SHOWN]
    readings = readings[:, sensors]

    level = np.nanmedian(readings[~np.isnan(readings).all(axis=1)][0])
    reference = (times - span[0]) / (span[1] - span[0]) * DURATION
    coefficients = project(reference, readings - level, terms)
    shown = np.searchsorted(times, np.linspace(*span, MOST_SHOWN)).clip(max=len(times) - 1)
    psi = basis(terms)(reference[shown].clip(max=DURATION))
    counts = [round(share * terms) for share in SHARES]
    sums = {n: level + psi[:, :n] @ coefficients[:n] for n in counts}
    return Study(times[shown], sensors.tolist(), readings[shown], sums, kind)


def _draw_differences(figure: Figure, study: Study, time: str, unit: str | None) -> None:
    differences = {n: np.abs(study.readings - partial) for n, partial in study.sums.items()}
    scale = Normalize(0, np.nanpercentile(next(iter(differences.values())), 99.5))
    extent = (study.sensors[0] - 0.5, study.sensors[-1] + 0.5, study.times[0], study.times[-1])
    panels = row(figure, 0, len(differences), HEIGHT)
    for axes, (n, difference) in zip(panels, differences.items(), strict=True):
        axes.imshow(
            difference,
            norm=scale,
            origin="lower",
            extent=extent,
            aspect="auto",
            interpolation="nearest",
        )
        axes.set(title=f"|f − Σ fₙ Ψₙ|, N = {n}", xlabel="sensor", ylabel=time)
        axes.locator_params("x", integer=True)
    colour_bar(figure, panels[-1], panels[-1].images[0], unit)


def _draw_errors(axes: Axes, errors: Array, counts: list[int]) -> None:
    axes.set(title="Relative error of N terms", xlabel="N")
    if not errors.any():
        note(axes, "The data are constant.")
        return
    axes.plot(np.arange(1, len(errors) + 1), errors, color=INK, lw=1)
    for n, colour in zip(counts, SERIES, strict=False):
        if n <= len(errors):
            axes.plot(n, errors[n - 1], "o", color=colour, label=f"N = {n}: {errors[n - 1]:.2g}")
    logarithmic(axes, errors[errors > 0].min(), errors.max())
    if min(counts) <= len(errors):
        axes.legend(loc="upper right", borderaxespad=0.5)


def _draw_record(record: Axes, remainder: Axes, study: Study, names: list[str] | None) -> None:
    """At the sensor that is hardest to follow."""
    fewest = next(iter(study.sums.values()))
    sensor = int(np.nansum((study.readings - fewest) ** 2, axis=0).argmax())
    readings = study.readings[:, sensor]
    record.plot(study.times, readings, "o", color=PALE, mew=0, label="f")
    for (n, partial), colour in zip(study.sums.items(), SERIES, strict=False):
        record.plot(study.times, partial[:, sensor], color=colour, lw=1, label=f"N = {n}")
        remainder.plot(study.times, readings - partial[:, sensor], color=colour, lw=1)
    name = sensor_name(names, study.sensors[sensor])
    for axes, title in (record, "f and Σ fₙ Ψₙ"), (remainder, "f − Σ fₙ Ψₙ"):
        axes.set_title(f"{title} at {name}")
        axes.grid(axis="y")
    legend(record)
