"""A result in a few lines, as text and as HTML."""

from collections.abc import Iterator
from html import escape

import numpy as np

from heatback.result_fields import Estimate, Mean, ResultFields
from heatback.rounding import give_or_take, rounded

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
    yield (
        "Mesh" if result.mesh else "Grid",
        f"{nodes} nodes, {_count(len(result.points), 'sensor')}",
    )
    yield "p", f"{rounded(p.min(), spread)} to {rounded(p.max(), spread)}"
    if peak := result.peak:
        yield "Peak", f"{_feature(peak, spread)} at {_place(result, peak.position)}"
    if mean := result.mean:
        yield "Mean", _feature(mean, spread)
    if result.uncertainty is not None:
        yield "Uncertainty", f"{result.uncertainty.min():.2g} to {result.uncertainty.max():.2g}"
    if other := result.alternative:
        peak_there = f"{rounded(other.peak.value, spread)} at {_place(result, other.peak.position)}"
        odds = f"{other.probability:.0%} likely"
        yield "Also", f"a {other.prior} p fits as well ({odds}), with a peak of {peak_there}"
    for name, found in result.unknowns.items():
        yield "Unknown", f"{name} {_unknown(found)}"
    for kind, found in result.instrument.items():
        yield f"{kind.capitalize()}s", _by_sensor(found, result.names)
    if result.fit:
        yield "Misfit", f"{result.fit.misfit:.2f} times the noise level"
    if result.truth:
        yield "L2 error", f"{result.truth.l2_error:.3f}"
        for part in result.truth.inclusions[:MOST_PEAKS]:
            ours, true = rounded(part.peak, spread), rounded(part.true_peak, spread)
            where = _place(result, part.centre)
            yield "Inclusion", f"{ours} for a true {true} at {where}, {100 * part.error:.1f} % off"
    for warning in result.warnings:
        yield "Warning", warning.message


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _unknown(found: Estimate) -> str:
    if found.times is None:
        true = "" if found.true is None else f", for a true {found.true:.4g}"
        return f"= {give_or_take(float(found.value), float(found.uncertainty))}{true}"
    low, high, usual = np.min(found.value), np.max(found.value), np.median(found.uncertainty)
    return f"runs from {low:.4g} to {high:.4g}, ± {usual:.2g} as a rule"


def _by_sensor(found: Estimate, names: list[str] | None) -> str:
    """The largest few."""
    values = np.asarray(found.value)
    values = np.linalg.norm(values, axis=1) if values.ndim > 1 else values
    largest = np.argsort(-abs(values))[:MOST_PEAKS]
    listed = (f"{names[i] if names else f'sensor {i}'}: {values[i]:.2g}" for i in largest)
    return ", ".join(listed) + ", …" * (len(values) > len(largest))


def _feature(found: Mean, spread: float) -> str:
    if found.uncertainty is None:
        return rounded(found.value, spread)
    return give_or_take(found.value, found.uncertainty)


def _place(result: ResultFields, point: list[float]) -> str:
    axes = result.mesh.points.T if result.mesh else result.axes
    parts = (rounded(x, float(np.ptp(axis))) for x, axis in zip(point, axes, strict=True))
    return f"({', '.join(parts)})"
