"""u at any time of the record, from a result."""

import numpy as np

from heatback.errors import error_of
from heatback.problems import invalid
from heatback.result_fields import ResultFields
from solver.arrays import Array
from solver.basis import basis
from solver.units import DURATION


def state_at(result: ResultFields, t: float) -> Array:
    """u(·, t) = Σ uₙ Ψₙ(t)."""
    start, end = result.span
    if not start <= t <= end:
        cause = f"The result describes u from t = {start:.15g} to {end:.15g}."
        raise error_of(invalid(cause, "Ask for a time between these.", "t").problem)
    if result.coefficients is None:
        cause = "The result came without its coefficients."
        raise error_of(invalid(cause, "Fetch it with ?include=coefficients.", None).problem)
    psi = basis(len(result.coefficients))(np.interp(t, result.span, (0, DURATION)))
    return np.tensordot(psi, result.coefficients, 1)
