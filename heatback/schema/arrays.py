"""NumPy arrays in JSON: nested lists with null for NaN, or {"shape", "dtype", "base64"}.

Both forms are read. Lists are written, unless the model is dumped with `context=PACKED`.
"""

import binascii
import math
from numbers import Real
from typing import Annotated, Any

import numpy as np
import pybase64
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, SerializationInfo, WithJsonSchema

PACKED = {"packed": True}
DTYPES = ("float64", "float32", "int64", "int32", "int16")
MOST_AXES = 4

_UNEVEN = "The rows differ in length. Write null for a missing reading."


def decode(given: Any, dtype: type[np.floating] = np.float64) -> NDArray[Any]:
    """An array of floats from either form, or from an array."""
    if isinstance(given, dict):
        with np.errstate(invalid="ignore", over="ignore"):
            return _unpack(given).astype(dtype)
    if not isinstance(given, list | tuple | np.ndarray):
        raise ValueError('Give nested lists of numbers, or {"shape", "dtype", "base64"}.')
    if np.ma.isMA(given):
        given = np.ma.filled(given.astype(float), np.nan)
    try:
        # Left to choose, NumPy would make every number a text as long as the longest text.
        array = np.array(given, dtype=None if isinstance(given, np.ndarray) else object)
    except ValueError:
        raise ValueError(_UNEVEN) from None
    if array.dtype.kind not in "fiu":
        _require_readings(set(map(type, array.ravel())))
    try:
        with np.errstate(over="ignore"):
            return array.astype(dtype, copy=False)
    except OverflowError:
        raise ValueError("It holds a number that is too large.") from None


def encode(array: NDArray[Any], info: SerializationInfo) -> Any:
    if info.context == PACKED and array.size:
        return pack(array)
    finite = np.isfinite(array)
    return (array if finite.all() else np.where(finite, array, np.array(None))).tolist()


def pack(array: NDArray[Any]) -> dict[str, Any]:
    dtype = np.dtype("<f4" if array.dtype == np.float32 else "<f8")
    text = pybase64.b64encode_as_string(np.ascontiguousarray(array, dtype).data)
    return {"shape": list(array.shape), "dtype": dtype.name, "base64": text}


def _require_readings(kinds: set[type]) -> None:
    if kinds & {list, tuple, np.ndarray}:
        raise ValueError(_UNEVEN)
    if bool in kinds or not all(issubclass(kind, Real | None) for kind in kinds):
        raise ValueError("It holds something other than numbers. Write null for a missing reading.")


def _unpack(packed: dict[Any, Any]) -> NDArray[Any]:
    if packed.keys() != {"shape", "dtype", "base64"}:
        raise ValueError('A packed array has exactly the keys "shape", "dtype" and "base64".')
    shape, dtype = packed["shape"], packed["dtype"]
    if dtype not in DTYPES:
        raise ValueError(f"The dtype must be one of {', '.join(DTYPES)}.")
    counts = isinstance(shape, list) and all(type(n) is int and 0 < n < 2**31 for n in shape)
    if not counts or not 1 <= len(shape) <= MOST_AXES:
        raise ValueError(f"The shape must be a list of 1 to {MOST_AXES} positive whole numbers.")
    try:
        raw = pybase64.b64decode(packed["base64"], validate=True)
    except (binascii.Error, TypeError, ValueError):
        raise ValueError("The text under base64 is not valid base64.") from None
    little_endian = np.dtype(dtype).newbyteorder("<")
    if len(raw) != (needed := math.prod(shape) * little_endian.itemsize):
        raise ValueError(f"Shape {shape} of {dtype} takes {needed} bytes, but {len(raw)} came.")
    return np.frombuffer(raw, little_endian).reshape(shape)


_NESTED = {"type": "array", "items": {"type": ["number", "null", "array"]}}
_PACKED = {
    "type": "object",
    "description": "Little-endian bytes in C order.",
    "properties": {
        "shape": {"type": "array", "items": {"type": "integer", "minimum": 1}},
        "dtype": {"enum": list(DTYPES)},
        "base64": {"type": "string"},
    },
    "required": ["shape", "dtype", "base64"],
    "additionalProperties": False,
}
SCHEMA = {"anyOf": [_NESTED, _PACKED]}

Indices = Annotated[
    NDArray[np.int64],
    PlainValidator(lambda given: decode(given).astype(np.int64)),
    PlainSerializer(encode, when_used="json"),
    WithJsonSchema(SCHEMA),
]
Array = Annotated[
    NDArray[np.float64],
    PlainValidator(lambda given: decode(given)),
    PlainSerializer(encode, when_used="json"),
    WithJsonSchema(SCHEMA),
]


def _decode_knots(given: Any) -> Any:
    is_nested = isinstance(given, list) and given and not isinstance(given[0], Real | None)
    return [*map(decode, given)] if is_nested else decode(given)


def _encode_knots(knots: Any, info: SerializationInfo) -> Any:
    return (
        [encode(each, info) for each in knots] if isinstance(knots, list) else encode(knots, info)
    )


Knots = Annotated[
    Any,
    PlainValidator(_decode_knots),
    PlainSerializer(_encode_knots, when_used="json"),
    WithJsonSchema({"anyOf": [_NESTED, _PACKED, {"type": "array", "items": _PACKED}]}),
]
"""One array, or a list of arrays that may differ in length."""
