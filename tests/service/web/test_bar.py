"""A bar from a logger's file to a result with no formula, and a warning's button."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

import heatback
from heatback.limits import UNLIMITED
from heatback.solving.translate import problem_of
from tests.jobs import rod
from tests.results import bump_result
from tests.service.web.samples import AIR, DIAMETER, LENGTH, PLACES, H, K, cooling_bar, logger_file
from tests.service.web.steps import (
    EXAMPLES,
    choose,
    download,
    drafted,
    drop,
    fill,
    fill_in,
    job_of,
    open_form,
    press,
    show_result,
    tab_to,
    text_file,
)


def test_seven_numbers_lead_from_a_file_to_a_result_on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    drop(page, logger_file())
    fill_in(page, {"Air (°C)": AIR}, near_end="insulated", far_end="insulated")
    expect(page.locator("#sketch")).to_contain_text("TC1TC2TC3TC40200 mm")
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    press(page, "Run")
    result = json.loads(download(page, "JSON"))
    assert result["warnings"] == []
    assert result["p"] == pytest.approx(cooling_bar(result["axes"][0], 0)[0], abs=1)
    found = [result["unknowns"][name]["value"] for name in "kh"]
    assert found == pytest.approx([K, H], rel=0.02)
    expect(page.locator(".headline")).to_contain_text("°Cat x = ")
    expect(page.get_by_role("row", name="W/(m² K)")).to_be_visible()
    expect(page.get_by_label("Section. The")).to_contain_text("x (mm)p (°C)")
    expect(page.get_by_label("Fit to the data")).to_contain_text("t (s)u (°C)")
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    page.reload()
    press(page, "Edit and run again")
    expect(page.get_by_label("Diameter (mm)")).to_have_value(str(DIAMETER))


def test_the_example_gives_its_true_peak_in_celsius_and_in_fahrenheit(page):
    """The second file takes the place of the first, and finds the form filled in."""
    title, _, names, _, *rows = (EXAMPLES / "bar.csv").read_text("utf-8").splitlines()
    cells = [row.split(",") for row in rows]
    rows = [",".join([t, *(f"{1.8 * float(u) + 32:.3f}" for u in row)]) for t, *row in cells]
    text = "\n".join([title, "", names, ",°F" * 7, *rows])
    peaks = []

    page.refusals = [422]
    open_form(page)
    page.set_input_files("#file", EXAMPLES / "bar.csv")
    places = {f"x of T{i}": x for i, x in enumerate([0, 60, 140, 220, 310, 400], 1)}
    fill(page, places | {"Length (mm)": 400, "Diameter (mm)": 14})
    fill(page, {"Made of": "brass", "Near end, at x = 0": "insulated", "Far end": "insulated"})
    for unit, zero, degrees in ("°C", 0, 1), ("°F", 32, 1.8):
        if unit == "°F":
            page.go_back()
            page.set_input_files("#file", text_file("fahrenheit.csv", text))
        expect(page.get_by_label("Readings in")).to_have_value(unit)
        press(page, "Run")
        result = json.loads(download(page, "JSON"))
        assert (result["warnings"], result["units"]["value"]) == ([], unit)
        peak = result["peak"]
        peaks.append(((peak["value"] - zero) / degrees, peak["uncertainty"] / degrees))

    for peak, uncertainty in peaks:
        assert abs(peak - 90.6) < min(2 * uncertainty, 1.5)
        assert uncertainty < 3.5  # The lag is not stated, and with none the peak would be 98.
    assert peaks[1] == pytest.approx(peaks[0], abs=0.05)


def test_the_keyboard_goes_from_a_file_through_a_warning_to_a_clean_result(page):
    page.refusals = [422]
    open_form(page)
    tab_to(page, page.locator("#file"))
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    chooser.value.set_files(logger_file(h=0))
    expect(page.locator("#report")).to_contain_text("4 sensors")
    typed = {f"x of {name}": x for name, x in PLACES.items()}
    typed |= {"Length (": LENGTH, "Diameter": DIAMETER}
    typed |= {
        "Made of": "S",
        "conductivity is": "E",
        "Around it": "I",
    }  # Stainless, and exactly so.
    for label, keys in typed.items():
        tab_to(page, page.get_by_label(label))
        page.keyboard.type(str(keys))
    tab_to(page, page.get_by_role("button", name="Run", exact=True))
    page.keyboard.press("Enter")

    remedy = page.get_by_role("button", name="Apply and solve again")
    expect(remedy).to_have_accessible_description("Remedy. Find the heat capacity from the data.")
    warned = page.url
    tab_to(page, remedy)
    page.keyboard.press("Enter")
    expect(page).not_to_have_url(warned)
    assert job_of(page)["parent"] == warned.rpartition("/")[2]
    expect(page.get_by_role("row", name="rho_c")).to_be_visible()
    expect(page.locator("#job .warning")).to_have_count(0)

    press(page, "Edit and run again")
    expect(page.get_by_label("Heat capacity ρc", exact=True)).to_have_value("rho_c")
    expect(page.locator("#report")).to_contain_text("4 sensors")


def test_the_button_of_an_earlier_job_leaves_the_form_alone(page):
    open_form(page)
    before = drafted(page)
    job = page.request.post("/v1/jobs", data=rod() | {"method": {"iterations": 1}}).json()
    page.evaluate(f"import('/static/navigation.js').then(m => m.navigate('/jobs/{job['id']}'))")
    press(page, "Apply and solve again")
    expect(page.locator(".headline")).to_contain_text("Converged in")
    expect(page.locator("#job .warning")).to_have_count(0)
    assert drafted(page) == before


def test_a_heater_gives_its_power_in_any_units_and_the_request_is_saved_and_loaded(page, tmp_path):
    drop(page, file := logger_file(unit="°F", air=True))
    heater = {"Heater from": 0, "Heater to": 7.3, "Power (W)": 5, "Off at": 60, "Wall": 4}
    fill_in(page, heater, section="tube", unit="in", material="copper", heater="known")
    wall = page.get_by_label("Wall")
    expect(wall).to_have_accessible_description("It is more than half the diameter.")
    wall.fill("1")
    wall.blur()
    expect(page.locator("#verdict")).to_contain_text("Sensors4")

    press(page, "See or save the request")
    request = json.loads(saved := download(page, "Save request.json"))
    assert json.loads(page.locator("#code").text_content()) == request
    (path := tmp_path / "bar.csv").write_bytes(file["buffer"])
    problem = problem_of(heatback.validate(request, file=path).request, UNLIMITED)
    problem, (x,) = problem.given({"k": 380, "h": 10, "air": AIR}), problem.body.axes
    area, inch = np.pi / 4 * (DIAMETER**2 - (DIAMETER - 2) ** 2), 0.0254

    def watts(t, u):
        kelvin_a_second = problem.q((x,), t, u) / problem.c((x,)) / 1.8
        return 8900 * 380 * inch**3 * area * np.trapezoid(kelvin_a_second, x)

    assert (watts(0, AIR), watts(61, AIR)) == pytest.approx((5, 0), rel=1e-4)
    surface = np.pi * DIAMETER * LENGTH * inch**2
    assert watts(61, AIR + 1.8) == pytest.approx(-10 * surface, rel=1e-4)
    diffusivity = problem.conductivity((x,)) / problem.c((x,))
    assert diffusivity * inch**2 == pytest.approx(380 / (8900 * 380), rel=1e-4)

    def load(content):
        with page.expect_file_chooser() as chooser:
            press(page, "Load one")
        chooser.value.set_files({"name": "request.json", "mimeType": "", "buffer": content})

    open_form(page)
    load(saved)
    expect(page.get_by_label("Heater to (in)")).to_have_value("7.3")
    page.get_by_label("Heating during the record").select_option("history")
    assert drafted(page)["unknowns"]["power"] == {"over": "t"}
    # A request that was changed by hand is no longer the bar that its choices describe.
    load(json.dumps(request | {"equation": {"diffusivity": 0.2}}).encode())
    expect(page.get_by_label("Diffusivity", exact=True)).to_have_value("0.2")


def test_a_look_at_the_bars_form_costs_the_other_form_nothing(page):
    drop(page, logger_file())
    choose(page, "Experiment", "Any body")
    page.get_by_label("Diffusivity", exact=True).fill("1 + x")
    choose(page, "Body", "Plate")
    page.get_by_label("y of TC2").fill("7")
    choose(page, "Experiment", "A bar")
    page.get_by_label("Length (mm)").fill("30")
    choose(page, "Experiment", "Any body")
    expect(page.get_by_label("Diffusivity", exact=True)).to_have_value("1 + x")
    expect(page.get_by_label("y of TC2")).to_have_value("7")
    choose(page, "Experiment", "A bar")
    expect(page.get_by_label("Length (mm)")).to_have_value("30")


def test_the_numerical_error_stands_beside_the_noise(page):
    fit = bump_result().fit.model_copy(update={"numerical_error": {"values": 0.0031}})
    show_result(page, bump_result(fit=fit, units={"value": "K", "length": "m"}))
    expect(page.locator("#job")).to_contain_text("Noise in u0.02 KNumerical error in u0.0031 K")
    expect(page.locator(".readout")).to_contain_text("x 1.5 m")
