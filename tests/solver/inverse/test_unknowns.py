"""Constants, histories and the sensors' errors, found together with p."""

from dataclasses import replace

import numpy as np
import pytest

import heatback
from solver import (
    Constant,
    Convective,
    Curve,
    Grid,
    Heated,
    Held,
    Initial,
    Instrument,
    Insulated,
    Measurements,
    Open,
    Problem,
    add_noise,
    compare,
    reconstruct,
    simulate,
)
from tests.solver.scenes import BUMP, changed, codes, scene

pytestmark = pytest.mark.whole

ROD, POINTS = Grid([[0, 2]], [41]), [0, 0.4, 1.1, 1.6, 2]


def hot_spot(x):
    return 20 + 5 * np.exp(-((x - 0.8) ** 2) / 0.1)


def solved(problem, true, points=POINTS, duration=1.5):
    rng = np.random.default_rng(0)
    clean = simulate(
        problem.given(true), hot_spot, duration=duration, samples=201, points=points, rng=rng
    )
    return reconstruct(problem, add_noise(clean, "gaussian", 0.005, rng))


def assert_found(estimate, true, within):
    assert abs(estimate.value - true) < 3 * estimate.uncertainty < 3 * within * abs(true)


@pytest.mark.parametrize("factor", [0.4, 2.5])
def test_a_diffusivity_and_a_loss_from_rough_guesses_with_faulty_sensors(factor):
    problem = Problem(
        ROD,
        c=lambda kappa: 1 / kappa,
        q=lambda u, loss, kappa: -loss / kappa * (u - 20),
        boundary=Insulated(),
        unknowns={"kappa": Constant(0.4 * factor), "loss": Constant(0.7 / factor)},
        instrument=Instrument(offset=0.05, gain=0.01, position=0.01, lag=0.01),
    )
    result = solved(problem, {"kappa": 0.4, "loss": 0.7})
    assert_found(result.unknowns["kappa"], 0.4, within=0.03)
    assert_found(result.unknowns["loss"], 0.7, within=0.06)
    assert compare(result.p, hot_spot, ROD).l2_error < 0.1
    assert (codes(result), result.instrument["position"].value.shape) == ([], (5, 1))


def test_an_h_between_bounds_and_a_drift_of_either_sign():
    problem = Problem(
        ROD,
        q=lambda v, u_x: -v * u_x,
        boundary=Convective(lambda h: h, 20),
        unknowns={"h": Constant(4, lower=0, upper=10), "v": Constant(0, spread=2)},
    )
    result = solved(problem, {"h": 1.5, "v": -0.8})
    assert_found(result.unknowns["h"], 1.5, within=0.05)
    assert_found(result.unknowns["v"], -0.8, within=0.05)


def test_two_constants_that_act_as_one_and_one_that_does_not_act():
    problem = Problem(
        ROD,
        c=lambda a, b: a * b,
        q=lambda idle: 1e-9 * idle,
        boundary=Insulated(),
        unknowns={"a": Constant(2), "b": Constant(1), "idle": Constant(1)},
    )
    result = solved(problem, {"a": 3, "b": 1, "idle": 1})
    assert sorted(codes(result)) == ["unknown-unseen", "unknowns-confounded"]
    assert all(each.uncertainty > each.value / 2 for each in result.unknowns.values())
    assert result.unknowns["a"].value * result.unknowns["b"].value == pytest.approx(3, rel=0.02)


def pulse(t):
    return 3 * np.exp(-((t - 3) ** 2))


@pytest.mark.parametrize(
    ("parts", "true"),
    [
        ({"boundary": {"xmin": Heated(lambda f: f), "xmax": Convective(1, 20)}}, pulse),
        ({"boundary": {"xmin": Held(lambda f: f), "xmax": Insulated()}}, lambda t: 20 + pulse(t)),
        ({"q": lambda f, x: f * x, "boundary": Convective(1, 20)}, pulse),
    ],
)
def test_a_history_over_a_long_record(parts, true):
    problem = Problem(ROD, unknowns={"f": Curve()}, **parts)
    result = solved(problem, {"f": true}, points=[0.2, 1, 1.8], duration=8)
    found = result.unknowns["f"]
    errors = abs(found.value - true(found.times))
    assert (result.span, codes(result)) == ((0, 8), [])
    assert errors[found.times > 0.5].max() < 0.15
    assert np.mean(errors < 2 * found.uncertainty) > 0.85


