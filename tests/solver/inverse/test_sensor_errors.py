"""Faults of the sensors that nobody stated, on records from outside the product."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import heatback
from solver.sensors.spikes import spikes_in
from tests.solver.plain import Rod
from tests.solver.scenes import codes

pytestmark = pytest.mark.whole

TIMES, POINTS, NOISE = np.linspace(0, 0.8, 321), np.array([0.1, 0.5, 0.9]), 0.003
K, LAG, DELAY = 0.7, 0.012, 0.01


@cache
def exact(lag=0.0, delay=0.0):
    rod = Rod(k=lambda x, u: K, face=lambda t, u: (0, 0, 2.0 * (t < 0.3)), switches=(0.3,))
    values = np.full((len(TIMES), len(POINTS)), 20.0)
    times = TIMES[delay + 1e-9 < TIMES] - delay
    record = rod.record(lambda x: 20 + 0 * x, np.r_[0, times], POINTS, lag)[0]
    values[-len(times) :] = record[1:]
    return values


def white(seed=0):
    return np.random.default_rng(seed).normal(0, NOISE, (len(TIMES), len(POINTS)))


def solved(values, guess=1.0, **more):
    request = {
        "initial": 20,
        "equation": {"conductivity": "k", "heat_capacity": 1},
        "unknowns": {"k": {"guess": guess}},
        "domain": {
            "bounds": [[0, 1]],
            "boundary": {"xmin": "insulated", "xmax": {"heat_flux": "2*(t < 0.3)"}},
        },
        "data": {"times": TIMES, "points": POINTS, "values": values},
    }
    return heatback.solve(request | more, progress=False)


def assert_right(result, within=0.03):
    found = result.unknowns["k"]
    assert abs(found.value - K) < 3 * found.uncertainty < within * K
    assert codes(result) == []


def spiked(values):
    values = values.copy()
    values[[60, 200, 201], [0, 2, 2]] += [1.5, -0.8, -0.8]
    return values


FAULTS = {
    "none": lambda: exact() + white(),
    "offsets": lambda: exact() + white() + [0.05, -0.03, 0.02],
    "drift": lambda: exact() + white() + np.outer(TIMES, [0.02, -0.015, 0.01]),
    "wander": lambda: exact() + white() + 0.1 * np.cumsum(white(1), axis=0),
    "a filter": lambda: exact() + lfilter([0.4], [1, -0.9], white(), axis=0),
    "spikes": lambda: spiked(exact() + white()),
    "a lag": lambda: exact(lag=LAG) + white(),
    "a late clock": lambda: exact(delay=DELAY) + white(),
    "offsets and spikes": lambda: spiked(exact() + white() + [0.05, -0.03, 0.02]),
    "a lag and a filter": lambda: exact(lag=LAG) + lfilter([0.4], [1, -0.9], white(), axis=0),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_error_bar_holds_and_the_equation_is_not_blamed(fault):
    assert_right(solved(FAULTS[fault]()), within=0.15)


@pytest.mark.parametrize("lag", [0, 0.02])
def test_a_lag_shows_under_a_free_start_on_a_plate(lag):
    times, waves = np.linspace(0, 1.5, 401), np.array([[1, 0], [1, 1], [2, 1], [0, 2]]) * np.pi
    rates, points = 0.1 * (waves**2).sum(axis=1), np.random.default_rng(3).uniform(0, 1, (12, 2))

    def shapes(at):
        return np.cos(at[:, None] * waves).prod(axis=2) * [1, -0.7, 0.5, 0.4]

    behind = lag * rates * np.exp(-times / lag)[:, None] if lag else 0
    values = (np.exp(-np.outer(times, rates)) - behind) / (1 - lag * rates) @ shapes(points).T
    values += np.random.default_rng(4).normal(0, 0.002, values.shape)
    request = {
        "equation": {"diffusivity": 0.1},
        "domain": {"bounds": [[0, 1], [0, 1]], "shape": [31, 31], "boundary": "insulated"},
        "data": {"times": times, "points": points, "values": values},
    }
    found = heatback.solve(request, progress=False)
    true = shapes(np.stack(np.meshgrid(*found.axes, indexing="ij"), -1).reshape(-1, 2)).sum(axis=1)
    assert np.linalg.norm(found.p.ravel() - true) < 0.05 * np.linalg.norm(true)
    late = found.instrument["lag"].value if "lag" in found.instrument else 0
    assert late == pytest.approx(lag, abs=0.005)


def test_sensors_on_flat_tops_are_seldom_taken_to_lag():
    times, points, waves = np.linspace(0, 0.4, 601), np.linspace(0, 1, 4), np.arange(1, 400) * np.pi
    tops = [(0.22, 0.43, 2.5), (0.53, 0.77, 2.3)]
    terms = sum(2 * h * (np.sin(b * waves) - np.sin(a * waves)) / waves for a, b, h in tops)
    values = np.exp(-np.outer(times, waves**2)) * terms @ np.cos(np.outer(waves, points))
    values += sum(h * (b - a) for a, b, h in tops)
    request = {
        "equation": {"diffusivity": 1},
        "domain": {"bounds": [[0, 1]], "boundary": "insulated"},
    }
    lags, ratios = 0, []
    for noise in np.random.default_rng(0).normal(0, 0.02, (5, *values.shape)):
        data = {"times": times, "points": points, "values": values + noise}
        found = heatback.solve(request | {"data": data}, progress=False)
        true = sum(h * (a < found.axes[0]) * (found.axes[0] < b) for a, b, h in tops)
        ratios.append(np.linalg.norm(found.p - true) / np.linalg.norm(found.uncertainty))
        lags += "lag" in found.instrument
    assert lags <= 2
    assert np.median(ratios) < 1.7


def test_the_fit_takes_up_little_of_a_steady_drift():
    found = solved(exact() + white() + np.outer(TIMES, [0.015, 0, -0.02])).unknowns["k"]
    assert found.value == pytest.approx(K, rel=0.007)


def test_what_was_allowed_for_is_listed():
    both = solved(FAULTS["offsets and spikes"]())
    assert both.instrument["offset"].value == pytest.approx([0.05, -0.03, 0.02], abs=0.005)
    assert both.notes == [
        "Left out as spikes: sensor 0 at t = 0.15, sensor 2 at t = 0.5, sensor 2 at t = 0.5025."
    ]
    for fault, lateness in ("a lag", LAG), ("a late clock", DELAY):  # Each can pass for the other.
        found = solved(FAULTS[fault]()).instrument
        assert found.keys() <= {"lag", "delay"}
        assert sum(each.value for each in found.values()) == pytest.approx(lateness, rel=0.3)
    sound = solved(FAULTS["none"]())
    assert (sound.instrument, sound.notes) == ({}, [])


@pytest.mark.parametrize(
    ("fault", "name"), [("drift", "drift"), ("wander", "wander"), ("a filter", "filtered noise")]
)
def test_a_slow_error_is_listed_with_its_size(fault, name):
    (note,) = solved(values := FAULTS[fault]()).notes
    listed = np.hypot.reduce([float(size) for size in re.findall(r"of (0\.\d+)", note)])
    assert name in note
    assert 0.4 < listed / np.sqrt(np.mean((values - exact()) ** 2)) < 1.6


def test_the_error_bar_takes_in_the_drift_that_is_stated_and_the_budget_adds_up():
    steady, usual, poor = (
        solved(FAULTS["none"](), instrument={"drift": drift}).unknowns["k"]
        for drift in (0, None, 10 * NOISE)
    )
    # A slow error that the residual suggests by chance counts even where no drift is stated.
    assert 1.5 * steady.uncertainty < usual.uncertainty < poor.uncertainty / 5
    for found in steady, usual, poor:
        assert np.hypot.reduce(list(found.budget.values())) == pytest.approx(found.uncertainty)
    assert max(poor.budget, key=poor.budget.get) == "slow_errors"


@pytest.mark.parametrize("factor", [0.01, 100])
def test_neither_the_answer_nor_its_error_bar_depends_on_the_guess(factor):
    near, far = (solved(FAULTS["offsets"](), K * each).unknowns["k"] for each in (1.2, factor))
    assert abs(far.value - near.value) < 0.3 * near.uncertainty
    assert far.uncertainty == pytest.approx(near.uncertainty, rel=0.3)


def test_a_plate_with_two_spots_is_fitted_from_a_guess_a_hundred_times_too_low():
    """Steps that gain nothing must not use up those that another start needs."""
    rng, size, times = np.random.default_rng(13), np.array([0.4, 0.25]), np.arange(0, 900, 2.0)
    waves = np.stack(np.mgrid[:30, :30], -1).reshape(-1, 2) * np.pi / size
    squares, points = (waves**2).sum(axis=1), np.mgrid[0.03:0.37:4j, 0.02:0.23:3j].reshape(2, -1).T
    terms = np.cos(rng.uniform(0.15, 0.85, (2, 1, 2)) * size * waves).prod(axis=2).sum(axis=0)
    terms *= 5 * np.exp(-squares * 0.045**2 / 2) * np.where(waves, 2, 1).prod(axis=1)
    shapes = terms * np.cos(points[:, None] * waves).prod(axis=2)
    values = 20 + np.exp(-np.outer(times, 2e-5 * squares + 1e-3)) @ shapes.T
    values += rng.normal(0, 0.05, values.shape)
    request = {
        "equation": {"diffusivity": "D", "reaction": "-loss*(u - 20)"},
        "unknowns": {"D": {"guess": 2e-7}, "loss": {"guess": 1e-3}},
        "domain": {"bounds": [[0, 0.4], [0, 0.25]], "boundary": "insulated"},
        "data": {"times": times, "points": points, "values": values},
    }
    found = heatback.solve(request, progress=False)
    assert found.unknowns["D"].value == pytest.approx(2e-5, rel=0.02)
    assert found.fit.misfit < 1.05
    assert codes(found) == []


@pytest.mark.parametrize("seed", [8, 12])
def test_a_free_start_does_not_stand_in_for_two_low_guesses_beside_a_lag(seed):
    rng, times, points = np.random.default_rng(seed), np.arange(600.0), np.linspace(0, 0.3, 4)
    waves = np.arange(200) * np.pi / 0.3
    top, bump = np.cos(rng.uniform(0.05, 0.25, (2, 1)) * waves) * np.where(waves, 2, 1)
    terms = 9 * top * np.sinc(0.04 * waves / np.pi) + 8 * bump * np.exp(-((0.03 * waves) ** 2) / 2)
    rates, lag = 2e-5 * waves**2 + 1e-3, 4
    courses = np.exp(-np.outer(times, rates)) - lag * rates * np.exp(-times / lag)[:, None]
    values = courses / (1 - lag * rates) * terms @ np.cos(np.outer(waves, points))
    request = {
        "equation": {"diffusivity": "D", "reaction": "-loss*u"},
        "unknowns": {"D": {"guess": 2e-5 / 30}, "loss": {"guess": 1e-3 / 50}},
        "domain": {"bounds": [[0, 0.3]], "boundary": "insulated"},
        "data": {"times": times, "points": points, "values": rng.normal(values, 0.05)},
    }
    found = heatback.solve(request, progress=False)
    assert found.unknowns["D"].value == pytest.approx(2e-5, rel=0.05)


@pytest.mark.parametrize("factor", [0.01, 0.1, 100])
def test_a_free_start_does_not_stand_in_for_a_guess_that_is_far_off(factor):
    """With too slow a material, p could give each sensor a bump of its own."""
    times, points, waves = np.linspace(0, 1, 301), np.linspace(0, 1, 6), np.arange(30) * np.pi
    terms = np.exp(-((waves * 0.08) ** 2)) * np.cos(0.35 * waves) * np.where(waves, 2, 1)
    values = np.exp(-0.2 * np.outer(times, waves**2)) * terms @ np.cos(np.outer(waves, points))
    values += np.random.default_rng(5).normal(0, NOISE, values.shape)
    request = {
        "equation": {"diffusivity": "D"},
        "unknowns": {"D": {"guess": 0.2 * factor}},
        "domain": {"bounds": [[0, 1]], "boundary": "insulated"},
        "data": {"times": times, "points": points, "values": values},
    }
    found = heatback.solve(request, progress=False)
    assert abs(found.unknowns["D"].value - 0.2) < 3.5 * found.unknowns["D"].uncertainty < 0.02
    assert codes(found) == []
    near = heatback.solve(request | {"unknowns": {"D": {"guess": 0.2}}}, progress=False).peak
    assert abs(found.peak.value - near.value) < 0.3 * near.uncertainty
    assert found.peak.uncertainty == pytest.approx(near.uncertainty, rel=0.3)


def test_a_spike_is_found_on_a_slope_that_is_steep_beside_it():
    record = 5.0 * np.arange(50) + np.random.default_rng(0).normal(0, 0.2, 50)
    record[20] -= 18
    assert np.flatnonzero(spikes_in(record[:, None], np.array([0.2]))).tolist() == [20]


def test_a_misfit_that_no_sensor_would_make_is_warned_of_with_its_place_and_time():
    bulge = np.outer(np.exp(-(((TIMES - 0.5) / 0.03) ** 2)), [0, 0.6, 0])
    (warning,) = solved(exact() + white() + bulge).warnings
    assert warning.sensors == [1]
    time = float(re.search(r"t = (\d\.\d+)", warning.message)[1])
    assert time == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("seed", range(5))
def test_a_step_a_kink_or_a_quick_decay_is_no_spike(seed):
    rng = np.random.default_rng(seed)
    since = (TIMES - rng.uniform(0.1, 0.7)) / (TIMES[1] * rng.uniform(3, 10))
    records = np.c_[since > 0, abs(since), (since > 0) * np.exp(-abs(since))] + white(seed)
    assert not spikes_in(records, np.full(3, NOISE)).any()


def test_celsius_and_fahrenheit_give_the_same_bar():
    examples = Path(__file__).parents[3] / "examples"
    request = json.loads((examples / "bar.json").read_text())
    del request["instrument"]
    celsius, fahrenheit = (
        heatback.solve(
            request | {"units": {"value": unit}}, file=examples / "bar.csv", progress=False
        )
        for unit in ("°C", "°F")
    )
    peak, kappa = celsius.peak, celsius.unknowns["kappa"]
    assert abs((fahrenheit.peak.value - 32) / 1.8 - peak.value) < 0.2 * peak.uncertainty
    assert abs(fahrenheit.unknowns["kappa"].value - kappa.value) < 0.2 * kappa.uncertainty
    assert fahrenheit.peak.uncertainty / 1.8 == pytest.approx(peak.uncertainty, rel=0.1)
    assert abs(peak.value - 90.6) < 3 * peak.uncertainty < 10
