"""Spots, curves and a known start in a result."""

import numpy as np
from playwright.sync_api import expect

from heatback.schema.result_fields import Estimate, Feature, FeatureUncertainty, FilmFit, Step
from tests.results import bump_result
from tests.service.web.steps import press, show_result
from tests.service.web.viewing import card, fact

UNITS = {"value": "K", "length": "m"}


def test_spots_are_listed_and_marked_in_the_slices_that_cut_them(page):
    errors = FeatureUncertainty(position=[0.02] * 3, value=0.3, size=0.05, integral=0.11)
    hot = Feature(position=[1.5] * 3, value=7.6, rise=7.6, size=0.6, integral=2, uncertainty=errors)
    cold = Feature(position=[0.5] * 3, value=-1, rise=-1, size=0.3, integral=-1, uncertainty=None)
    show_result(page, bump_result((2.0,) * 3, features=[hot, cold], units=UNITS))
    listed = page.get_by_role("group", name="Hot spot 1")
    for words in "7.60 ± 0.30 K", "Centre, z1.500 ± 0.020 m", "0.600 ± 0.050 m", "2.00 ± 0.11 K m³":
        expect(listed).to_contain_text(words)
    expect(page.locator(".pin")).to_have_text(["1", "1"])
    press(page, "Show Cold spot 2")
    expect(page.locator(".pin")).to_have_text(["2", "2"])
    expect(page.locator(".readout")).to_contain_text("x 0.5 my 0.5 mz 0.5 m")
    expect(page.get_by_role("slider", name="Slice")).to_have_value("5")


def test_a_known_start_has_no_uncertainty_and_a_wide_band_runs_off_its_chart(page):
    at = np.linspace(0, 2, 25)
    k = Estimate(value=10 + at, uncertainty=np.where(at > 1.6, 1e3, 0.1), at=at, over="y")
    known = {"p": np.full((21, 21), 20.0), "uncertainty": np.zeros((21, 21)), "truth": None}
    show_result(page, bump_result(**known, unknowns={"k": k}, symmetry="cylinder", units=UNITS))
    expect(page.locator(".readout")).to_contain_text("given 20 K")
    expect(page.get_by_role("radiogroup", name="Field")).to_have_count(0)
    chart = page.get_by_label("k over z")
    expect(chart).to_contain_text("z (m)")
    ticks = [float(text) for text in chart.locator(".end:not(.name)").all_text_contents()]
    assert 8 <= min(ticks) < max(ticks) <= 14


def test_a_curves_peak_passes_over_what_the_data_say_little_about(page):
    at = np.arange(5.0)
    h = Estimate(value=[10, 40, 20, 30, 900], uncertainty=[1, 2, 1, 1, 800], times=at)
    show_result(page, bump_result(unknowns={"h": h}, units={"unknowns": {"h": "W/(m² K)"}}))
    expect(fact(page, "h, peak")).to_have_text("40.0 ± 2.0 W/(m² K)at t = 1")
    expect(page.locator("figure .legend")).to_have_text("t 1h 40.0 ± 2.0")


def test_a_films_last_step_is_no_part_of_its_convergence(page):
    changes = enumerate([None, 0.001, 6.3])
    history = [Step(iteration=k, change=change, residual=0.03) for k, change in changes]
    frames = dict.fromkeys(["measured", "predicted", "misfit"], np.eye(3))
    film = FilmFit(**frames, time=1, axes=[0, 1], view=[(0, 2)] * 2, face=None)
    fit = bump_result().fit.model_copy(update={"film": film})
    show_result(page, bump_result(fit=fit, history=history, units=UNITS))
    expect(fact(page, "Converged in")).to_contain_text("1 iteration")
    expect(card(page, "Convergence")).to_contain_text("iteration 1change in p (K) 0.001")
    expect(card(page, "Convergence")).to_contain_text("sharp spots changed p by up to 6.3 K")
