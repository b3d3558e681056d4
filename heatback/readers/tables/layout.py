"""Whether a table is long or wide, and what the columns of a long one are."""

from heatback.readers.cells.column import Column
from heatback.readers.context import Context, listed, quoted, refusal
from heatback.readers.tables.labels import key, stem
from heatback.readers.tables.roles import (
    AXES,
    QUANTITIES,
    given_roles,
    time_column,
    with_usual_roles,
)
from heatback.readers.tables.table import Table

_FOUND_BY_NAME = ("names", *AXES, *QUANTITIES, "units", "kinds", "counter")


def long_roles(table: Table, context: Context) -> dict[str, int] | None:
    """The column for each role, or None if the table is a wide one."""
    given = given_roles(table.labels, "column", context)
    said_to_be_long = bool(given.keys() - {"times"})
    time, taken = time_column(table, context)
    given |= dict(zip(("times", "clock"), taken, strict=False))
    roles = with_usual_roles(given, table.labels, *_FOUND_BY_NAME)
    if "names" in roles.keys() - given and not _repeats(table.columns[roles["names"]]):
        roles["counter"] = roles.pop("names")

    identifying = [table.columns[roles[role]] for role in ("names", *AXES) if role in roles]
    free = [
        i for i, each in enumerate(table.columns) if i not in roles.values() and each.holds_data
    ]
    if roles.keys().isdisjoint(QUANTITIES) and len(free) == 1:
        roles["values"] = free[0]
    has_readings = not roles.keys().isdisjoint(QUANTITIES)
    if not said_to_be_long:
        several = _repeats(time) or (
            has_readings and any(len(_distinct(c)) > 1 for c in identifying)
        )
        if not identifying or not several or _sensors_are_columns(table, context):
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
    return roles


def _distinct(column: Column) -> set[str]:
    return set(column.cells.tolist())


def _repeats(column: Column) -> bool:
    return 3 * len(_distinct(column)) <= 2 * len(column.cells)


def _sensors_are_columns(table: Table, context: Context) -> bool:
    spellings = {key(each) for label in table.labels for each in (label, stem(label))}
    return any(key(name) in spellings for name in context.options.sensors or ())


def _check_one_kind(column: Column) -> None:
    if len(kinds := set(map(key, _distinct(column)))) > 1:
        raise refusal(
            f"{quoted(column.label)} names several kinds of reading: {listed(sorted(kinds))}.",
            "Pick the sensors in data.sensors, with the quantity of any that records a flux.",
            "sensors",
        )
