"""Algorithm 1 against exact solutions, and what it says when it cannot be trusted."""

import json
from dataclasses import replace

import numpy as np
import pytest

from solver import Carleman, Diverged, Grid, InvalidInput, Measurements, Problem
from solver.cache import set_ups
from solver.carleman.reaction import cut_off, projected_reaction
from solver.carleman.truncation import automatic_terms
from solver.discrete.time.basis import basis
from solver.sensors.projection import constant

ROD = Grid([[-1, 1]], [41])
PLATE = Grid([[-1, 1], [-0.6, 0.6]], [21, 15])
FEW = Carleman(terms=12)


def wave(x, y, t):
    return np.exp(-5 * t) * np.cos(2 * x + 0.3) * np.cos(y)


def bump(x, t):
    return np.exp(-(x**2) / (0.3 + 4 * t)) * (0.3 / (0.3 + 4 * t)) ** 0.5


def codes(result):
    return [caveat.code for caveat in result.warnings]


def test_first_order_convergence_to_a_manufactured_solution(record):
    def exact(x, t):
        return np.exp(-t) * np.cos(2 * x) + x * t

    def q(u, u_x, x, t):
        mode = np.exp(-t) * np.cos(2 * x)
        slope = t - 2 * np.exp(-t) * np.sin(2 * x)
        coupling = np.sin(u) - np.sin(exact(x, t)) + (u_x - slope) / 2
        return (1 + x / 4) * (x - mode) + 4 * mode + coupling

    errors = []
    for nodes in 41, 81, 161:
        problem = Problem(Grid([[-1, 1]], [nodes]), c=lambda x: 1 + x / 4, q=q)
        method = Carleman(terms=10, iterations=40, tolerance=1e-5)
        result = method.solve(problem, record(exact, problem.grid))
        assert result.converged
        errors.append(np.abs(result.p - exact(problem.grid.axes[0], 0)).max())
    assert np.log2(errors[0] / errors[-1]) / 2 > 0.9
    assert errors[-1] < 0.02


def test_the_result_describes_u_at_every_node_and_time(record):
    result = FEW.solve(Problem(PLATE), record(wave, PLATE))
    assert result.converged
    assert set(codes(result)) <= {"narrow-peak"}  # So few terms blur the whole plate.
    assert [step.iteration for step in result.history] == list(range(6))
    assert result.history[0].change is None
    np.testing.assert_array_equal(result.iterates[-1], result.p)
    for t in 0.0, 0.3:
        u = np.tensordot(basis(12)(t), result.coefficients, 1)
        np.testing.assert_allclose(u, wave(*PLATE.mesh, t), atol=0.15 * np.exp(-5 * t))
    settings = json.loads(json.dumps(result.settings))
    assert (settings["name"], settings["lambda"], settings["x0"]) == ("carleman", 40, [0, 1.5])


def test_units_and_offsets_do_not_matter(record):
    data = record(wave, PLATE)
    plain = FEW.solve(Problem(PLATE, q=lambda u, t: -t * u), data)

    length, time = 0.15, 600.0
    grid = Grid(2 + length * np.array(PLATE.bounds), PLATE.shape)
    problem = Problem(
        grid, c=time / length**2, q=lambda u, t: -(t - 50) / time * (u - 293) / length**2
    )
    readings = 293 + 1e-2 * data.values, 1e-2 * data.normal_derivatives / length
    physical = Measurements(50 + time * data.times, 2 + length * data.points, *readings)
    result = FEW.solve(problem, physical)
    np.testing.assert_allclose((result.p - 293) / 1e-2, plain.p, atol=2e-3)
    assert result.span == (50, 950)


@pytest.mark.parametrize("level", [0.0, 293.15])
def test_a_uniform_state_is_recovered(level, record):
    result = FEW.solve(Problem(PLATE), record(lambda x, y, t: level + 0 * (x + t), PLATE))
    np.testing.assert_allclose(result.p, level, atol=1e-6)
    assert result.converged


def test_the_cache_changes_nothing(record):
    problem, data = Problem(ROD, q=lambda u: -u), record(bump, ROD)
    set_ups.clear()
    cold = Carleman().solve(problem, data)
    assert set_ups.size > 0
    np.testing.assert_array_equal(Carleman().solve(problem, data).p, cold.p)


