"""Whether a table is long or wide, and what the columns of a long one are."""

from collections.abc import Collection

from heatback.readers.cells.column import Column
from heatback.readers.cells.kinds import is_datum
from heatback.readers.cells.numbers import Numbers
from heatback.readers.context import Context, listed, quoted, refusal
from heatback.readers.tables.groups import naming_column
from heatback.readers.tables.labels import key, positions_in
from heatback.readers.tables.picking import is_among, locate_signals
from heatback.readers.tables.roles import AXES, QUANTITIES, given_roles, with_usual_roles
from heatback.readers.tables.table import Table
from heatback.readers.tables.times import Times

_FOUND_BY_NAME = ("names", *AXES, *QUANTITIES, "units", "kinds", "counter")
_MOST_CODES = 8


def long_roles(table: Table, times: Times, numbers: Numbers) -> dict[str, int] | None:
    """The column for each role but the times, or None if the table is a wide one."""
    context = numbers.context
    given = given_roles(table.names, "column", context)
    given.pop("times", None)
    taken = [*times.indices, *signals_in_columns(table, context).values()]
    labels = ["" if i in taken else label for i, label in enumerate(table.labels)]
    roles = with_usual_roles(given, _without_status(table, labels), *_FOUND_BY_NAME)
    if "names" in roles.keys() - given and not table.columns[roles["names"]].repeats:
        roles["counter"] = roles.pop("names")

    taken += roles.values()
    numeric = [i for i, each in enumerate(table.columns) if i not in taken and _has_numbers(each)]
    free = [i for i in numeric if table.columns[i].holds_data] or numeric
    if roles.keys().isdisjoint(QUANTITIES) and len(free) == 1:
        roles["values"] = free[0]
    has_readings = not roles.keys().isdisjoint(QUANTITIES)
    asked = context.options.sensors or ()
    picked = any(is_among(name, table.names) for name in asked)
    if not picked and roles.keys().isdisjoint(("names", "groups", *AXES)):
        roles |= _unusual_names(table, times, roles, numbers)
    identifying = [table.columns[roles[role]] for role in ("names", *AXES) if role in roles]
    if not given:
        several = times.column.repeats or (
            has_readings and any(len(_distinct(c)) > 1 or _lists(c, asked) for c in identifying)
        )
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
    """The signals that name a column. In a long table, the others name a sensor."""
    columns = {
        signal: name
        for signal, name in context.signal_columns.items()
        if isinstance(name, int) or is_among(name, table.names)
    }
    return locate_signals(columns, table.names, "column")


def _without_status(table: Table, labels: list[str]) -> list[str]:
    """A `state` is the reading if it holds measured numbers, and not just words or codes."""
    return [
        "" if key(label) == "state" and not _holds_measures(column) else label
        for label, column in zip(labels, table.columns, strict=True)
    ]


def _holds_measures(column: Column) -> bool:
    numbers = [cell for cell in _distinct(column) if is_datum(cell)]
    return len(numbers) > _MOST_CODES or not all(each.lstrip("-").isdigit() for each in numbers)


def _unusual_names(
    table: Table, times: Times, roles: dict[str, int], numbers: Numbers
) -> dict[str, int]:
    """The role of names, for a column that parts one column of readings among several sensors."""
    values = next((table.columns[roles[each]] for each in QUANTITIES if each in roles), None)
    if values is None or any(positions_in([values.label], False)):
        return {}
    found = naming_column(table, {*times.indices, *roles.values()}, times.column, values, numbers)
    asked = numbers.context.options.sensors
    if found is None or (asked and not _lists(table.columns[found], asked)):
        return {}
    numbers.context.notes.append(
        f"{quoted(table.names[found])} counts as the name of each row's sensor. If all the rows "
        f"are one sensor's, name {quoted(values.label)} in data.sensors."
    )
    return {"names": found}


def _has_numbers(column: Column) -> bool:
    return not column.holds_moments and any(map(is_datum, column.sample))


def _lists(column: Column, sensors: Collection[str]) -> bool:
    """Whether any of the `sensors` is named in its cells."""
    return bool(sensors) and not {*map(key, sensors)}.isdisjoint(map(key, _distinct(column)))


def _distinct(column: Column) -> set[str]:
    return set(column.cells.tolist())


def _check_one_kind(column: Column) -> None:
    if len(kinds := set(map(key, _distinct(column)))) > 1:
        raise refusal(
            f"{quoted(column.label)} names several kinds of reading: {listed(sorted(kinds))}.",
            "Pick the sensors in data.sensors, with the quantity of any that records a flux.",
            "sensors",
        )
