"""A result in a few lines, as text and as HTML."""

import math
from collections.abc import Iterator
from html import escape

import numpy as np

from heatback.rounding import give_or_take, rounded, two_digits
from heatback.schema.result_fields import CORRELATED, Estimate, Feature, Fit, Mean, ResultFields
from heatback.schema.units import QUANTITIES, ResultUnits, with_unit

MOST_PEAKS = 6

Rows = Iterator[tuple[str, str]]


def as_text(result: ResultFields) -> str:
    return "\n".join(f"{name:<13}{value}" for name, value in _rows(result))


def as_html(result: ResultFields) -> str:
    cell = 'style="text-align: left"'
    rows = (
        f"<tr><th {cell}>{name}</th><td {cell}>{escape(value)}</td></tr>"
        for name, value in _rows(result)
    )
    return f"<table>{''.join(rows)}</table>"


def _rows(result: ResultFields) -> Rows:
    """What was sought comes first."""
    start = [] if result.runs else [*_start(result)]
    yield from () if result.p_is_stated else start
    yield from _sought(result)
    for name, run in result.named_runs:
        yield from _run(name, run, result)
    yield from start if result.p_is_stated else ()
    yield from _method(result)
    yield from () if result.runs else _fit(result)
    yield from (("Note", note) for note in result.notes)
    yield from (("Note", f"In {n}: {note}") for n, run in result.named_runs for note in run.notes)
    for warning in result.warnings:
        yield "Warning", warning.message
    for remedy in dict.fromkeys(each.remedy for each in result.warnings if each.remedy):
        yield "Remedy", remedy


def _start(result: ResultFields) -> Rows:
    p, spread, units = result.p, float(np.ptp(result.p)), result.units
    lowest = f"{rounded(p.min(), spread)} to " if spread else "an even "
    yield "p", lowest + _level(result, p.max()) + ", as stated" * result.p_is_stated
    if result.p_is_stated:
        return
    if spread and (peak := result.peak):
        yield "Peak", f"{_feature(peak, spread, units.value)} at {_place(result, peak.position)}"
    if spread and (mean := result.mean):
        yield "Mean", _feature(mean, spread, units.value)
    for spot in result.features[:MOST_PEAKS]:
        yield "Hot spot" if spot.rise > 0 else "Cold spot", _spot(result, spot)
    if result.uncertainty is not None and result.uncertainty.any():
        least, most = result.uncertainty.min(), result.uncertainty.max()
        yield "Uncertainty", with_unit(f"{least:.2g} to {most:.2g}", units.value)
    if other := result.alternative:
        there = f"{_level(result, other.peak.value)} at {_place(result, other.peak.position)}"
        odds = f"{other.probability:.0%} likely"
        yield "Also", f"a {other.prior} p fits as well ({odds}), with a peak of {there}"


def _sought(result: ResultFields) -> Rows:
    for name, found in result.unknowns.items():
        unit = result.units.unknowns.get(name)
        yield "Unknown", f"{name} {_unknown(found, unit)}"
        if found.budget and found.uncertainty:
            shares = ((k, (part / found.uncertainty) ** 2) for k, part in found.budget.items())
            causes = [f"{share:.0%} {k.replace('_', ' ')}" for k, share in shares if share > 0.005]
            yield "Its variance", ", ".join(causes)
        if found.scatter:
            yield "Its scatter", f"{with_unit(two_digits(found.scatter), unit)} from run to run"
    for name, found in result.outputs.items():
        yield "Output", f"{name} {_unknown(found, result.units.outputs.get(name))}"
    pairs = [(r, a, b) for a, row in result.correlation.items() for b, r in row.items() if a < b]
    if strong := sorted(
        (each for each in pairs if abs(each[0]) > CORRELATED), key=lambda e: -abs(e[0])
    ):
        yield "Correlation", ", ".join(f"{r:.2f} of {a} and {b}" for r, a, b in strong[:MOST_PEAKS])


def _run(name: str, run: ResultFields, study: ResultFields) -> Rows:
    """A line on its fit, and one for each thing that it alone tells."""
    name = run.label or name.removeprefix("run ")
    if run.is_forecast:
        score = run.fit and f", which misses its readings by {run.fit.misfit:.2f} times the band"
        yield "Forecast", f"{name}{score or ''}"
    else:
        yield "Run", name + (f", misfit {run.fit.misfit:.2f} times the noise" if run.fit else "")
    units = run.units.unknowns | run.units.outputs
    if not run.p_is_stated:
        yield from (("", f"{what}: {line}") for what, line in [*_start(run)][:2])
    agreed = {key for key, found in study.unknowns.items() if not found.scatter}
    for key, found in ({} if run.is_forecast else run.unknowns).items():
        if key not in agreed:
            yield "", f"{key} {_unknown(found, units.get(key))}"
    for key, found in run.outputs.items():
        if key not in study.outputs:
            yield "", f"{key} {_unknown(found, units.get(key))}"


