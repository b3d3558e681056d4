"""What was estimated beside p, under the names that every format gives it."""

import re
from typing import Any, NamedTuple

import numpy as np

from heatback.schema.result_fields import ResultFields


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    values: Any
    unit: str | None


def estimates(result: ResultFields, *, with_maps: bool = True) -> dict[str, Variable]:
    """An unknown's name comes last in its variables' names, so that none can take another's."""
    found: dict[str, Variable] = {}
    units = result.units

    def add(name: str, values: Any, unit: str | None, *dimensions: str) -> None:
        if values is not None:
            found[name] = Variable(dimensions[: np.ndim(values)], np.asarray(values, float), unit)

    for name, unknown in result.unknowns.items():
        if unknown.is_map and not with_maps:
            continue
        knots = [f"{'times' if over == 't' else over}_of_{name}" for over in unknown.knots]
        unit = units.unknowns.get(name)
        add(f"unknown_{name}", unknown.value, unit, *knots)
        add(f"uncertainty_of_{name}", unknown.uncertainty, unit, *knots)
        add(f"truth_of_{name}", unknown.true, unit, *knots)
        add(f"band_of_{name}", unknown.band, unit, "side", *knots)
        add(f"scatter_of_{name}", unknown.scatter, unit)
        for axis, (over, at) in zip(knots, unknown.knots.items(), strict=True):
            add(axis, at, units.of_variable(over), axis)
    for name, output in result.outputs.items():
        unit, name = units.outputs.get(name), re.sub(r"\W", "_", name, flags=re.ASCII)
        while f"output_value_{name}" in found:
            name += "_"
        for key in "value", "uncertainty", "true":
            add(f"output_{key}_{name}", getattr(output, key), unit, f"output_at_{name}")
        add(
            f"output_at_{name}", output.at, units.of_variable(str(output.over)), f"output_at_{name}"
        )
    if result.correlation:
        matrix = [[*row.values()] for row in result.correlation.values()]
        add("correlation", matrix, None, "constant", "other_constant")
    for kind, error in result.instrument.items():
        add(f"instrument_{kind}", error.value, units.of(kind), "sensor", "axis")
        add(f"instrument_{kind}_uncertainty", error.uncertainty, units.of(kind), "sensor", "axis")
        add(f"instrument_{kind}_true", error.true, units.of(kind), "sensor", "axis")
    of_spots = {"position": units.length, "value": units.value, "rise": units.value}
    of_spots |= {"size": units.length, "integral": units.of_integral(result.dimension)}
    for key, unit in of_spots.items() if result.features else ():
        numbers = [getattr(each, key) for each in result.features]
        add(f"feature_{key}", numbers, unit, "feature", "axis")
        errors = [getattr(each.uncertainty, key, None) for each in result.features]
        if None not in errors:
            add(f"feature_{key}_uncertainty", errors, unit, "feature", "axis")
    if result.film and result.features:
        outside = [np.nan] * len(result.film.axes)
        pixels = [each.pixel or outside for each in result.features]
        add("feature_pixel", pixels, None, "feature", "film_axis")
    features = {"peak": result.peak, "mean": result.mean}
    if alternative := result.alternative:
        add("alternative_probability", alternative.probability, None)
        features["alternative_peak"] = alternative.peak
    for name, feature in features.items():
        for key, values in feature or ():
            add(f"{name}_{key}", values, units.length if key == "position" else units.value, "axis")
    if fit := result.fit:
        for name, levels in ("noise", fit.noise), ("numerical_error", fit.numerical_error):
            for kind, level in levels.items():
                add(f"{name}_{kind}", level, units.of(kind))
    for number, run in enumerate(result.runs):
        for name, (dimensions, values, unit) in estimates(run, with_maps=with_maps).items():
            add(f"run{number}_{name}", values, unit, *(f"run{number}_{d}" for d in dimensions))
    return found
