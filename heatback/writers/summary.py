"""A result in a few lines, as text and as HTML."""

import math
from collections.abc import Iterator
from html import escape

import numpy as np

from heatback.result_fields import ResultFields

MOST_PEAKS = 6


def as_text(result: ResultFields) -> str:
    return "\n".join(f"{name:<13}{value}" for name, value in _rows(result))


def as_html(result: ResultFields) -> str:
    cell = 'style="text-align: left"'
    rows = (
        f"<tr><th {cell}>{name}</th><td {cell}>{escape(value)}</td></tr>"
        for name, value in _rows(result)
    )
    return f"<table>{''.join(rows)}</table>"


def _rows(result: ResultFields) -> Iterator[tuple[str, str]]:
    p, spread = result.p, float(np.ptp(result.p))
    steps = _count(max((step.iteration for step in result.history), default=0), "iteration")
    outcome = f"converged in {steps}" if result.converged else f"stopped after {steps}"
    yield "Method", f"{result.settings['name']}, {outcome}, {result.timings['total']:.2f} s"
    nodes = " × ".join(map(str, p.shape))
    yield "Grid", f"{nodes} nodes, {_count(len(result.points), 'sensor')}"
    top = np.unravel_index(p.argmax(), p.shape)
    where = _place(result, [axis[i] for axis, i in zip(result.axes, top, strict=True)])
    yield "p", f"{_round(p.min(), spread)} to {_round(p.max(), spread)}, highest at {where}"
    if result.uncertainty is not None:
        yield "Uncertainty", f"{result.uncertainty.min():.2g} to {result.uncertainty.max():.2g}"
    if result.fit:
        yield "Misfit", f"{result.fit.misfit:.2f} times the noise level"
    if result.truth:
        yield "L2 error", f"{result.truth.l2_error:.3f}"
        for part in result.truth.inclusions[:MOST_PEAKS]:
            found, true = _round(part.peak, spread), _round(part.true_peak, spread)
            where = _place(result, part.centre)
            yield "Peak", f"{found} for a true {true} at {where}, {100 * part.error:.1f} % off"
    for warning in result.warnings:
        yield "Warning", warning.message


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _place(result: ResultFields, point: list[float]) -> str:
    parts = (_round(x, float(np.ptp(axis))) for x, axis in zip(point, result.axes, strict=True))
    return f"({', '.join(parts)})"


def _round(value: float, spread: float) -> str:
    """Three digits of the spread, not of the value: 293.15 K to 293.92 K keeps its decimals."""
    decimals = 2 - math.floor(math.log10(spread or abs(value) or 1))
    return f"{round(value, decimals) + 0.0:.10g}"
