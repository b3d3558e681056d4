"""The result of a study, and of jobs with a lump and a joint, on the page."""

import re
from pathlib import Path

from playwright.sync_api import expect

import heatback
from tests.service.web.steps import download, press
from tests.service.web.viewing import card, fact, fits_a_phone, key_on

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_a_study_shows_its_forecast_and_gives_its_table(page, server):
    folder = EXAMPLES / "study"
    job = heatback.Client(server.url).submit(folder / "study.json", file=[*folder.glob("*.csv")])
    page.goto(f"/jobs/{job.id}")
    peak = fact(page.locator(".headline"), "a hot day: Heater, peak")
    expect(peak).to_have_text(re.compile(r"12\d\.\d ± .*°Cat t"))
    expect(card(page, "a hot day, a forecast")).to_contain_text("Heater (°C)")
    expect(page.get_by_role("row", name="tuesday.csv")).to_contain_text(re.compile(r"noise9\.[89]"))
    expect(page.locator(".budget").first).to_contain_text("scatter between runs")

    page.get_by_label("The run shown below").press("ArrowDown")
    expect(card(page, "tuesday.csv: unknowns")).to_be_visible()
    page.get_by_label("The run shown below").press("End")
    expect(card(page, "Fit to the data")).to_have_count(0)
    expect(legend := card(page, "Initial state").locator(".legend")).to_contain_text("given 30")
    with page.expect_response(re.compile(r"/state\?t=7200&run=3")):
        page.get_by_role("slider", name="Time").press("End")
    expect(legend).to_contain_text("at the start 30")
    fits_a_phone(page)
    assert b"a hot day,output,Heater" in download(page, "Table of estimates")


def test_a_job_with_a_lump_can_be_run_again(page, server):
    client = heatback.Client(server.url)
    job = client.submit(EXAMPLES / "borehole.json", file=EXAMPLES / "borehole.csv")
    page.goto(f"/jobs/{job.id}")
    expect(fact(page.locator(".headline"), "Diffusivity")).to_contain_text("×10⁻⁶ m²/s")
    expect(page.get_by_label("Section. The").locator(".divide")).to_have_text("fluid")
    expect(fact(page, "Ambient at the inner face")).to_have_text("The lump fluid")
    press(page, "Edit and run again")
    expect(page.locator("#verdict")).to_contain_text("Sensors1")


def test_a_joint_is_drawn_and_the_outputs_have_their_peaks(page, server):
    faces = {"xmin": {"heat_flux": 2e4}, "xmax": {"value": 20}}
    joint = {"x": 0.03, "conductance": "hc"}
    request = {
        "initial": 20,
        "equation": {"conductivity": 50, "heat_capacity": 3.6e6},
        "unknowns": {"hc": {"guess": 3000, "true": 2000}},
        "domain": {"bounds": [[0, 0.06]], "shape": [41], "contacts": [joint], "boundary": faces},
        "outputs": {"loss": {"into": "xmax"}},
        "units": {"length": "m", "time": "s", "value": "°C"},
        "data": {"duration": 300, "samples": 61, "points": [[0.02]], "noise": {"level": 0.005}},
    }
    page.goto(f"/jobs/{heatback.Client(server.url).submit(request).id}")
    found = fact(page.locator(".headline"), "Conductance of the joint at x = 0.03")
    expect(found).to_have_text(re.compile(r"(19|20)\d\d.*W/\(m²\sK\)"))
    expect(page.get_by_label("Section. The").locator(".divide")).to_have_text("joint")
    caption = re.compile(r"loss: lowest −16\d\d\d.*W/m² at t\s=\s300\ss")
    expect(card(page, "Outputs").locator("figcaption")).to_have_text(caption)
    key_on(page, "Play")
    expect(card(page, "Initial state").locator(".legend")).to_contain_text("at the start")
