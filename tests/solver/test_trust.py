"""Each warning fires on its fault, and none on good data."""

import re
from dataclasses import replace

import numpy as np
import pytest

from solver import Carleman, Measurements, Problem, Refined, add_noise, reconstruct
from solver.progress import unobserved
from solver.trust import judged
from tests.solver.scenes import BUMP, changed, codes, scene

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
    assert float(re.search(r"c about ([\d.]+)", warning.message)[1]) == pytest.approx(
        1 / factor, rel=0.1
    )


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
    found = Refined().solve(case.problem, case.data, unobserved)
    result = judged(case.problem, case.data, replace(found, p=1.3 * found.p), unobserved)
    assert codes(result) == ["inexact-p"]


def test_a_p_that_blows_up():
    case = scene("x^2", q="u^2/4", shape=(21,))
    found = Refined().solve(case.problem, case.data, unobserved)
    result = judged(case.problem, case.data, replace(found, p=found.p + 200), unobserved)
    assert (codes(result), result.fit) == (["blow-up"], None)
