"""Where sensors are: at a position, or in a lump, which goes by its name."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, SerializationInfo, WithJsonSchema
from pydantic_core import PydanticCustomError

from heatback.schema import arrays


def _name(given: Any) -> str:
    if not (isinstance(given, str) and given.isidentifier()):
        raise PydanticCustomError("lump_type", "Input should be the name of a lump")
    return given[:200]


LumpName = Annotated[str, PlainValidator(_name, json_schema_input_type=str)]
Position = float | Annotated[list[float], Field(min_length=1, max_length=3)] | LumpName


def _decode(given: Any) -> Any:
    if not (isinstance(given, list | tuple) and any(isinstance(each, str) for each in given)):
        return arrays.decode(given)
    rows = iter(arrays.decode([each for each in given if not isinstance(each, str)]).tolist())
    return [each[:200] if isinstance(each, str) else next(rows) for each in given]


def _encode(places: Any, info: SerializationInfo) -> Any:
    return arrays.encode(places, info) if isinstance(places, np.ndarray) else places


_WITH_NAMES = {"type": "array", "items": {"type": ["array", "string"]}}
Places = Annotated[
    Any,
    PlainValidator(_decode),
    PlainSerializer(_encode, when_used="json"),
    WithJsonSchema({"anyOf": [*arrays.SCHEMA["anyOf"], _WITH_NAMES]}),
]
"""An array (S × d), or a list in which the names of lumps stand among the rows."""