@pytest.mark.parametrize("seed", range(3))
def test_a_brief_pulse_anywhere_in_a_long_record_keeps_its_height(seed):
    rng, faces = np.random.default_rng(seed), {"xmin": Heated(lambda f: f), "xmax": Insulated()}
    at, width = rng.uniform(1, 7), rng.uniform(0.02, 0.04)
    problem = Problem(ROD, boundary=faces, unknowns={"f": Curve()}, initial=Initial(0.0))
    driven = problem.given({"f": lambda t: 50 * np.exp(-(((t - at) / width) ** 2))})
    clean = simulate(driven, duration=8, samples=1201, points=[0.02])
    values = clean.values + rng.normal(0, 0.01, clean.values.shape)
    found = reconstruct(problem, Measurements(clean.times, clean.points, values)).unknowns["f"]
    assert found.value.max() == pytest.approx(50, rel=0.1)
    assert np.sum(abs(found.at - at) < 0.1) > 3 * np.sum(abs(found.at - 7.7) < 0.1)


def test_the_state_follows_a_long_record_at_every_time():
    request = heatback.example("heat-flux")
    request["data"] |= {"samples": 201, "noise": {"level": 0.001}}
    result = heatback.solve(request)
    states = np.array([np.interp(0.004, result.axes[0], result.state(t)) for t in result.fit.times])
    assert states == pytest.approx(result.fit.predicted["values"][:, 0], abs=0.1)
    assert states == pytest.approx(result.fit.measured["values"][:, 0], abs=0.3)


def test_a_heat_flux_gauge_gives_the_conductivity():
    times, x, k = np.linspace(0, 1, 101), np.array([0, 0.5, 1]), 3.0
    decay = np.exp(-2 * times)[:, None]
    noise = np.random.default_rng(0).normal(0, 1e-3, (2, 101, 3))
    data = {"times": times, "points": x, "values": decay * np.sin(2 * x + 0.3) + noise[0]}
    data["heat_fluxes"] = k * decay * 2 * np.cos(2 * x + 0.3) * [-1, np.nan, 1] + noise[1]
    result = heatback.solve(
        {
            "equation": {"diffusivity": 0.5, "conductivity": "k"},
            "unknowns": {"k": {"guess": 1.5}},
            "domain": {"bounds": [[0, 1]], "shape": [41]},
            "data": data | {"flux_direction": "inward"},
        }
    )
    assert_found(result.unknowns["k"], k, within=0.02)


def test_offsets_are_allowed_for_only_when_the_data_show_them():
    problem = Problem(ROD, c=3, boundary=Insulated())
    clean = simulate(problem, hot_spot, duration=3, samples=201, points=np.linspace(0, 2, 7))
    data = add_noise(clean, "gaussian", 0.005, np.random.default_rng(0))
    offsets = np.array([0.1, -0.05, 0, 0.08, -0.12, 0.03, -0.04])
    assert reconstruct(problem, data).instrument == {}
    result = reconstruct(problem, changed(data, values=data.values + offsets))
    assert result.instrument["offset"].value == pytest.approx(offsets, abs=0.02)
    assert codes(result) == []
    stated = problem.replaced(instrument=replace(problem.instrument, offset=0))
    assert reconstruct(stated, changed(data, values=data.values + offsets)).instrument == {}


def test_offsets_of_fluxes_are_found_too():
    plate = Grid([[0, 1]] * 2, (21, 21))
    times = np.linspace(0, 0.3, 151)
    rng = np.random.default_rng(0)
    points = Grid(plate.bounds, (5, 5)).boundary_points()
    along, offsets = np.sin(np.pi * points).max(axis=1), rng.normal(0, 0.03, len(points))
    fluxes = -np.pi * np.outer(np.exp(-2 * np.pi**2 * times), along) + offsets
    data = Measurements(times, points, None, fluxes + rng.normal(0, 0.002, fluxes.shape))
    result = reconstruct(Problem(plate, boundary=Held(0)), data)
    assert result.instrument["flux_offset"].value == pytest.approx(offsets, abs=0.003)


def test_values_alone_determine_p_within_open_faces():
    case = scene(f"2 + {BUMP}", q="-(u - 2)^2/4")
    problem = Problem(case.problem.grid, q=case.problem.q, boundary=Open())
    result = reconstruct(problem, Measurements(case.data.times, case.data.points, case.data.values))
    assert (case.error(result) < 0.12, codes(result), result.unknowns) == (True, [], {})
