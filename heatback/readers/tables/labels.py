"""What the heading of a column says: a name, perhaps a unit, perhaps a position."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

from heatback.readers.cells.units import SECONDS, known_unit
from heatback.readers.context import listed, quoted, refusal

Point = tuple[float, ...]

TIME_WORDS = frozenset(
    {"time", "times", "timestamp", "date", "datetime", "elapsed", "epoch"}
    | {"seconds", "minutes", "hours", "days", "millis", "milliseconds"}
    | {"zeit", "uhrzeit", "zeitstempel", "datum", "heure", "tiempo", "tempo", "fecha", "hora"}
)

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?"
_ASSIGNED = re.compile(rf"(?<![a-z])(x|y|z|depth) ?= ?({_NUMBER}) ?([cm]?m\b)?", re.IGNORECASE)
_LISTED = re.compile(r"(?:^|@|point:|[(\[]) ?\(?([-+.\d][-+.,;\de ]*)(?:[)\]]|$)", re.IGNORECASE)


def key(label: str) -> str:
    """`label` without what people vary when they type it again: case, accents' form and gaps."""
    return re.sub(r"[\s_\u200b]+", "", unicodedata.normalize("NFKC", label).casefold())


def stem(label: str) -> str:
    """The name alone: `TC1` of `TC1 (°C)` or `TC1 @ 0.1`."""
    return _BRACKETS.sub("", _ASSIGNED.sub("", label)).partition("@")[0].strip(" ,;:")


def words(label: str) -> list[str]:
    """`elapsed` and `time` of `ElapsedTime (s)`."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", stem(label)).casefold())


def unit_in(label: str) -> str | None:
    """The unit in brackets, or at the end as in `Temp, °C`, `t/s` and `time_min`."""
    bracketed = map(known_unit, _BRACKETS.findall(label))
    ending = re.split(r"[\s_/,]+|(?<=[a-z])(?=[A-Z])", stem(label))[-1]
    # A lone letter at the end is more often a probe's name than a unit, unless it is a time.
    last = known_unit(ending)
    if len(ending) == 1 and not (last in SECONDS and is_time_like(label)):
        last = None
    return next(filter(None, bracketed), last)


def is_time_like(label: str) -> bool:
    found = words(label)
    return not TIME_WORDS.isdisjoint(found) or (found[:1] == ["t"] and _only_a_unit(found[1:]))


def _only_a_unit(found: Sequence[str]) -> bool:
    return not found or known_unit(found[-1]) in SECONDS


def positions_in(labels: Sequence[str], decimal_comma: bool) -> list[Point | None]:
    """The position in each label: `x=0.1 y=0.2`, `(0.1, 0.2)`, `@ 0.1` or just `0.1`.

    Lone whole numbers with no `=` or `@` are channel numbers.
    """
    found = [_position(label.replace("−", "-"), decimal_comma) for label in labels]
    lone = [i for i, point in enumerate(found) if point and len(point) == 1]
    lone = [i for i in lone if not {"=", "@"} & set(labels[i])]
    if all(float.is_integer(*found[i] or ()) for i in lone):
        for i in lone:
            found[i] = None
    units = {unit.lower() for label in labels for *_, unit in _ASSIGNED.findall(label) if unit}
    if len(units) > 1:
        raise refusal(
            f"The positions in the header are in different units: {listed(sorted(units))}.",
            "Give them all in the unit of the domain.",
            "sensors",
        )
    return found


def _position(label: str, decimal_comma: bool) -> Point | None:
    if assigned := {axis.lower(): number for axis, number, _ in _ASSIGNED.findall(label)}:
        axes = sorted(assigned, key=["x", "y", "z", "depth"].index)
        return tuple(float(assigned[axis].replace(",", ".")) for axis in axes)
    if not (match := _LISTED.search(label)):
        return None
    text = match[1].strip()
    commas_are_decimal = decimal_comma or ";" in text or ", " in text
    parts = re.split(r", +|[; ]+" if commas_are_decimal else r"[, ]+", text)
    if len(parts) > 3 or not all(re.fullmatch(_NUMBER, part.lower()) for part in parts):
        return None
    return tuple(float(part.replace(",", ".")) for part in parts)


def locate(wanted: Iterable[str], labels: Sequence[str], kind: str, setting: str) -> list[int]:
    """The index of the one label that each of the `wanted` names means."""
    exact, loose, bare = defaultdict(list), defaultdict(list), defaultdict(list)
    for i, label in enumerate(labels):
        exact[label].append(i)
        loose[key(label)].append(i)
        bare[key(stem(label))].append(i)

    def one(name: str) -> int:
        hits = exact.get(name) or loose.get(key(name)) or bare.get(key(name))
        if not hits:
            raise refusal(
                f"The file has no {kind} named {quoted(name)}.",
                f"Use one of {listed(labels, 12)}.",
                setting,
            )
        if len(hits) > 1:
            raise refusal(
                f"{quoted(name)} could be any {kind} of {listed(labels[i] for i in hits)}.",
                "Write the name in full, or rename them in the file.",
                setting,
            )
        return hits[0]

    found = [one(name) for name in wanted]
    if len(set(found)) < len(found):
        raise refusal(f"Two names mean the same {kind}.", "Name each one once.", setting)
    return found
