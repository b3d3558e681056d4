"""A result as an xarray dataset."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from heatback.schema.result_fields import ResultFields
from heatback.writers.estimates import estimates

if TYPE_CHECKING:
    import xarray


def as_dataset(result: ResultFields) -> "xarray.Dataset":
    try:
        import xarray
    except ModuleNotFoundError:
        raise ModuleNotFoundError("to_xarray() needs xarray: pip install xarray") from None

    axes = tuple("xyz"[: result.points.shape[1]])
    space = ("node",) if result.mesh else axes
    coordinates: dict[str, Any] = dict(zip(axes, result.axes, strict=False))
    if result.mesh:
        coordinates = {
            axis: ("node", x) for axis, x in zip(axes, result.mesh.points.T, strict=True)
        }
    if result.state_times is not None:
        coordinates["state_times"] = result.state_times
    coordinates["iteration"] = [step.iteration for step in result.history]
    if result.correlation:
        coordinates["constant"] = coordinates["other_constant"] = [*result.correlation]
    coordinates["terms"] = np.arange(1, len(result.truncation) + 1)
    coordinates["sensor"] = result.names or np.arange(len(result.points))
    for axis, positions in zip(axes, result.points.T, strict=True):
        coordinates[f"sensor_{axis}"] = ("sensor", positions)

    variables: dict[str, tuple[tuple[str, ...], Any]] = {
        "p": (space, result.p),
        "uncertainty": (space, result.uncertainty),
        "p_alternative": (space, result.alternative and result.alternative.p),
        "cells": (("cell", "corner"), result.mesh and result.mesh.cells),
        "states": (("state_times", *space), result.states),
        "iterates": (("iteration", *space), result.iterates if result.history else None),
        "coefficients": (("n", *space), result.coefficients),
        "change": (("iteration",), np.array([step.change for step in result.history], float)),
        "residual": (("iteration",), [step.residual for step in result.history]),
        "objective": (("iteration",), np.array([step.objective for step in result.history], float)),
        "truncation": (("terms",), result.truncation),
        **{name: (each.dimensions, each.values) for name, each in estimates(result).items()},
    }
    # NetCDF attributes hold only numbers and text.
    attributes: dict[str, Any] = {
        "converged": int(result.converged),
        "settings": json.dumps(result.settings),
        "warnings": "\n".join(warning.message for warning in result.warnings),
        "span": list(result.span),
    }
    if result.runs:
        attributes["runs"] = "\n".join(name for name, _ in result.named_runs)
    if result.symmetry:
        attributes["symmetry"] = result.symmetry
    if result.alternative:
        attributes["alternative_prior"] = result.alternative.prior
    if fit := result.fit:
        coordinates["time"] = fit.times
        variables["misfit"] = (("sensor",), fit.by_sensor)
        for quantity in fit.measured:
            variables[f"measured_{quantity}"] = (("time", "sensor"), fit.measured[quantity])
            variables[f"predicted_{quantity}"] = (("time", "sensor"), fit.predicted[quantity])
    if truth := result.truth:
        variables["true_p"] = (space, truth.p)
        attributes["l2_error"] = truth.l2_error

    present = {name: pair for name, pair in variables.items() if pair[1] is not None}
    dataset = xarray.Dataset(present, coordinates, attributes)
    for name, unit in _units(result).items():
        if unit and name in dataset.variables:
            dataset.variables[name].attrs["units"] = unit
    return dataset


def _units(result: ResultFields) -> dict[str, str | None]:
    """The unit of each variable that a dataset may have, by its name."""
    units = result.units
    fields = "p", "uncertainty", "p_alternative", "true_p", "states", "iterates", "change"
    return {
        **dict.fromkeys(fields, units.value),
        **dict.fromkeys(["x", "y", "z", "sensor_x", "sensor_y", "sensor_z"], units.length),
        **dict.fromkeys(["time", "state_times"], units.time),
        **{
            f"{series}_{kind}": units.of(kind)
            for series in ("measured", "predicted")
            for kind in (result.fit.measured if result.fit else ())
        },
        **{name: variable.unit for name, variable in estimates(result).items()},
    }
