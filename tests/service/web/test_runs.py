"""Several files as runs, and a forecast, with no JSON."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.service.web.samples import PROBE
from tests.service.web.steps import (
    EXAMPLES,
    choose,
    download,
    drafted,
    fill,
    open_form,
    press,
    run_code,
    tab_to,
    text_file,
)
from tests.service.web.viewing import card, fact

TIMES = np.arange(0, 40.0)


def day(start, air, rate):
    """A rod with insulated ends, which cools evenly towards the air."""
    rod = np.random.default_rng(start).normal(air + (start - air) * np.exp(-rate * TIMES), 0.02)
    rows = (f"{t},{u:.3f},{air}" for t, u in zip(TIMES, rod, strict=True))
    return text_file("log.csv", "\n".join(["Time (s),Rod (°C),Bath (°C)", *rows]))


def test_two_files_and_a_forecast_are_set_up_run_and_opened_again(page, tmp_path):
    page.refusals = [422]
    open_form(page)
    page.set_input_files("#file", first := day(80, 20, 0.05))
    expect(page.locator("#report")).to_contain_text("2 sensors")
    choose(page, "Experiment", "Any body")
    fill(page, {"What Bath (°C) records": "signal", "x of Rod (°C)": 0.5, "x from": 0, "x to": 1})
    fill(page, {"Nodes along each axis": 11, "Faces": "insulated", "Diffusivity": 1})
    fill(page, {"Reaction": "-0.1*(u - bath)", "The start is": "given", "p": 80})
    page.get_by_label("Reaction is unknown").check()

    tab_to(page, page.get_by_role("button", name="Add files as runs"))
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Enter")
    chooser.value.set_files(second := day(60, 25, 0.05))
    run = page.get_by_role("group", name="log (2).csv")
    run.get_by_label("It also differs in").select_option("initial.value")
    run.get_by_role("button", name="Add", exact=True).press("Enter")
    expect(run.get_by_label("p", exact=True)).to_be_focused()
    fill(run, {"p": 60})
    choose(page, "Readings shown", "log (2).csv")
    expect(page.locator(".sensors")).to_contain_text("to 60")
    fill(page.locator("#data"), {"Duration": 30})
    expect(page.locator("#report")).to_contain_text("31 samples")

    page.get_by_role("button", name="Add a forecast").press("Enter")
    for keys in "20", "100", "10":  # Its duration, its start and the bath.
        page.keyboard.type(keys)
        page.keyboard.press("Tab")
        if keys == "100":
            tab_to(page, page.get_by_label("bath over time"))
    page.reload()
    expect(page.locator("#verdict")).to_contain_text("Runs3")
    (tmp_path / "log.csv").write_bytes(first["buffer"])
    (tmp_path / "log (2).csv").write_bytes(second["buffer"])
    assert "Forecast 1" in run_code(page, "Python", tmp_path)

    press(page, "Run")
    result = json.loads(download(page, "JSON"))
    assert result["unknowns"]["rate"]["value"] == pytest.approx(0.05, rel=0.01)
    (foreseen,) = result["runs"][2]["outputs"].values()
    assert foreseen["value"][-1] == pytest.approx(10 + 90 / np.e, abs=0.3)
    expect(fact(page, "Forecast 1: Rod (°C), at the end")).to_have_text(re.compile(r"^4[23]\."))
    expect(card(page, "Forecast 1")).not_to_contain_text("(°C) (°C)")

    page.evaluate("localStorage.clear()")
    page.reload()
    press(page, "Edit and run again")
    expect(run.get_by_label("p", exact=True)).to_have_value("60")
    expect(page.get_by_label("bath over time")).to_have_value("0, 10\n20, 10")
    expect(page.locator("#verdict")).to_contain_text("Runs3")
    press(page, "Remove log.csv")
    press(page, "Remove Forecast 1")
    expect(page.get_by_label("p", exact=True)).to_have_value("60")
    expect(page.locator("#verdict")).to_contain_text("Samples31")


def test_quenches_have_a_history_each_or_share_a_curve_and_a_saved_study_finds_its_files(page):
    page.refusals = [422]
    open_form(page)
    text = (EXAMPLES / "quench.csv").read_text("utf-8")
    page.set_input_files("#file", [text_file(name, text) for name in ("a.csv", "b.csv")])
    fill(page, {"Diameter (mm)": 12.5, "Bath (°C)": 60} | PROBE)
    own, verdict = page.get_by_label("Each run has its own h"), page.locator("#verdict")
    expect(own).to_be_checked()
    expect(verdict).to_contain_text("Runs2")
    press(page, "Add a forecast")
    forecast = page.get_by_role("group", name="Forecast 1")
    fill(forecast, {"Duration (s)": 60})
    expect(forecast).to_contain_text("h is found as a history of the record")
    fill(page.locator("#setup"), {"The heat transfer coefficient is": "u"})
    expect(own).not_to_be_checked()
    forecast.get_by_label("It also differs in").select_option(label="Diameter (mm)")
    press(forecast, "Add")
    fill(forecast, {"Diameter (mm)": 30})
    expect(verdict).to_contain_text("Runs3")
    assert drafted(page)["runs"][2]["domain"] == {"bounds": [[0, 15]]}
    press(forecast, "As the others: Diameter (mm)")
    assert "domain" not in drafted(page)["runs"][2]

    folder = EXAMPLES / "study"
    page.get_by_role("link", name="New job").click()
    page.set_input_files("#file", [folder / "study.json", folder / "friday.csv"])
    expect(verdict).to_contain_text("Choose the data file monday.csv")
    page.set_input_files("#file", [folder / "tuesday.csv", folder / "monday.csv"])
    expect(verdict).to_contain_text("Runs4")
    expect(page.get_by_label("What Heater is in")).to_have_value("heater")
    hot = page.get_by_role("group", name="a hot day")
    expect(hot.get_by_label("Ambient of face xmax", exact=True)).to_have_value("30")
    expect(hot.get_by_label("Its heating of heater", exact=True)).to_have_value(
        "10*(t % 1800 < 900)/0.01"
    )
