"""Models that hold arrays, as JSON answers."""

from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np
from fastapi import Response
from pydantic import BaseModel

from heatback.schema.arrays import PACKED
from heatback.writers import leaving_out
from service.offload import offload

_MANY_NUMBERS = 300_000
"""As text, these take about 30 ms."""


async def json_answer(model: BaseModel, packed: bool, exclude: Collection[str] = ()) -> Response:
    options: dict[str, Any] = {
        "exclude": leaving_out(exclude),
        "context": PACKED if packed else None,
    }
    heavy = not packed and _numbers_in(model.model_dump(exclude=options["exclude"])) > _MANY_NUMBERS
    text = await offload(partial(model.model_dump_json, **options), heavy=heavy)
    return Response(text, media_type="application/json")


def _numbers_in(value: Any) -> int:
    if isinstance(value, dict | list):
        return sum(map(_numbers_in, value.values() if isinstance(value, dict) else value))
    return value.size if isinstance(value, np.ndarray) else 0
