"""What `refined` chooses, how a user overrides it, and what it refuses."""

import numpy as np
import pytest

from solver import Insulated, InvalidInput, Problem, Refined, reconstruct
from solver.discrete.time.basis import basis
from tests.solver.scenes import BUMP, DISC, changed, codes, scene

ROD = "2*exp(-(x - 0.2)^2/0.1)"


def solved(case, **settings):
    return reconstruct(case.problem, case.data, Refined(**settings))


def test_the_result_says_what_was_chosen():
    case = scene(ROD, shape=(41,), duration=20, samples=4001)
    settings = solved(case).settings
    assert (settings["prior"], settings["window"]) == ("smooth", pytest.approx(3, abs=0.01))
    clean = scene(ROD, shape=(41,), duration=20, samples=4001, noise=0).data
    assert 0.9 < settings["noise"]["values"] / np.std(case.data.values - clean.values) < 1.4


@pytest.mark.parametrize("prior", ["sharp", "smooth"])
def test_the_reported_choices_give_the_same_answer_and_a_larger_weight_a_simpler_one(prior):
    case = scene(ROD, shape=(41,))
    automatic = solved(case, prior=prior)
    chosen = {key: automatic.settings[key] for key in ("prior", "weight", "terms", "window")}
    assert solved(case, **chosen).p == pytest.approx(automatic.p, abs=0.03)
    heavy = solved(case, **chosen | {"weight": 3000 * chosen["weight"]})
    assert np.ptp(heavy.p) < 0.8 * np.ptp(automatic.p)
    assert np.linalg.norm(heavy.p - automatic.p) < 2 * np.linalg.norm(heavy.uncertainty)


def test_overrides_are_used():
    result = solved(scene(ROD, shape=(41,)), terms=12, window=0.75, value_noise=0.3, flux_noise=0.5)
    assert result.coefficients.shape == (12, 41)
    assert result.span == pytest.approx((0, 0.75))
    assert result.settings["noise"] == pytest.approx({"values": 0.3, "normal_derivatives": 0.5})
    assert result.fit.misfit < 0.2


@pytest.mark.parametrize(("prior", "source"), [("smooth", BUMP), ("sharp", DISC)])
def test_bounds_hold_only_when_asked_for(prior, source):
    case = scene(source, noise=0.2)
    free, bounded = solved(case, prior=prior), solved(case, prior=prior, lower=0, upper=3)
    assert free.p.min() < 0
    assert 0 <= bounded.p.min() < bounded.p.max() <= 3
    assert case.error(bounded) < case.error(free) + 0.02
    # Clipping alone would change the heat, which the data fix.
    heat, clipped = free.p.mean(), free.p.clip(0, 3).mean()
    assert abs(bounded.p.mean() - heat) < 0.7 * abs(clipped - heat)
    assert codes(bounded) == []


def test_the_coefficients_give_u_at_later_times():
    case = scene(ROD, shape=(41,), noise=0)
    result = solved(case)
    u = basis(len(result.coefficients))(case.data.times[100]) @ result.coefficients
    assert u[[0, -1]] == pytest.approx(case.data.values[100], abs=2e-3)


def test_stopping_early_is_said():
    result = solved(scene(DISC, q="-u^2"), iterations=1)
    assert (len(result.history), result.converged) == (2, False)
    assert "not-converged" in codes(result)


def test_the_observer_sees_every_step_and_can_stop_the_solve():
    case, seen = scene(ROD, shape=(41,)), []
    result = reconstruct(case.problem, case.data, observe=seen.append)
    assert tuple(progress.step for progress in seen if progress.step) == result.history
    with pytest.raises(ZeroDivisionError):
        reconstruct(case.problem, case.data, observe=lambda progress: progress.step and 1 / 0)


@pytest.mark.parametrize("settings", [{"prior": "tv"}, {"weight": 0}, {"lower": 1, "upper": 0}])
def test_bad_settings_name_their_field(settings):
    with pytest.raises(InvalidInput) as refused:
        Refined(**settings)
    assert refused.value.field == next(iter(settings))


def test_data_that_cannot_determine_p_are_refused_with_what_is_missing():
    case = scene(ROD, shape=(41,))
    with pytest.raises(InvalidInput, match=r"cannot determine p.*sensor inside"):
        reconstruct(case.problem, changed(case.data, normal_derivatives=None))
    insulated = Problem(case.problem.grid, boundary=Insulated())
    with pytest.raises(InvalidInput, match="cannot determine p"):
        reconstruct(insulated, changed(case.data, values=None))
    with pytest.raises(InvalidInput, match="Nothing is known about the face xmax"):
        reconstruct(case.problem, changed(case.data, points=[-1, 0.5], normal_derivatives=None))