def _method(result: ResultFields) -> Rows:
    last = max((step.iteration for step in result.history), default=0)
    steps = _count(len(result.history), "solve") if result.runs else _count(last, "iteration")
    outcome = f", converged in {steps}" if result.converged else f", stopped after {steps}"
    took = f", {result.timings['total']:.2f} s" if "total" in result.timings else ""
    yield "Method", f"{result.settings['name']}{outcome * bool(result.history)}{took}"
    seen = _count(len(result.points), "sensor")
    if result.film:
        seen = f"{' × '.join(map(str, result.film.measured.shape[::-1]))} pixels"
    if not result.runs:
        nodes = " × ".join(map(str, result.p.shape))
        yield "Mesh" if result.mesh else "Grid", f"{nodes} nodes, {seen}"


def _fit(result: ResultFields) -> Rows:
    units = result.units
    for kind, found in result.instrument.items():
        if kind in ("lag", "delay"):  # All the sensors share it.
            found_in_all = give_or_take(np.ravel(found.value)[0], np.ravel(found.uncertainty)[0])
            yield kind.capitalize(), with_unit(found_in_all, units.of(kind))
            continue
        heading = f"{kind.replace('_', ' ').capitalize()}s"
        yield heading, _by_sensor(found, result.names, units.of(kind))
    if result.fit:
        against = "band and the noise" if result.is_forecast else "noise level"
        yield "Misfit", f"{result.fit.misfit:.2f} times the {against}"
        yield from (("Noise", line) for line in _noise(result.fit, units))
    if result.truth and not result.p_is_stated:
        yield "L2 error", f"{result.truth.l2_error:.3f}"
        for part in result.truth.inclusions[:MOST_PEAKS]:
            ours, true = _level(result, part.peak), _level(result, part.true_peak)
            where = _place(result, part.centre)
            yield "Inclusion", f"{ours} for a true {true} at {where}, {100 * part.error:.1f} % off"


def _level(result: ResultFields, value: float) -> str:
    return with_unit(rounded(value, float(np.ptp(result.p))), result.units.value)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _noise(fit: Fit, units: ResultUnits) -> Iterator[str]:
    """A line for each kind of reading: its noise, and the model's own error beside it."""
    for kind, noise in fit.noise.items():
        line = f"{with_unit(f'{noise:.2g}', units.of(kind))} in {QUANTITIES.get(kind, kind)}"
        if (error := fit.numerical_error.get(kind)) is not None:
            line += f", beside a numerical error of {with_unit(f'{error:.2g}', units.of(kind))}"
        yield line


def _unknown(found: Estimate, unit: str | None) -> str:
    if found.at is None:
        true = "" if found.true is None else f", for a true {found.true:.4g}"
        value = give_or_take(float(found.value), float(found.uncertainty))
        return f"= {with_unit(value, unit)}{true}"
    low, high, usual = np.min(found.value), np.max(found.value), np.median(found.uncertainty)
    span = f"from {low:.4g} to {with_unit(f'{high:.4g}', unit)}"
    return f"runs over {', '.join(found.over or '')} {span}, ± {two_digits(usual)} as a rule"


def _by_sensor(found: Estimate, names: list[str] | None, unit: str | None) -> str:
    """The largest few."""
    values = np.asarray(found.value)
    values = np.linalg.norm(values, axis=1) if values.ndim > 1 else values
    largest = np.argsort(-abs(values))[:MOST_PEAKS]
    listed = (
        with_unit(f"{names[i] if names else f'sensor {i}'}: {values[i]:.2g}", unit) for i in largest
    )
    return ", ".join(listed) + ", …" * (len(values) > len(largest))


def _feature(found: Mean, spread: float, unit: str | None) -> str:
    if found.uncertainty is None:
        return with_unit(rounded(found.value, spread), unit)
    return with_unit(give_or_take(found.value, found.uncertainty), unit)


def _spot(result: ResultFields, spot: Feature) -> str:
    units, errors = result.units, spot.uncertainty

    def number(key: str, unit: str | None) -> str:
        value = getattr(spot, key)
        return with_unit(
            give_or_take(value, getattr(errors, key)) if errors else f"{value:.3g}", unit
        )

    place = _place(result, spot.position)
    if errors:
        place += f" ± {math.hypot(*errors.position):.1g}"
    if spot.pixel:
        place += f", pixel ({', '.join(map(str, spot.pixel))})"
    integral = number("integral", units.of_integral(result.dimension))
    value, size = number("value", units.value), number("size", units.length)
    return f"{value} at {place}, {size} across, integral {integral}"


def _place(result: ResultFields, point: list[float]) -> str:
    axes = result.mesh.points.T if result.mesh else result.axes
    parts = (rounded(x, float(np.ptp(axis))) for x, axis in zip(point, axes, strict=True))
    return with_unit(f"({', '.join(parts)})", result.units.length)
