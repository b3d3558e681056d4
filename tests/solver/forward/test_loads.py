"""Loads that switch, materials that melt and flows that leave, against exact answers."""

import numpy as np
import pytest

from solver import (
    Constant,
    Grid,
    Heated,
    Initial,
    Insulated,
    Measurements,
    Open,
    Problem,
    Signal,
    add_noise,
    reconstruct,
    simulate,
)
from solver.discrete.time.grid import TimeGrid
from solver.forward.selection import model_of
from solver.forward.window import growth_time
from solver.problem.expression import parse
from solver.sensors.channels import Channels

ROD, PLATE = Grid([[-1, 1]], [41]), Grid([[-1, 1], [0, 0.5]], [21, 7])
TIMES = np.linspace(0, 1.5, 76)


def of(text):
    return parse(text, ["x", "y", "t", "u", "u_x", "I"])


def by_model(problem, start, points, size=1.0):
    data = Measurements(TIMES, points, size * np.outer(TIMES, np.ones(len(points))))
    model = model_of(problem, Channels.of(problem.body, data, {}))
    return model.predicted(model.run(np.array(of(start)(problem.body.position))))


def by_simulator(problem, start, points):
    return simulate(problem, of(start), duration=1.5, samples=len(TIMES), points=points).values


def chopped(cycles):
    edges = np.arange(1, 2 * cycles) * 0.25 / cycles
    times = np.r_[0, np.c_[edges, edges + 1e-10].ravel(), 1.5]
    return Signal(times, 2.0 * (np.arange(len(times)) // 2 % 2 == 0))


HEAT = {
    "a chopped current, squared": ("I^2", chopped(60)),
    "a signal that is over at once": ("I", Signal([0, 1e-5, 1.5], [2e5, 0, 0])),
    "a flash of a nanosecond": ("1e9*(0.3 < t < 0.300000001)", None),
    "a narrow bell": ("exp(-((t - 0.3)/1e-6)^2)/(1e-6*sqrt(pi))", None),
    "a train of pulses": ("20*(t < 0.5)*(mod(t, 0.01) < 0.001)", None),
}


@pytest.mark.parametrize("solve", [by_model, by_simulator])
@pytest.mark.parametrize("where", ["volume", "face", "melting"])
@pytest.mark.parametrize("name", HEAT)
def test_a_load_brings_its_whole_heat(name, where, solve):
    """Each puts in a heat of 1 for a unit of volume. Melting takes up half of it."""
    text, signal = HEAT[name]
    parts = {
        "volume": {"q": of(f"0.1*{text}"), "c": 0.1, "boundary": Insulated()},
        "face": {"c": 0.1, "boundary": Heated(of(f"0.1*{text}"))},
        "melting": {
            "q": of(f"0.1*{text}"),
            "c": of("0.1*(1 + 500*(0.2 < u < 0.201))"),
            "boundary": Insulated(),
        },
    }[where]
    problem = Problem(ROD, signals={"I": signal} if signal else {}, **parts)
    expected = 0.5 if where == "melting" else 1
    assert solve(problem, "0", [[0.2]])[-1, 0] == pytest.approx(expected, abs=3e-3)


@pytest.mark.parametrize("solve", [by_model, by_simulator])
def test_latent_heat_in_one_layer_only(solve):
    c = of("0.05*(1 + (x > 0.33)*exp(-((u - 0.5)/0.002)^2)/(0.002*sqrt(pi)))")
    problem = Problem(PLATE, c=c, q=of("0.5*(t < 0.2)"), boundary=Insulated())
    assert solve(problem, "0", [[0, 0.2]])[-1, 0] == pytest.approx(2 - 0.67 / 2, abs=3e-3)


@pytest.mark.parametrize("solve", [by_model, by_simulator])
def test_a_heater_on_part_of_a_face(solve):
    boundary = {face.name: Insulated() for face in PLATE.faces}
    boundary["ymin"] = Heated(of("(x > 0.33)*(t < 0.1)"))
    problem = Problem(PLATE, c=0.1, conductivity=of("1 + x/2"), boundary=boundary)
    assert solve(problem, "0", [[0, 0.2]])[-1, 0] == pytest.approx(0.67, abs=3e-3)


@pytest.mark.parametrize("solve", [by_model, by_simulator])
def test_a_cloud_leaves_through_an_open_face_and_does_not_come_back(solve):
    problem = Problem(Grid([[-1, 1]], [161]), c=500, q=of("-1000*u_x"), boundary=Open(0.0))
    spread, x = 0.04 + 4 * TIMES[:, None] / 500, np.array([-1, 0.5, 1])
    exact = 0.2 / np.sqrt(spread) * np.exp(-((x - 2 * TIMES[:, None]) ** 2) / spread)
    assert solve(problem, "exp(-x^2/0.04)", x[:, None]) == pytest.approx(exact, abs=4e-3)


@pytest.mark.parametrize("solve", [by_model, by_simulator])
@pytest.mark.parametrize("boundary", [{"xmin": Open(-1.0), "xmax": Open(1.0)}, Open(lambda x: x)])
def test_each_open_face_has_its_own_background(boundary, solve):
    found = solve(Problem(ROD, c=0.01, boundary=boundary), "x", [[-1], [0], [1]])
    assert found[-1] == pytest.approx(np.array([-1, 0, 1]) / np.sqrt(150 * np.pi), abs=3e-3)


def test_q_is_looked_at_away_from_the_centre():
    data = Measurements(TIMES, [[0]], TIMES[:, None])
    assert growth_time(Problem(ROD, q=of("4*u*(x > 0.9)")), data) == pytest.approx(0.25)
    guarded = Problem(ROD, q=of("where(x > 0.9, -sqrt(u), 0)"), boundary=Insulated())
    assert np.isfinite(by_model(guarded, "-0.01", [[0]])).all()


def test_interpolation_keeps_to_its_side_of_a_breakpoint():
    times = np.union1d(np.linspace(0, 1, 41), [0.5 + 1e-12, 0.7 + 1e-9])
    grid, wanted = TimeGrid(times, np.array([0, 0.5, 0.5 + 1e-12, 1])), np.linspace(0, 1, 200)

    def record(t):
        return np.sin(3 * t) + (t > 0.5)

    noisy = record(times) + 1e-6 * (-1) ** np.arange(len(times))
    assert grid.interpolation(wanted) @ noisy == pytest.approx(record(wanted), abs=1e-4)
    assert grid.is_jump.sum() == 1


def test_a_switch_ends_a_step_though_the_guesses_make_its_load_seem_slight():
    problem = Problem(
        Grid([[0, 1]], [41]),
        c=lambda k: 30 / k,
        boundary={"xmin": Heated(lambda t, f: f * (t < 0.7)), "xmax": Insulated()},
        unknowns={"k": Constant(20.0), "f": Constant(0.05)},
        initial=Initial(0.0),
    )
    data = simulate(problem.given({"k": 1, "f": 1}), duration=1, samples=101, points=[0, 0.1])
    found = reconstruct(problem, add_noise(data, "gaussian", 0.005, np.random.default_rng(0)))
    assert [each.value for each in found.unknowns.values()] == pytest.approx([1, 1], abs=0.05)


def test_steps_that_shrink_towards_a_turn_are_interpolated_without_overshoot():
    times = np.r_[0, 1 - 0.2 ** np.arange(1, 9), 1, 1 + 0.2 ** np.arange(8, -1, -1)]
    grid, wanted = TimeGrid(times, times[[0, -1]]), np.linspace(0, 2, 200)
    assert abs(grid.interpolation(wanted) @ abs(times - 1) - abs(wanted - 1)).max() < 0.1
