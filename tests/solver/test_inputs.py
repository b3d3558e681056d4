"""Problems and measurements, as a Python user gives them."""

import numpy as np
import pytest

from solver import Convective, Grid, Insulated, InvalidInput, Measurements, Problem

GRID = Grid([[0, 2], [1, 2]], (9, 5))
TIMES, READINGS = np.arange(5.0), np.ones((5, 2))


def test_c_may_be_a_function_an_array_or_a_number():
    nodal = 1 + GRID.mesh[0] * GRID.mesh[1]
    assert Problem(GRID, c=lambda y, x: 1 + x * y).capacity == pytest.approx(nodal)
    assert Problem(GRID, c=nodal).capacity == pytest.approx(nodal)
    assert Problem(GRID, c=3).capacity == pytest.approx(np.full((9, 5), 3))


def test_q_is_given_what_its_parameters_name():
    u, slopes = np.full((9, 5), 2.0), [np.full((9, 5), 5.0), np.full((9, 5), 7.0)]
    assert Problem(GRID, q=lambda u_y, t, u: u * u_y + t).q(GRID.mesh, 1.0, u, slopes)[0, 0] == 15
    assert Problem(GRID, q=np.sin).q(GRID.mesh, 0.0, u)[0, 0] == np.sin(2)


@pytest.mark.parametrize(
    ("field", "cause", "build"),
    [
        ("bounds", "finite low end", lambda: Grid([[1, 0]], [9])),
        ("shape", "does not fit", lambda: Grid([[0, 1]], [9, 9])),
        ("c", r"not a positive.*\(0, 1\)", lambda: Problem(GRID, c=lambda x: x)),
        ("c", r"shape \(5, 9\)", lambda: Problem(GRID, c=np.ones((5, 9)))),
        ("q", "parameter named 'z'", lambda: Problem(GRID, q=lambda u, z: u)),
        ("boundary", "no face 'zmin'", lambda: Problem(GRID, boundary={"zmin": Insulated()})),
        ("boundary", "negative", lambda: Problem(GRID, boundary=Convective(-1, 0))),
        ("times", "entry 2 is 1", lambda: Measurements([0, 1, 1, 2, 3], [0, 1], READINGS)),
        ("values", "Transpose", lambda: Measurements(TIMES, [0, 1], READINGS.T)),
        ("values", "reads inf", lambda: Measurements(TIMES, [0, 1], np.inf * READINGS)),
        ("values", "no readings", lambda: Measurements(TIMES, [0, 1])),
        (
            "points",
            "Sensor 1 .* outside",
            lambda: Measurements(TIMES, [[0, 1], [0, 3]], READINGS).check_within(GRID),
        ),
        (
            "normal_derivatives",
            "inside",
            lambda: Measurements(TIMES, [[0, 1.5], [1, 1.5]], None, READINGS).check_within(GRID),
        ),
    ],
)
def test_bad_input_names_its_field_and_cause(field, cause, build):
    with pytest.raises(InvalidInput, match=cause) as refused:
        build()
    assert refused.value.field == field
