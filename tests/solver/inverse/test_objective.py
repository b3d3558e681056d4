"""J falls at every step, and the prior's spots, evidence and features are what they say."""

from dataclasses import replace

import numpy as np
import pytest

from solver import Carleman, Grid, Insulated, Measurements, Problem, Refined, reconstruct
from solver.discrete.basis import basis_of
from solver.discrete.mesh.subdivision import box_mesh
from solver.features import features_of
from solver.forward.selection import model_of
from solver.inverse.inversion import Inversion
from solver.inverse.iteration import approach
from solver.inverse.levenberg_marquardt import WIDEST, descend
from solver.inverse.objective import Objective
from solver.inverse.priors.gaussian import Gaussian
from solver.inverse.priors.spots import Spots
from solver.sensors.channels import Channels
from tests.solver.scenes import SIGNED, scene

BODIES = [Grid([[-1, 1]] * d, [n] * d) for d, n in [(1, 81), (2, 41), (3, 15)]]


@pytest.mark.parametrize("prior", ["auto", "sharp", "smooth"])
def test_the_history_holds_the_objective_and_it_falls_at_every_step(prior, monkeypatch):
    values, evaluate = [], Objective.__call__
    monkeypatch.setattr(
        Objective, "__call__", lambda *given: values.append(evaluate(*given)) or values[-1]
    )
    case = scene("3*(abs(x - 0.2) < 0.3)", q="6*u*(1 - u)", shape=(41,))
    result = reconstruct(case.problem, case.data, Refined(prior=prior))
    assert result.converged
    for step in result.history:
        assert step.decrease > 0
        for value in step.objective, step.objective + step.decrease:
            assert np.isclose(values, value, rtol=1e-6).any()


def test_a_step_that_promises_a_rise_and_brings_a_smaller_one_is_not_tried_for_ever(monkeypatch):
    case = scene("3*(abs(x - 0.2) < 0.3)", shape=(41,))
    model = model_of(case.problem, Channels.of(case.problem.body, case.data, {}))
    first = next(approach(Inversion.of(model, 20, lambda: None), None, None, 1))
    at, linear = first.iterate, first.linearisation
    trials = iter(range(100))  # It runs out, where the search would not end.
    monkeypatch.setattr(Objective, "__call__", lambda _, x: 0 * next(trials) + (x is not at))
    monkeypatch.setattr(Objective, "linearised", lambda _, p, *rest: 10.0 * (p is not at.p))
    step = descend(Objective(linear, Gaussian(linear.posterior)), at, WIDEST, smallest=0)
    assert (step.at, step.decrease) == (at, 0)


@pytest.mark.parametrize("body", BODIES)
def test_the_jacobian_of_spots_is_their_derivative(body):
    rng, none = np.random.default_rng(0), Spots.none(basis_of(body, 8), 2.0)
    numbers = rng.normal(0, 0.5, (2, none.numbers.shape[1]))
    spots = replace(none, signs=np.array([1, -1]), are_free=np.array([1, 0]) > 0, numbers=numbers)
    step = 1e-6 * rng.standard_normal(numbers.shape)
    plain = (spots.at(numbers + step).field - spots.at(numbers - step).field) / 2
    tuned = np.tensordot(step.ravel(), spots.jacobian, 1)
    assert np.linalg.norm(tuned - plain) < 1e-3 * np.linalg.norm(plain)


@pytest.mark.parametrize("body", [BODIES[1], box_mesh(BODIES[1].axes)])
def test_features_of_a_known_field(body):
    x, y = body.position
    hot = 6 * np.exp(-((x - 0.4) ** 2 + (y - 0.3) ** 2) / 0.04)
    cold = -3 * np.exp(-((x + 0.4) ** 2 + (y + 0.5) ** 2) / 0.03)
    first, second = features_of(body, 20 + hot + cold + 0.3 * np.exp(-(x**2 + (y + 1) ** 2) / 0.01))
    assert [*first.position, *second.position] == pytest.approx([0.4, 0.3, -0.4, -0.5], abs=0.005)
    assert (first.value, second.rise) == pytest.approx((26, -3), abs=0.01)
    assert first.size == pytest.approx(2 * np.sqrt(0.04 * np.log(2)), rel=0.03)
    assert (first.integral, second.integral) == pytest.approx(
        (0.24 * np.pi, -0.09 * np.pi), rel=0.04
    )


def test_a_hot_core_has_its_centre_on_the_axis_and_its_whole_heat():
    ball = Grid([[0, 1]], [201], symmetry="sphere")
    (core,) = features_of(ball, 5.0 * (ball.axes[0] < 0.3025))
    assert (core.position, core.size) == ((0,), pytest.approx(0.605, rel=0.01))
    assert core.integral == pytest.approx(5 * 4 / 3 * np.pi * 0.3025**3, rel=0.01)


def test_both_methods_list_a_hot_and_a_cold_inclusion():
    case = scene(SIGNED, shape=(26, 26))
    found = reconstruct(case.problem, case.data).features
    for spot, centre in zip(
        sorted(found, key=lambda f: -f.rise), [(0.4, 0.3), (-0.35, -0.3)], strict=True
    ):
        assert abs(np.subtract(spot.position, centre)).max() < 3 * max(spot.uncertainty.position)
        assert abs(abs(spot.integral) - 2 * np.pi * 0.4**2) < 3 * spot.uncertainty.integral < 0.4
    rough = reconstruct(case.problem, case.data, Carleman(terms=20)).features
    assert {each.rise > 0 for each in rough[:2]} == {True, False}
    for spot in rough[:2]:
        assert abs(abs(spot.integral) - 2 * np.pi * 0.4**2) < 4 * spot.uncertainty.integral < 0.6


@pytest.mark.parametrize("seed", range(4))
def test_noise_makes_no_feature(seed):
    plate = Grid([[0, 1]] * 2, [15, 15])
    points = Grid(plate.bounds, [5, 5]).boundary_points()
    values = np.random.default_rng(seed).normal(20, 0.1, (100, len(points)))
    data = Measurements(np.linspace(0, 0.3, 100), points, values)
    assert reconstruct(Problem(plate, boundary=Insulated()), data).features == ()
