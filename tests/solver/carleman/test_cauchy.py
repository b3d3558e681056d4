"""From sensors and known faces to f and g at the face nodes."""

import numpy as np
import pytest

from solver import Carleman, Convective, Grid, Held, Insulated, InvalidInput, Measurements, Problem
from solver.carleman.cauchy import cauchy_data, coverage_caveats

PLATE = Grid([[0, 2], [0, 1]], [41, 21])
BLOCK = Grid([[0, 2], [0, 1], [0, 1]], [15, 9, 9])


def smooth(*coordinates):
    *x, t = coordinates
    return np.exp(-t) * np.sin(sum((axis + 1) * a for axis, a in enumerate(x)) / 2)


def without(data, kind, where):
    readings = {name: getattr(data, name).copy() for name in ("values", "normal_derivatives")}
    readings[kind][where] = np.nan
    return Measurements(data.times, data.points, **readings)


def assert_complete(problem, data, full, tolerance):
    expected = cauchy_data(Problem(problem.grid), full, 8)
    np.testing.assert_allclose(cauchy_data(problem, data, 8), expected, atol=tolerance)


@pytest.mark.parametrize("grid", [Grid([[0, 2]], [9]), PLATE, BLOCK])
def test_the_order_of_the_sensors_does_not_matter(grid, record):
    shuffled = np.random.default_rng(0).permutation(grid.boundary_points())
    assert_complete(Problem(grid), record(smooth, grid, shuffled), record(smooth, grid), 1e-12)


@pytest.mark.parametrize(("grid", "shape"), [(PLATE, (14, 9)), (BLOCK, (18, 11, 10))])
def test_sensors_off_the_nodes_and_in_pairs_are_interpolated(grid, shape, record):
    points = Grid(grid.bounds, shape).boundary_points()
    data = record(smooth, grid, np.vstack([points, points[:3]]))
    assert_complete(Problem(grid), data, record(smooth, grid), 0.01)


@pytest.mark.parametrize("unread", ["values", "normal_derivatives"])
def test_known_faces_complete_the_data(unread, record):
    def u(x, y, t):
        return 7 + np.exp(-t) * np.sin(x) * np.cos(y)

    known = {"xmin": Held(7), "xmax": Convective(-1 / np.tan(2), 7), "ymin": Insulated()}
    full = record(u, PLATE)
    x, y = full.points.T
    data = without(full, "values", np.s_[:, x == 0])
    data = without(data, "normal_derivatives", np.s_[:, y == 0])
    data = without(data, unread, np.s_[:, x == 2])
    assert_complete(Problem(PLATE, boundary=known), data, full, 1e-9)


def test_dropped_and_inner_sensors_are_left_out_and_named(record):
    data = record(smooth, PLATE, np.vstack([PLATE.boundary_points(), [1, 0.5]]))
    for kind in "values", "normal_derivatives":
        data = without(without(data, kind, np.s_[200:, 5]), kind, np.s_[100:105, 9])
    assert_complete(Problem(PLATE), data, record(smooth, PLATE), 1e-4)
    (caveat,) = coverage_caveats(Problem(PLATE), data)
    assert (caveat.code, caveat.sensors) == ("unused-sensors", (5, len(data.points) - 1))


def test_sparse_sensors_get_a_warning(record):
    data = record(smooth, PLATE, Grid(PLATE.bounds, (11, 7)).boundary_points())
    assert [c.code for c in coverage_caveats(Problem(PLATE), data)] == ["interpolated-boundary"]


@pytest.mark.parametrize(
    ("kind", "unread", "face"),
    [("normal_derivatives", np.s_[:], "xmin"), ("values", np.s_[:, -15:], "ymax")],
)
def test_incomplete_data_point_to_refined(kind, unread, face, record):
    with pytest.raises(InvalidInput, match=f"{face} has .* refined") as caught:
        Carleman().check(Problem(PLATE), without(record(smooth, PLATE), kind, unread))
    assert caught.value.field == kind
