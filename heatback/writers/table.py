"""All that was found besides p as one CSV table, with a row for each number."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from heatback.schema.result_fields import Estimate, ResultFields

COLUMNS = "run", "kind", "name", "over", "at", "value", "uncertainty", "unit"
PLACES = "x", "y", "z", "t"
"""More columns, for the knots of maps."""

Row = tuple[Any, ...]


def write_table(result: ResultFields) -> bytes:
    """In UTF-8 with a byte order mark, without which Excel garbles a °."""
    text = io.StringIO()
    writer = csv.writer(text)
    has_maps = any(each.is_map for run in (result, *result.runs) for each in run.unknowns.values())
    writer.writerow(COLUMNS + PLACES * has_maps)
    for name, run in [("", result), *result.named_runs]:
        blank = [None] * len(PLACES) * has_maps
        writer.writerows([*map(_cell, (name, *row)), *blank] for row in _rows(run))
        writer.writerows(_of_maps(_cell(name), run))
    return text.getvalue().encode("utf-8-sig")


def _cell(value: Any) -> Any:
    """A text that a spreadsheet can neither run, take for a number or a date, nor split."""
    if not (isinstance(value, str) and value):
        return value
    text = re.sub(r'[,;|"\s]', " ", value)
    return text if text[0].isalpha() or text[0] in "°%" else f"'{text}"


def _rows(result: ResultFields) -> Iterator[Row]:
    units = result.units
    for name, found in result.unknowns.items():
        kind, unit = "constant" if found.at is None else "curve", units.unknowns.get(name)
        yield from () if found.is_map else _numbers(kind, name, found, unit)
        if found.scatter is not None:
            yield "scatter", name, None, None, found.scatter, None, unit
    for name, found in result.outputs.items():
        yield from _numbers("output", name, found, units.outputs.get(name))
    for name, others in result.correlation.items():
        pairs = ((other, value) for other, value in others.items() if other > name)
        yield from (("correlation", name, other, None, value, None, None) for other, value in pairs)
    if result.runs or result.p_is_stated:
        return
    for name, level in ("peak", result.peak), ("mean", result.mean):
        if level:
            yield "p", name, None, None, level.value, level.uncertainty, units.value
    of_keys = {"value": units.value, "size": units.length}
    of_keys["integral"] = units.of_integral(result.dimension)
    for number, spot in enumerate(result.features, 1):
        kind, errors = f"{'hot' if spot.rise > 0 else 'cold'} spot {number}", spot.uncertainty
        for axis, x in enumerate(spot.position):
            yield kind, "xyz"[axis], None, None, x, errors and errors.position[axis], units.length
        for key, unit in of_keys.items():
            yield kind, key, None, None, getattr(spot, key), getattr(errors, key, None), unit


def _of_maps(run: str, result: ResultFields) -> Iterator[Row]:
    for name, found in result.unknowns.items():
        if found.is_map:
            head = run, "map", _cell(name), " ".join(found.knots), None
            unit, none = _cell(result.units.unknowns.get(name)), np.array(None)
            knots = dict(zip(found.knots, np.ix_(*found.knots.values()), strict=True))
            arrays = found.value, found.uncertainty, *(knots.get(each, none) for each in PLACES)
            for value, spread, *place in np.broadcast(*arrays):
                yield *head, f"{value:.7g}", f"{spread:.3g}", unit, *place


def _numbers(kind: str, name: str, found: Estimate, unit: str | None) -> Iterator[Row]:
    columns = (
        np.asarray(each).ravel().tolist() for each in (found.at, found.value, found.uncertainty)
    )
    return ((kind, name, found.over, *numbers, unit) for numbers in zip(*columns, strict=True))
