"""Pydantic's errors in the user's terms.

Pydantic reports a bad value once for each member of a union, with the member's name in the path.
A user wants to hear of the member that was meant, at the path as it stands in the request.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from heatback.checking import fail_fast
from heatback.problems import Refusal
from heatback.schema.job import FieldError

Model = TypeVar("Model", bound=BaseModel)
Path = tuple[str | int, ...]

_MOST = 20
_EXPECTATION = "Input should be "


@dataclass(frozen=True)
class _Fault:
    path: Path
    type: str
    message: str

    @property
    def is_mismatch(self) -> bool:
        """Whether the value is of another sort altogether, rather than wrong in a detail."""
        return self.type.endswith(("_type", "_parsing", "literal_error"))


def validated(model: type[Model], given: dict[str, Any], hint: str = "") -> Model:
    """`given` as a `model`, or else a 422 that names each field at fault."""
    try:
        if fail_fast.is_large(given):
            return fail_fast.validator_of(model).validate_python(given)
        return model.model_validate(given)
    except ValidationError as error:
        reported = error.errors(include_url=False, include_context=False, include_input=False)
    faults = [_Fault(each["loc"], each["type"], each["msg"]) for each in reported[:1000]]
    errors = [_in_words(fault) for fault in _resolve(faults, given)][:_MOST]
    remedy = f"{hint}docs/requests.md and a server's /docs describe every field."
    raise Refusal(422, "invalid-request", errors[0].cause, remedy, errors)


def dotted(path: Path) -> str:
    return ".".join(str(step)[:40] for step in path)


def _resolve(faults: Sequence[_Fault], given: Any) -> Iterator[_Fault]:
    """The faults within `given`, with one member left of each union and its name dropped."""
    groups: dict[str | int, list[_Fault]] = defaultdict(list)
    for fault in faults:
        if fault.path in ((), ("[key]",)):
            yield fault if not fault.path else replace(fault, path=(), type="bad_key")
        else:
            groups[fault.path[0]].append(replace(fault, path=fault.path[1:]))
    members = {}
    for step, group in groups.items():
        if not group[0].path and group[0].type in ("missing", "unknown_key"):
            yield replace(group[0], path=(step,))
        elif _leads_into(given, step, group[0]):
            inner = _resolve(group, given[step])
            yield from (replace(fault, path=(step, *fault.path)) for fault in inner)
        else:
            members[str(step).lower()] = list(_resolve(group, given))
    if members:
        yield from _meant(members, given)


def _leads_into(given: Any, step: str | int, fault: _Fault) -> bool:
    """Whether `step` is a key or an index of `given`, rather than the name of a union's member."""
    if not isinstance(given, dict):
        return isinstance(step, int)
    # In {"file": "log.csv"}, the unknown key has the very name of the member.
    is_within = fault.type != "unknown_key" or isinstance(fault.path[0], int)
    return step in given and (is_within or isinstance(given[step], dict))


def _meant(members: dict[str, list[_Fault]], given: Any) -> list[_Fault]:
    """The faults of the union's member that the value names or comes closest to."""
    if isinstance(given, dict) and (kind := str(given.get("kind"))) in members:
        return members[kind]
    if near := [each for each in members.values() if each[0].path or not each[0].is_mismatch]:
        return min(near, key=_distance)
    faults = [faults[0] for faults in members.values()]
    sorts = dict.fromkeys(_sort(fault) for fault in faults)
    return [replace(faults[0], message=_EXPECTATION + " or ".join(sorts))]


def _distance(faults: list[_Fault]) -> int:
    # A model stops at its first unknown key, so that one fault stands for many.
    weights = {"unknown_key": 5, "bad_key": 2}
    return sum(weights.get(fault.type, 1) if len(fault.path) == 1 else 1 for fault in faults)


def _sort(fault: _Fault) -> str:
    if fault.type in ("model_type", "model_attributes_type", "dict_type"):
        return "an object"
    sort = fault.message.removeprefix(_EXPECTATION).partition(", unable")[0]
    return sort.replace("a valid tuple", "a list").replace("valid integer", "whole number")


def _in_words(fault: _Fault) -> FieldError:
    cause = fault.message.removeprefix("Value error, ")
    if fault.type == "missing":
        cause = "It is missing"
    elif fault.type == "bad_key":
        cause = cause.replace("Input", "The key", 1)
    elif fault.type == "union_tag_invalid":  # Pydantic's own words repeat the input, however long.
        tag = cause.rpartition(" found using ")[2].split()[0]
        cause = f"Its {tag} should be one of{cause.rpartition(':')[2]}"
    elif fault.is_mismatch:
        cause = _EXPECTATION + _sort(fault).replace("a valid ", "a ")
    cause = cause.replace("Input should", "It should")
    return FieldError(field=dotted(fault.path), cause=cause if cause[-1] in ".?" else f"{cause}.")
