"""Which column holds what, by the request's word or else by the usual names."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from heatback.files import Quantity
from heatback.readers.cells.column import Column
from heatback.readers.cells.dates import has_clock, has_date
from heatback.readers.cells.units import SECONDS, known_unit, quantity_in
from heatback.readers.context import Context, listed, refusal
from heatback.readers.tables.labels import TIME_WORDS, is_time_like, key, locate, stem, words
from heatback.readers.tables.table import Table

QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)
AXES = ("x", "y", "z")

_USUAL = {
    "names": "sensor sensorid sensorname name names channel probe thermocouple tc tag label id",
    "x": "x posx positionx xpos xposition position depth",
    "y": "y posy positiony ypos yposition",
    "z": "z posz positionz zpos zposition",
    "points": "points positions coordinates coords xy xyz",
    "values": "value values temperature temperatures temperatur temp reading readings u t",
    "normal_derivatives": "normalderivative normalderivatives dudn dtdn",
    "heat_fluxes": "heatflux heatfluxes flux fluxes",
    "units": "unit units",
    "kinds": "quantity variable parameter measurement",
    "counter": "record index scan sample row no nr n",
}


def usual_rank(label: str, role: str) -> int | None:
    """How usual a name `label` is for `role`, 0 being the most; None if it is not one."""
    found, usual = words(label), _USUAL[role].split()
    spellings = ["".join(found)]
    if len(found) > 1 and known_unit(found[-1]):
        spellings.append("".join(found[:-1]))
    return next((usual.index(each) for each in spellings if each in usual), None)


def given_roles(labels: Sequence[str], kind: str, context: Context) -> dict[str, int]:
    return {
        role: locate([name], labels, kind, f"columns.{role}")[0]
        for role, name in context.options.columns
        if name is not None
    }


def with_usual_roles(given: dict[str, int], labels: Sequence[str], *roles: str) -> dict[str, int]:
    """`given`, and for each of the other `roles` the free label that is most usual for it."""
    found = dict(given)
    for role in roles:
        free = [i for i in range(len(labels)) if i not in found.values()]
        ranks = {i: rank for i in free if (rank := usual_rank(labels[i], role)) is not None}
        lowest = min(ranks.values(), default=None)
        best = [i for i, rank in ranks.items() if rank == lowest]
        if role not in found and len(best) == 1:
            found[role] = best[0]
    return found


def quantity_of(column: Column) -> Quantity:
    """What a column of a wide table records, by its unit or a word in its name."""
    name = "".join(words(column.label))
    for quantity in QUANTITIES[1:]:
        if any(usual in name for usual in _USUAL[quantity].split()):
            return quantity_in(column.unit) or quantity
    return quantity_in(column.unit) or "values"


def time_column(table: Table, context: Context) -> tuple[Column, list[int]]:
    """The times, and the one column that they come from, or the two for date and clock."""
    columns = table.columns
    chosen = given_roles(table.labels, "column", context).get("times")
    if chosen is None:
        chosen = _likeliest_time(table, context)
    moments = [i for i, column in enumerate(columns[: chosen + 3]) if column.holds_moments]
    dates = [i for i in moments if not any(map(has_clock, columns[i].sample))]
    clocks = [i for i in moments if not any(map(has_date, columns[i].sample))]
    if dates and clocks and chosen in (dates[0], clocks[0]):
        day, clock = columns[dates[0]], columns[clocks[0]]
        cells = np.where(clock.cells == "", "", np.strings.strip(day.cells + " " + clock.cells))
        joined = replace(day, label=f"{day.label} + {clock.label}", cells=cells)
        return joined, [dates[0], clocks[0]]
    return columns[chosen], [chosen]


def _likeliest_time(table: Table, context: Context) -> int:
    sensors = {key(name) for name in context.options.sensors or ()}
    merits = [0 if key(stem(each.label)) in sensors else _merit(each) for each in table.columns]
    if not any(merits) and table.headed:
        raise refusal(
            f"None of the columns is named as the time: {listed(table.labels, 12)}.",
            "Name it in data.columns.times. If these are not the names, set header_line.",
            "columns.times",
        )
    return merits.index(max(merits))


def _merit(column: Column) -> int:
    """How surely it holds the times. `t` may be the temperature, and `T` more likely is."""
    named = is_time_like(column.label) and column.unit in (None, *SECONDS)
    if named and not TIME_WORDS.isdisjoint(words(column.label)):
        return 4 if column.holds_data else 1
    if column.holds_moments or (named and column.label.startswith("t")):
        return 3
    return 2 * ((named or column.unit in SECONDS) and column.holds_data)
