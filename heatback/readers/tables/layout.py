"""Whether a table is long or wide, and what the columns of a long one are."""

from heatback.readers.cells.column import Column
from heatback.readers.context import Context, listed, quoted, refusal
from heatback.readers.tables.labels import key
from heatback.readers.tables.picking import is_among, locate_signals
from heatback.readers.tables.roles import AXES, QUANTITIES, given_roles, with_usual_roles
from heatback.readers.tables.table import Table
from heatback.readers.tables.times import Times

_FOUND_BY_NAME = ("names", *AXES, *QUANTITIES, "units", "kinds", "counter")


def long_roles(table: Table, times: Times, context: Context) -> dict[str, int] | None:
    """The column for each role but the times, or None if the table is a wide one."""
    given = given_roles(table.names, "column", context)
    given.pop("times", None)
    taken = [*times.indices, *signals_in_columns(table, context).values()]
    labels = ["" if i in taken else label for i, label in enumerate(table.labels)]
    roles = with_usual_roles(given, labels, *_FOUND_BY_NAME)
    if "names" in roles.keys() - given and not table.columns[roles["names"]].repeats:
        roles["counter"] = roles.pop("names")

    identifying = [table.columns[roles[role]] for role in ("names", *AXES) if role in roles]
    taken += roles.values()
    free = [i for i, each in enumerate(table.columns) if i not in taken and each.holds_data]
    if roles.keys().isdisjoint(QUANTITIES) and len(free) == 1:
        roles["values"] = free[0]
    has_readings = not roles.keys().isdisjoint(QUANTITIES)
    if not given:
        several = times.column.repeats or (
            has_readings and any(len(_distinct(c)) > 1 for c in identifying)
        )
        picked = any(is_among(name, table.names) for name in context.options.sensors or ())
        if not identifying or not several or picked:
            return None

    if not identifying:
        raise refusal(
            "A long table needs a column for the sensor's name or position, and none was found.",
            f"Name it: the columns are {listed(table.labels)}. For a wide table, use data.sensors.",
            "columns.names",
        )
    if not has_readings:
        raise refusal(
            "It is not clear which column holds the readings.",
            f"Name one of {listed(table.labels)}. If each is a sensor, use data.sensors.",
            "columns.values",
        )
    if "kinds" in roles and not (context.previewing or context.options.sensors):
        _check_one_kind(table.columns[roles["kinds"]])
    return {role: i for role, i in roles.items() if role not in ("kinds", "counter")}


def signals_in_columns(table: Table, context: Context) -> dict[str, int]:
    """Those of the signals that name a column. In a long table, the others name a sensor."""
    columns = {
        signal: name
        for signal, name in context.signal_columns.items()
        if isinstance(name, int) or is_among(name, table.names)
    }
    return locate_signals(columns, table.names, "column")


def _distinct(column: Column) -> set[str]:
    return set(column.cells.tolist())


def _check_one_kind(column: Column) -> None:
    if len(kinds := set(map(key, _distinct(column)))) > 1:
        raise refusal(
            f"{quoted(column.label)} names several kinds of reading: {listed(sorted(kinds))}.",
            "Pick the sensors in data.sensors, with the quantity of any that records a flux.",
            "sensors",
        )
