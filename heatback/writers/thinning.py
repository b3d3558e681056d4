"""A result whose maps are small enough for a browser to draw."""

import math
from typing import TypeVar

import numpy as np

from heatback.schema.result_fields import Estimate, ResultFields

MOST_VALUES = 400_000
Fields = TypeVar("Fields", bound=ResultFields)


def with_thinned_maps(result: Fields) -> Fields:
    """Each larger map at about `MOST_VALUES` of its knots, with a note that says so."""
    thinned = {
        name: _thinned(each)
        for name, each in result.unknowns.items()
        if each.is_map and np.size(each.value) > MOST_VALUES
    }
    notes = (
        f"The map {name} is shown at {_size(each)} of its {_size(result.unknowns[name])} knots. "
        "The files for NumPy, MATLAB and ParaView have them all."
        for name, each in thinned.items()
    )
    runs = [*map(with_thinned_maps, result.runs)]
    return result.model_copy(
        update={
            "unknowns": result.unknowns | thinned,
            "notes": [*result.notes, *notes],
            "runs": runs,
        }
    )


def _thinned(found: Estimate) -> Estimate:
    """The knots of the greatest and of the least value are among those that are kept."""
    value = np.asarray(found.value)
    counts = list(value.shape)
    while math.prod(counts) > MOST_VALUES:
        counts[counts.index(max(counts))] -= 1
    extremes = np.unravel_index([value.argmax(), value.argmin()], value.shape)
    kept = [
        np.union1d(np.linspace(0, size - 1, count).round().astype(int), extreme)
        for size, count, extreme in zip(value.shape, counts, extremes, strict=True)
    ]
    fields = {
        key: field[np.ix_(*kept)]
        for key in ("value", "uncertainty", "true")
        if np.ndim(field := getattr(found, key))
    }
    at = [knots[some] for knots, some in zip(found.knots.values(), kept, strict=True)]
    return found.model_copy(update=fields | {"at": at})


def _size(found: Estimate) -> str:
    return " × ".join(map(str, np.shape(found.value)))
