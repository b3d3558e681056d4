"""Each warning fires on its fault, and none on good data."""

from dataclasses import replace

import numpy as np
import pytest

from solver import (
    Carleman,
    Grid,
    Insulated,
    Measurements,
    Problem,
    Refined,
    add_noise,
    reconstruct,
    simulate,
)
from solver.progress import unobserved
from solver.trust import judged
from solver.trust.reference import Reference
from tests.solver.scenes import BUMP, changed, codes, scene

pytestmark = pytest.mark.whole

METHODS = [Refined(), Carleman(terms=25)]


@pytest.fixture(scope="module")
def case():
    return scene(BUMP, q="-u^2/4")


@pytest.mark.parametrize("model", ["gaussian", "multiplicative", "coefficient"])
@pytest.mark.parametrize("level", [0.02, 0.2])
def test_good_data_raise_no_warning(model, level):
    clean = scene(BUMP, noise=0)
    result = reconstruct(
        clean.problem, add_noise(clean.data, model, level, np.random.default_rng(2))
    )
    assert codes(result) == []
    assert 0.5 < result.fit.misfit < 1.5


def test_the_fit_is_given_by_sensor_and_in_the_users_units(case):
    fit = reconstruct(case.problem, changed(case.data, times=case.data.times + 7)).fit
    assert fit.by_sensor == pytest.approx(np.full(80, 0.9), abs=0.25)
    assert fit.times[[0, -1]] == pytest.approx([7, 8.5])
    for kind in "values", "normal_derivatives":
        assert np.std(fit.measured[kind] - fit.predicted[kind]) == pytest.approx(
            fit.noise[kind], rel=0.5
        )


@pytest.mark.parametrize("method", METHODS)
def test_a_flipped_flux_sign(case, method):
    data = changed(case.data, normal_derivatives=-case.data.normal_derivatives)
    result = reconstruct(case.problem, data, method)
    assert "flux-sign" in codes(result)
    assert result.fit.misfit > 5


@pytest.mark.parametrize("factor", [0.25, 1.3])
def test_a_wrong_c_with_the_factor_that_mends_it(case, factor):
    result = reconstruct(Problem(case.problem.grid, c=factor, q=case.problem.q), case.data)
    (warning,) = (each for each in result.warnings if each.code == "wrong-c")
    figures = warning.figures
    found = figures.get("capacity_factor") or 1 / figures["diffusivity_factor"]
    assert found == pytest.approx(1 / factor, rel=0.1)


@pytest.mark.parametrize("kind", ["values", "normal_derivatives"])
def test_one_bad_sensor_is_named_and_does_little_harm(case, kind):
    readings = getattr(case.data, kind).copy()
    readings[:, 30] *= 1.5
    result = reconstruct(case.problem, changed(case.data, **{kind: readings}))
    assert [(each.code, each.sensors) for each in result.warnings] == [("bad-sensor", (30,))]
    assert np.nanargmax(result.fit.by_sensor) == 30
    assert case.error(result) < 0.1


@pytest.mark.parametrize(
    ("rows", "code"),
    [(slice(None, None, 25), "sampling-too-slow"), (slice(15), "record-too-short")],
)
def test_a_record_that_misses_p(case, rows, code):
    data = case.data
    cut = Measurements(
        data.times[rows], data.points, data.values[rows], data.normal_derivatives[rows]
    )
    assert codes(reconstruct(case.problem, cut)) == [code]


def test_a_fault_of_no_known_kind(case):
    problem = Problem(case.problem.grid, q=lambda x, t: 3 * np.sin(6 * t) * x)
    assert "misfit" in codes(reconstruct(problem, case.data))


def test_a_poor_p_is_told_from_a_poor_model(case):
    found, window, last = Refined().answer(case.problem, case.data, unobserved)
    result = judged(replace(found, p=1.3 * found.p), Reference(window), unobserved, last)
    assert codes(result) == ["inexact-p"]


def test_a_p_that_blows_up():
    case = scene("x^2", q="u^2/4", shape=(21,))
    found, window, last = Refined().answer(case.problem, case.data, unobserved)
    result = judged(replace(found, p=found.p + 200), Reference(window), unobserved, last)
    assert (codes(result), result.fit) == (["blow-up"], None)


@pytest.fixture(scope="module")
def bar():
    """A diffusivity of 0.3 and a loss rate of 0.5, seen by six sensors."""
    clean = simulate(told(), hot_spot, duration=2, samples=201, points=np.linspace(0, 2, 6))
    return add_noise(clean, "gaussian", 0.005, np.random.default_rng(0))


def hot_spot(x):
    return 20 + 5 * np.exp(-((x - 0.7) ** 2) / 0.1)


def told(kappa=0.3, loss=0.5):
    rod = Grid([[0, 2]], [41])
    return Problem(rod, c=1 / kappa, q=lambda u: -loss / kappa * (u - 20), boundary=Insulated())


@pytest.mark.parametrize(
    ("fault", "code", "figure", "size"),
    [
        ({"kappa": 0.32}, "wrong-c", "diffusivity_factor", 0.3 / 0.32),
        ({"kappa": 0.24}, "wrong-c", "diffusivity_factor", 0.3 / 0.24),
        ({"loss": 0.65}, "heat-loss", "rate", -0.15),
        ({"loss": 0.0}, "heat-loss", "rate", 0.5),
    ],
)
def test_one_fault_gets_its_cause_alone_and_its_size(bar, fault, code, figure, size):
    (warning,) = reconstruct(told(**fault), bar).warnings
    assert (warning.code, warning.figures[figure]) == (code, pytest.approx(size, abs=0.03))


def test_one_sensor_of_a_few_that_drifts_is_named_with_its_error(bar):
    drift = np.outer(bar.times / 4, np.arange(6) == 4)
    (warning,) = reconstruct(told(), changed(bar, values=bar.values + drift)).warnings
    assert (warning.code, warning.sensors) == ("bad-sensor", (4,))
    assert warning.figures["size"] == pytest.approx(0.29, abs=0.04)


@pytest.mark.parametrize(("speed", "is_short"), [(0, True), (25, False), (-25, True)])
def test_a_record_is_long_enough_if_drift_brings_the_heat(speed, is_short):
    problem = Problem(Grid([[0, 2]], [81]), q=lambda u_x: -speed * u_x, boundary=Insulated())
    data = simulate(problem, hot_spot, duration=0.1, samples=101, points=[1.9, 2])
    data = add_noise(data, "gaussian", 0.01, np.random.default_rng(0))
    assert ("record-too-short" in codes(reconstruct(problem, data))) == is_short
