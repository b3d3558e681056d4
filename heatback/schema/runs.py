"""A study as it is written, with a JSON Merge Patch (RFC 7386) for each run, and written out."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

MOST_RUNS = 50
OF_THE_STUDY = "unknowns", "outputs", "method", "units", "label", "choices", "runs"
"""The keys that stay at the top once the runs are written out."""
_NOT_INHERITED = "unknowns", "label", "choices", "runs"
_PLAN = {"times", "duration", "samples", "points", "names"}


def written_out(request: Any) -> Any:
    """With each run a whole request but for the shared unknowns. Doing it twice changes nothing.

    What is malformed is left for validation to name.
    """
    runs = request.get("runs") if isinstance(request, dict) else None
    if not (isinstance(runs, list | tuple) and 0 < len(runs) <= MOST_RUNS):
        return request
    top = {key: request[key] for key in request if key in OF_THE_STUDY}
    if isinstance(outputs := top.get("outputs"), dict):
        top["outputs"] = {name: each for name, each in outputs.items() if isinstance(each, str)}
    return top | {"data": {}, "runs": [_run(request, patch) for patch in runs]}


def names_in(request: Mapping[str, Any]) -> set[str]:
    """The words of a request's expressions, without those of its outputs."""
    domain, data = (_section(request, key) for key in ("domain", "data"))
    parts = [request.get(key) for key in ("equation", "initial", "lumps")]
    return {*words([*parts, domain.get("boundary"), domain.get("contacts"), data.get("source")])}


def words(value: object) -> Iterator[str]:
    """The words of every text within `value`."""
    if isinstance(value, str):
        yield from re.findall(r"\w+", value, re.ASCII)
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from words(item)


def _run(request: dict[str, Any], patch: Any) -> Any:
    if not isinstance(patch, dict):
        return patch
    base = {key: request[key] for key in request if key not in _NOT_INHERITED}
    shared, own = _section(request, "unknowns"), _section(patch, "unknowns")
    base["unknowns"] = {name: shared[name] for name in own if name in shared}
    run = {"data": {}} | _merged(base, patch)

    if nulls := {key: None for key, each in _section(patch, "equation").items() if each is None}:
        run["equation"] |= nulls  # A material that is null must not become the default.

    used = names_in(run) | {*words(run.get("outputs"))}
    for key in "signals", "fields":  # Some may be there for the other runs.
        if given := _section(run, key):
            run[key] = {
                n: each for n, each in given.items() if n in used or n in _section(patch, key)
            }

    data, is_simulated = (
        _section(patch, "data"),
        _section(base, "data").keys() & {"source", "noise"},
    )
    is_planned = "times" in data or ("duration" in data and not (is_simulated or "file" in patch))
    if run.get("fit") is False and is_planned and data.keys() <= _PLAN:
        sensors = {} if "points" in data else _sensors(_section(base, "data"))
        run["data"] = sensors | data | {"kind": "planned"}
    return run


def _sensors(data: Mapping[str, Any]) -> dict[str, Any]:
    """The `points` and `names` that a forecast with no readings takes over."""
    if not (placed := _section(data, "sensors")):
        return {key: data[key] for key in ("points", "names") if key in data}
    places = (each.get("position") if isinstance(each, dict) else each for each in placed.values())
    points = [[each] if isinstance(each, int | float) else each for each in places]
    return {"points": points, "names": list(placed)}


def _merged(target: Any, patch: Any) -> Any:
    """A packed array is one value."""
    if not isinstance(patch, dict) or "base64" in patch:
        return patch
    merged = dict(target) if isinstance(target, dict) and "base64" not in target else {}
    for key, value in patch.items():
        if value is None:
            merged.pop(key, None)
        else:
            merged[key] = _merged(merged.get(key), value)
    return merged


def _section(document: Mapping[str, Any], key: str) -> dict[str, Any]:
    return section if isinstance(section := document.get(key), dict) else {}
