"""A quench and a borehole, from a logger's file to a result by a few questions."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

import heatback
from heatback.limits import UNLIMITED
from heatback.solving.translate import problem_of
from tests.service.web.samples import PROBE
from tests.service.web.steps import (
    EXAMPLES,
    choose,
    download,
    drafted,
    fill,
    job_of,
    open_form,
    press,
    tab_to,
)


def assumed(page):
    request = page.request.get(f"/v1/jobs/{job_of(page)['id']}/request").json()
    script = "r => import('/static/form/guides/assumed.js').then(({assumed}) => assumed(r))"
    return page.evaluate(script, request)


def test_a_quench_takes_five_numbers_from_the_keyboard(page):
    open_form(page)
    page.set_input_files("#file", file := EXAMPLES / "quench.csv")
    expect(page.get_by_role("radio", name="A quench")).to_be_checked()
    expect(page.get_by_label("The probe starts at (°C)")).to_have_value("860.6")
    typed = {"Duration (s)": 12, "Diameter (mm)": "12,5", **PROBE, "Bath (°C)": 60}
    for label, keys in typed.items():
        tab_to(page, page.get_by_label(label, exact=True))
        page.keyboard.type(str(keys))
    page.keyboard.press("Enter")
    result = json.loads(download(page, "JSON"))
    h, face = result["unknowns"]["h"], result["outputs"]["face"]
    peak = np.argmax(h["value"])
    assert h["value"][peak] == pytest.approx(3450, rel=0.1)
    assert np.interp(h["at"][peak], face["at"], face["value"]) == pytest.approx(585, abs=40)
    said = assumed(page)
    assert dict(said["assumptions"])["Probe"] == "A long cylinder, 12.5 mm across"
    assert said["quantities"]["h"] == {"label": "Heat transfer coefficient", "unit": "W/(m² K)"}

    page.evaluate("localStorage.clear()")
    page.reload()
    press(page, "Edit and run again")
    fill(page, {"Shape": "plate", "Thickness (mm)": 10, "At the start: conductivity, W/(m K)": 29})
    expect(page.locator("#verdict")).to_contain_text("Sensors1")
    problem = problem_of(heatback.validate(drafted(page)).request, UNLIMITED)
    assert problem.body.lengths == pytest.approx([5])
    assert drafted(page)["equation"]["conductivity"] == "interp(u, [20, 860.6], [0.021, 0.029])"

    page.set_input_files("#file", file)
    choose(page, "Experiment", "A bar")
    choose(page, "Experiment", "A quench")
    expect(page.get_by_label("Thickness (mm)")).to_have_value("10")
    expect(page.get_by_label("x of Core")).to_have_value("0")


def test_a_borehole_takes_two_numbers_on_a_phone_and_forecasts_a_week(page):
    page.set_viewport_size({"width": 360, "height": 700})
    open_form(page)
    page.set_input_files("#file", EXAMPLES / "borehole.csv")
    fill(page, {"Depth (m)": 100, "Diameter (mm)": 0.15})
    expect(page.get_by_label("Diameter")).to_have_accessible_description(
        "It is in millimetres, such as 150."
    )
    fill(page, {"Diameter (mm)": 150})
    press(page, "Add a forecast")
    forecast = page.get_by_role("group", name="Forecast 1")
    fill(forecast, {"Duration (s)": 7 * 86400, "Power (W)": 3000})
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    press(page, "Run")
    result = json.loads(download(page, "JSON"))
    found = [result["unknowns"][name]["value"] for name in ("ground", "R", "filling")]
    assert found == pytest.approx([2.6, 0.11, 3e4], rel=0.03)
    log = np.log(4 * 2.6 / 2.3e6 * 7 * 86400 / 0.075**2) - np.euler_gamma
    line_source = 11.4 + 30 * (0.11 + log / (4 * np.pi * 2.6))
    assert result["runs"][1]["outputs"]["Fluid"]["value"][-1] == pytest.approx(line_source, abs=0.1)
    assert assumed(page)["quantities"]["R"]["unit"] == "m K/W"

    page.evaluate("localStorage.clear()")
    page.reload()
    press(page, "Edit and run again")
    expect(forecast.get_by_label("Power (W)")).to_have_value("3000")
    expect(page.locator("#verdict")).to_contain_text("Runs2")
