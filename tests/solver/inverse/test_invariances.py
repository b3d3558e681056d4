"""The same experiment, told in other words, has the same answer."""

from functools import cache

import numpy as np
import pytest

import heatback
from tests.solver.plain import Rod

pytestmark = pytest.mark.whole

TIMES, SENSORS = np.linspace(0, 0.3, 121), np.array([0, 0.25, 0.6, 0.8, 1])


@cache
def readings():
    rod = Rod(
        k=lambda x, u: np.exp(u) * np.where(x < 0.7, 1, 0.4),
        heating=lambda x, t: 8 * (0.1 < t < 0.15) * (x < 0.3),
        face=lambda t, u: (3, 0, 0),
        switches=(0.1, 0.15),
    )
    values, _ = rod.record(lambda x: np.exp(-(((x - 0.45) / 0.2) ** 2)), TIMES, SENSORS)
    return values + np.random.default_rng(0).normal(0, 0.002, values.shape)


@cache
def answer(zero=0.0, metre=1.0, start=0.0, is_mirrored=False, order=(0, 1, 2, 3, 4), width=0.0):
    """p, its uncertainty, the heater's power and its uncertainty, all as in the first telling."""
    x = f"(1 - x/{metre})" if is_mirrored else f"(x/{metre})"
    ends = ["insulated", {"ambient": zero, "heat_transfer_coefficient": 3 * metre}]
    boundary = dict(zip(["xmin", "xmax"], ends[:: -1 if is_mirrored else 1], strict=True))
    points = metre * (1 - SENSORS if is_mirrored else SENSORS)[list(order), None]
    domain = {"bounds": [[0, metre]], "shape": [61], "boundary": boundary}
    if width:
        sides = dict.fromkeys(["ymin", "ymax"], "insulated")
        domain = {"bounds": [[0, 1], [0, width]], "shape": [61, 5], "boundary": boundary | sides}
        points = np.c_[points, np.full(5, width / 2)]
    request = {
        "equation": {
            "conductivity": f"{metre**2}*exp(u - {zero})*where({x} < 0.7, 1, 0.4)",
            "heat_capacity": 1,
            "heating": f"power*({start + 0.1} < t < {start + 0.15})*({x} < 0.3)",
        },
        "unknowns": {"power": {"guess": 5}},
        "domain": domain,
        "data": {"times": start + TIMES, "points": points, "values": zero + readings()[:, order]},
    }
    result = heatback.solve(request, progress=False)
    assert result.warnings == []
    fields = (each[:, 2] if width else each for each in (result.p - zero, result.uncertainty))
    power = result.unknowns["power"]
    return *(f[:: -1 if is_mirrored else 1] for f in fields), power.value, power.uncertainty


@pytest.mark.parametrize(
    ("telling", "within"),
    [
        ({"zero": 273.15}, 1e-3),
        ({"metre": 1000.0}, 1e-3),
        ({"start": 1.7e6}, 1e-3),
        ({"is_mirrored": True}, 2e-3),
        ({"order": (3, 0, 4, 2, 1)}, 1e-3),
        ({"width": 0.05}, 2e-2),
    ],
    ids=["kelvin", "millimetres", "a shifted clock", "mirrored", "another order", "a strip"],
)
def test_the_answer_does_not_change(telling, within):
    (p, spread, power, deviation), told = answer(), answer(**telling)
    assert abs(power - 8) < 3 * deviation < 0.2
    assert told[0] == pytest.approx(p, abs=within)
    assert told[2] == pytest.approx(power, rel=within / 5)
    if "width" not in telling:  # On a strip, p might have varied across it too.
        assert np.linalg.norm(told[1]) == pytest.approx(np.linalg.norm(spread), rel=0.05)


def test_an_unknown_temperature_in_q_is_the_same_in_kelvin():
    def air(zero):
        request = {
            "equation": {"diffusivity": 1, "reaction": "-2*(u - air)"},
            "unknowns": {"air": {"over": "t"}},
            "domain": {"bounds": [[0, 1]], "shape": [41], "boundary": "insulated"},
            "data": {"times": TIMES, "points": SENSORS[:, None], "values": values + zero},
        }
        return heatback.solve(request, progress=False).unknowns["air"].value - zero

    values = np.outer(np.exp(-(np.pi**2 + 2) * TIMES), np.cos(np.pi * SENSORS)) + TIMES[:, None]
    values += np.random.default_rng(0).normal(0, 0.002, values.shape)
    assert air(273.15) == pytest.approx(air(0.0), abs=1e-3)


def test_with_fluxes_alone_the_error_bars_are_the_same_in_kelvin():
    def mean(zero):
        request = {
            "domain": {"bounds": [[0, 1]], "shape": [41], "boundary": {"value": zero}},
            "data": {"times": TIMES, "points": [[0], [1]], "normal_derivatives": slopes},
        }
        found = heatback.solve(request, progress=False).mean
        return found.value - zero, found.uncertainty

    slopes = -np.pi * np.exp(-(np.pi**2) * TIMES[:, None]) + np.random.default_rng(0).normal(
        0, 0.01, (121, 2)
    )
    assert mean(273.15) == pytest.approx(mean(0.0), rel=1e-2)
    assert mean(0.0)[0] == pytest.approx(2 / np.pi, rel=0.02)
