import numpy as np
import pytest

from heatback.bodies import check_pieces, check_sensors
from solver import Problem
from tests.meshes import body, box_mesh, refusal

BRACKET = np.array([[0, 0], [0.3, 0], [0.3, 0.1], [0.12, 0.1], [0.12, 0.2], [0, 0.2]])
SENSORS = np.array([[0.1, 0], [0.3, 0.05], [0.05, 0.2], [0.06, 0.07]])


def bracket(scale=1):
    return body(outline=scale * BRACKET, spacing=0.01 * scale)


@pytest.mark.parametrize(
    "points",
    [
        SENSORS,
        [[0.0001, 0.0001]],
        [[0.2, 0.05], [0.201, 0.05], [0.2, 0.051]],
        [[0.01, 0.005], [0.025, 0.005], [0.01, 0.015]],
        [[0.01, 0], [0.02, 0], [0.03, 0]],
    ],
)
def test_sensors_may_sit_close_together_even_by_the_origin(points):
    assert check_sensors(bracket(), np.array(points)) is None


def test_a_sensor_that_misses_a_curved_surface_by_rounding_is_on_it():
    turn = np.arange(12) * np.pi / 6 + 0.1
    points = (0.1 * np.c_[np.cos(turn), np.sin(turn)]).round(4)
    assert check_sensors(body(outline={"radius": 0.1}, spacing=0.005), points) is None


def test_a_sensor_outside_is_named_with_its_distance():
    points = np.r_[SENSORS, [[0.2, 0.13]]]
    assert "Sensor 4 at (0.2, 0.13) lies 0.03 outside" in refusal(check_sensors, bracket(), points)
    box = body(bounds=[[0, 0.3], [0, 0.16]])
    assert "Sensor 2 at (0.05, 0.2) lies 0.04 outside" in refusal(check_sensors, box, points)


@pytest.mark.parametrize("factor", [10, 25.4, 100, 1000])
def test_another_unit_is_named_by_its_factor(factor):
    crowded = refusal(check_sensors, bracket(factor), SENSORS)
    assert f"Divide the body's coordinates by {factor}," in crowded
    outside = refusal(check_sensors, bracket(), factor * SENSORS)
    assert f"Multiply the body's coordinates by {factor}," in outside


def test_each_piece_needs_a_sensor():
    points, cells = box_mesh((1, 1), 3)
    two = body(mesh={"points": np.r_[points, points + 2], "cells": np.r_[cells, cells + 9]})
    two = Problem(two)
    check_pieces(two, np.array([[0.5, 0], [2.5, 2.5]]))
    assert "from (2, 2) to (3, 3) has no sensor" in refusal(check_pieces, two, points[:2])


def test_sensors_need_the_bodys_axes():
    assert "2 finite coordinates" in refusal(check_sensors, bracket(), np.zeros((2, 3)))
