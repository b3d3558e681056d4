"""A known start, unknown curves, radiation, a grain, and gauges that face either way."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

import heatback
from heatback.limits import UNLIMITED
from heatback.solving.translate import problem_of
from tests.service.web.samples import AIR, DIAMETER, PLACES, RHO_C, logger_file
from tests.service.web.steps import download, drafted, drop, fill_in, load_request, open_form, press

START = 180


def transfer(u):
    return 8 + 0.06 * (u - AIR)


def even_bar_file():
    """A bar with insulated ends cools evenly, and its rise over the air obeys a logistic law."""
    times = np.arange(0, 900, 15.0)
    decay = np.exp(-4 * transfer(AIR) * times / (RHO_C * DIAMETER / 1000))
    u = AIR + decay / (1 / (START - AIR) + 0.06 / 8 * (1 - decay))
    readings = np.random.default_rng(0).normal(u, 0.05, (len(PLACES), len(u)))
    return csv_file(["Time (s)", *(f"{name} (°C)" for name in PLACES)], times, *readings)


def csv_file(headings, *columns):
    rows = [headings, *np.transpose(columns).round(3)]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    return {"name": "bar.csv", "mimeType": "text/csv", "buffer": text.encode()}


def test_a_file_and_a_known_start_lead_to_a_curve_on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    drop(page, even_bar_file())
    choices = {"near_end": "insulated", "far_end": "insulated", "exactness": "exact"}
    fill_in(page, {"Air (°C)": AIR, "Start (°C)": START}, start="even", transfer="u", **choices)
    press(page, "Run")
    result = json.loads(download(page, "JSON"))
    assert result["warnings"] == []
    h, hot = result["unknowns"]["h"], np.array([60, 100, 160])
    assert np.interp(hot, h["at"], h["value"]) == pytest.approx(transfer(hot), rel=0.02)
    expect(page.get_by_label("h over u")).to_contain_text("u (°C)h (W/(m² K))")
    expect(page.locator(".headline")).to_contain_text("Start180 °Cas givenMisfit")
    expect(page.locator("#job")).to_contain_text("fall of J")
    expect(page.get_by_text("change in p")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    page.reload()
    press(page, "Edit and run again")
    expect(page.get_by_label("Start (°C)")).to_have_value(str(START))
    expect(page.get_by_label("The heat transfer coefficient is")).to_have_value("u")


def test_radiation_is_in_kelvin_and_a_saved_request_keeps_its_choices(page, tmp_path):
    drop(page, file := logger_file(unit="°F"))
    fill_in(page, {"Air (°F)": 32, "Emissivity": 0.8}, exactness="x", start="steady")
    expect(page.locator("#verdict")).to_contain_text("Sensors4")
    request = drafted(page)
    assert request["initial"] == {"value": "steady"}
    assert request["unknowns"]["k"] == {"guess": 50, "over": "x"}

    (path := tmp_path / "bar.csv").write_bytes(file["buffer"])
    problem = problem_of(heatback.validate(request, file=path).request, UNLIMITED)
    problem, place = problem.given({"k": 50, "h": 0}), (np.zeros(1),)
    watts_a_square_metre = -0.8 * 5.670374e-8 * (373.15**4 - 273.15**4)
    kelvin_a_second = problem.q(place, 0, 212) / problem.c(place) / 1.8
    expected = watts_a_square_metre * 4 / (RHO_C * DIAMETER / 1000)
    assert kelvin_a_second == pytest.approx(expected, rel=1e-4)
    end = request["domain"]["boundary"]["xmax"]["heat_flux"]
    assert float(end.split("*")[0]) * (671.67**4 - 491.67**4) == pytest.approx(
        1.8e-6 * watts_a_square_metre, rel=1e-4
    )

    open_form(page)
    load_request(page, request)
    expect(page.get_by_label("Emissivity")).to_have_value("0.8")
    assert drafted(page) == request


def test_the_general_form_shows_what_is_known_and_sends_it_as_it_came(page):
    radiating = {"ambient": 0, "heat_transfer_coefficient": "h", "heat_flux": "-0.1*u^4"}
    request = {
        "label": "Grain",
        "initial": 1,
        "fields": {"wind": np.ones((7, 7)).tolist()},
        "equation": {
            "heat_capacity": 1,
            "conductivity": {"along": [1, "ky"]},
            "heating": "-wind*u_x",
        },
        "unknowns": {
            "ky": {"guess": 2, "true": 3},
            "h": {"over": "u", "guess": 1, "true": "1 + u"},
        },
        "domain": {"bounds": [[0, 1], [0, 1]], "shape": [7, 7], "boundary": radiating},
        "data": {"kind": "synthetic", "samples": 21},
        "method": {},
    }
    open_form(page)
    load_request(page, request)
    expect(page.get_by_label("Conductivity k along y", exact=True)).to_have_value("ky")
    expect(page.get_by_label("p", exact=True)).to_have_value("1")
    expect(page.locator("#equation")).to_contain_text("these fields: wind")
    expect(page.locator("#verdict")).to_contain_text("Nodes49")
    assert drafted(page) == request

    page.refusals = [422]  # The true h is still in u.
    page.get_by_label("p holds at t").fill("0")
    page.get_by_label("p is unknown").check()
    page.get_by_label("Conductivity k along y is unknown").uncheck()
    page.get_by_role("group", name="h", exact=True).get_by_label("Kind").select_option("y")
    edited = drafted(page)
    assert edited["initial"] == {"value": "start", "time": 0}
    assert edited["equation"]["conductivity"] == {"along": [1, 2]}
    assert edited["unknowns"]["h"]["over"] == "y"


def test_each_gauge_of_a_file_has_its_own_direction(page):
    times = np.linspace(0, 1, 21)
    file = csv_file(["t", "A", "B", "C"], times, *np.exp(-np.outer([1, 2, 3], times)))
    gauges = {name: {"position": [x], "quantity": "heat_fluxes"} for x, name in enumerate("AB")}
    data = {"kind": "file", "sensors": gauges | {"C": [0.5]}, "flux_direction": "inward"}
    rod = {"equation": {"diffusivity": 1, "conductivity": 1}, "data": data}
    open_form(page)
    load_request(page, rod | {"domain": {"bounds": [[0, 1]], "boundary": "insulated"}})
    expect(page.locator("#verdict")).to_contain_text("Choose the data file")
    page.set_input_files("#file", file)
    expect(page.locator("#verdict")).to_contain_text("Sensors3")
    page.get_by_label("Positive heat flux").select_option("each")
    page.get_by_label("Positive at B").select_option("outward")
    assert drafted(page)["data"]["flux_direction"] == {"A": "inward", "B": "outward"}
    page.get_by_role("checkbox", name="A", exact=True).uncheck()
    expect(page.locator("#verdict")).to_contain_text("Sensors2")
    assert drafted(page)["data"]["flux_direction"] == {"B": "outward"}
