"""Validation that stops at the first fault of each list and mapping.

Pydantic spends about 1 kB on each fault, and a megabyte of JSON can hold half a million. Its own
`FailFast` would have to be remembered on every field, and would hide faults in small requests too.
"""

from functools import cache
from typing import Any

from pydantic import BaseModel
from pydantic_core import SchemaValidator

_FEW = 1000
"""A document with up to this many entries is told of all its faults."""


def is_large(document: Any) -> bool:
    pending, entries = [document], 0
    while pending:
        value = pending.pop()
        if isinstance(value, dict | list):
            if (entries := entries + len(value)) > _FEW:
                return True
            pending += value.values() if isinstance(value, dict) else value
    return False


@cache
def validator_of(model: type[BaseModel]) -> SchemaValidator:
    # By default, a nested model's own validator would be used in place of the changed schema.
    return SchemaValidator(_failing_fast(model.__pydantic_core_schema__), _use_prebuilt=False)


def _failing_fast(schema: Any) -> Any:
    if type(schema) in (list, tuple):
        return type(schema)(map(_failing_fast, schema))
    if not isinstance(schema, dict):
        return schema
    copy = {key: _failing_fast(value) for key, value in schema.items()}
    return copy | {"fail_fast": True} if schema.get("type") in ("list", "tuple", "dict") else copy
