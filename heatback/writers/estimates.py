"""What was estimated beside p, under the names that every format gives it."""

from typing import Any, NamedTuple

import numpy as np

from heatback.result_fields import ResultFields


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    values: Any


def estimates(result: ResultFields) -> dict[str, Variable]:
    """An unknown's name comes last in its variables' names, so that none can take another's."""
    found: dict[str, Variable] = {}

    def add(name: str, values: Any, *dimensions: str) -> None:
        if values is not None:
            found[name] = Variable(dimensions[: np.ndim(values)], np.asarray(values, float))

    for name, unknown in result.unknowns.items():
        times = f"times_of_{name}"
        add(f"unknown_{name}", unknown.value, times)
        add(f"uncertainty_of_{name}", unknown.uncertainty, times)
        add(f"truth_of_{name}", unknown.true, times)
        add(times, unknown.times, times)
    for kind, error in result.instrument.items():
        add(f"instrument_{kind}", error.value, "sensor", "axis")
        add(f"instrument_{kind}_uncertainty", error.uncertainty, "sensor", "axis")
        add(f"instrument_{kind}_true", error.true, "sensor", "axis")
    features = {"peak": result.peak, "mean": result.mean}
    if alternative := result.alternative:
        add("alternative_probability", alternative.probability)
        features["alternative_peak"] = alternative.peak
    for name, feature in features.items():
        for key, values in feature or ():
            add(f"{name}_{key}", values, "axis")
    return found
