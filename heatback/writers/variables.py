"""Formats that hold the whole result as named arrays. Neither needs pickle to be read."""

import io
import json
from typing import Any

import numpy as np

from heatback.schema.result_fields import ResultFields
from heatback.writers.estimates import estimates
from heatback.writers.header import with_header
from heatback.writers.nodal import nodal_fields


def write_npz(result: ResultFields) -> bytes:
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **_variables(result))
    return file.getvalue()


def write_mat(result: ResultFields) -> bytes:
    """Lists of text become cell arrays, where a character matrix would pad them with spaces."""
    from scipy.io import savemat

    variables = _variables(result)
    for name in variables.keys() & {"names", "warnings", "constants", "runs"}:
        variables[name] = variables[name].astype(object)
    file = io.BytesIO()
    savemat(file, variables, oned_as="column")
    return file.getvalue()


def _variables(result: ResultFields) -> dict[str, Any]:
    variables = {
        **dict(zip("xyz", result.mesh.points.T if result.mesh else result.axes, strict=False)),
        "cells": result.mesh and result.mesh.cells,
        "symmetry": result.symmetry,
        **nodal_fields(result),
        **{name: variable.values for name, variable in estimates(result).items()},
        "alternative_prior": result.alternative and result.alternative.prior,
        "states": result.states,
        "state_times": result.state_times,
        "iterates": result.iterates,
        "coefficients": result.coefficients,
        "span": np.array(result.span),
        "truncation": result.truncation,
        "change": np.array([step.change for step in result.history], float),
        "residual": np.array([step.residual for step in result.history]),
        "converged": result.converged,
        "points": result.points,
        "names": None if result.names is None else np.array(result.names, str),
        "constants": np.array([*result.correlation], str) if result.correlation else None,
        "runs": np.array([name for name, _ in result.named_runs], str) if result.runs else None,
        **{f"run{number}_p": run.p for number, run in enumerate(result.runs)},
        "warnings": np.array([caveat.message for caveat in result.warnings], str),
        "settings": json.dumps(result.settings),
        "l2_error": result.truth and result.truth.l2_error,
        "length_unit": result.units.length,
        "time_unit": result.units.time,
        "value_unit": result.units.value,
        **{f"unit_of_{name}": unit for name, unit in result.units.unknowns.items()},
    }
    if fit := result.fit:
        variables |= {"misfit": fit.misfit, "misfit_by_sensor": fit.by_sensor}
        variables["fit_times"] = fit.times
        variables |= {f"measured_{kind}": array for kind, array in fit.measured.items()}
        variables |= {f"predicted_{kind}": array for kind, array in fit.predicted.items()}
    return with_header(result, {k: value for k, value in variables.items() if value is not None})
