"""The result of a study, and of a job with a lump, on the page."""

from pathlib import Path

from playwright.sync_api import expect

import heatback
from tests.service.web.steps import download, press

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_a_study_shows_its_forecast_and_gives_its_table(page, server):
    folder = EXAMPLES / "study"
    job = heatback.Client(server.url).submit(folder / "study.json", file=[*folder.glob("*.csv")])
    page.goto(f"/jobs/{job.id}")
    for words in "Outputs", "tuesday.csv: unknowns", "a hot day: forecast", "Heater (°C)":
        expect(page.locator("#job")).to_contain_text(words)
    assert b"a hot day,output,Heater" in download(page, "Table of estimates")


def test_a_job_with_a_lump_can_be_run_again(page, server):
    client = heatback.Client(server.url)
    job = client.submit(EXAMPLES / "borehole.json", file=EXAMPLES / "borehole.csv")
    page.goto(f"/jobs/{job.id}")
    expect(page.locator("#job")).to_contain_text("diffusivity")
    press(page, "Edit and run again")
    expect(page.locator("#verdict")).to_contain_text("Sensors1")