def test_a_tolerance_stops_early_and_a_short_count_warns(record):
    problem, data = Problem(ROD, q=lambda u: u * (1 - u)), record(bump, ROD)
    result = Carleman(iterations=50, tolerance=1e-4).solve(problem, data)
    assert result.history[-1].change <= 1e-4 * np.ptp(result.p) < result.history[-2].change
    for method in Carleman(iterations=2, tolerance=1e-4), Carleman(iterations=0):
        result = method.solve(problem, data)
        assert not result.converged and "not-converged" in codes(result)


@pytest.mark.parametrize(
    ("q", "iterations", "cause"),
    [
        (lambda u: -200 * u**3, 50, "grew from"),
        (lambda u: -60 * u, 3, "last changes"),
        (lambda u: np.sqrt(u - 0.1), 5, "not a finite number"),
    ],
)
def test_divergence_fails_with_a_remedy(q, iterations, cause, record):
    with pytest.raises(Diverged, match=cause) as caught:
        Carleman(iterations=iterations).solve(Problem(ROD, q=q), record(bump, ROD))
    assert "refined" in caught.value.remedy


def test_a_hopeless_system_fails_clearly(record):
    grid = Grid([[-1, 1]], [101])
    with pytest.raises(Diverged, match="ill-conditioned"):
        Carleman().solve(Problem(grid, c=1e4), record(bump, grid))


@pytest.mark.parametrize(
    ("field", "settings"),
    [
        ("lambda", {"b": 0.5}),
        ("lambda", {"b": 1e-300, "beta": 1e3}),
        ("lambda", {"lambda_": -1}),
        ("x0", {"x0": (0, 1.5)}),
        ("terms", {"terms": 1}),
        ("iterations", {"iterations": 2.5}),
        ("tolerance", {"tolerance": np.nan}),
    ],
)
def test_bad_settings_are_named(field, settings, record):
    with pytest.raises(InvalidInput) as caught:
        Carleman(**settings).check(Problem(ROD), record(bump, ROD))
    assert caught.value.field == field


def test_the_default_weight_is_the_papers():
    weight = Carleman().weight(Grid([[0, 4], [1, 5]], [5, 5]))
    assert weight[0, 0] == pytest.approx(np.exp(40 * (np.hypot(1, 2.5) / 5) ** 10))


def test_every_step_is_observed_and_an_observer_can_stop_it(record):
    seen = []
    result = FEW.solve(Problem(ROD), record(bump, ROD), seen.append)
    assert seen[0].stage == "preparing"
    assert tuple(progress.step for progress in seen if progress.step) == result.history

    def stop(progress):
        if progress.stage == "iterating":
            raise InterruptedError

    with pytest.raises(InterruptedError):
        FEW.solve(Problem(ROD), record(bump, ROD), stop)


def test_terms_are_limited_by_the_sampling(record):
    data = record(bump, ROD, times=np.linspace(0, 1.5, 100))
    assert codes(Carleman().solve(Problem(ROD), data)) == ["too-many-terms"]
    automatic = replace(FEW, terms="auto").solve(Problem(ROD), data)
    assert (automatic.settings["terms"], codes(automatic)) == (18, [])


def test_automatic_terms_see_through_white_noise():
    terms = np.arange(1, 71)
    clean = 5e-4 ** (terms / 32.5)
    noisy = np.hypot(clean, 0.005 * np.sqrt(1 - terms / 1501))
    assert automatic_terms(clean, 1501) == automatic_terms(noisy, 1501) == 33


def test_the_projected_reaction_of_a_steady_state(monkeypatch):
    monkeypatch.setattr("solver.carleman.reaction.BATCH", 1500)
    x, y = PLATE.mesh
    u = np.multiply.outer(constant(12), x**2 + y)
    problem = Problem(PLATE, q=lambda u, u_x, u_y, y: u**2 + u_x - 3 * u_y * y)
    exact = np.multiply.outer(constant(12), (x**2 + y) ** 2 + 2 * x - 3 * y)[:, 1:-1, 1:-1]
    found = projected_reaction(problem, basis(12), u, lambda: None)
    np.testing.assert_allclose(found, exact, atol=1e-9)


def test_the_cut_off_is_at_m_root_t():
    np.testing.assert_allclose(cut_off(np.array([-9, 1, 9]), 2), [-(6**0.5), 1, 6**0.5])
