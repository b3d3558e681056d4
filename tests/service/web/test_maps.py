"""A result with a map, on the page."""

import re

import numpy as np
from playwright.sync_api import expect

import heatback
from heatback.schema.result_fields import Estimate
from tests.heatback.solving.test_maps import ROD
from tests.results import bump_result
from tests.service.web.steps import choose, download, show_result
from tests.service.web.viewing import card, fact, fits_a_phone


def test_a_map_over_a_rod_is_drawn_and_can_be_taken_to_paraview(page, server):
    page.goto(f"/jobs/{heatback.Client(server.url).submit(ROD).id}")
    peak = fact(page.locator(".headline"), "Reaction, peak")
    expect(peak).to_have_text(re.compile(r"K/sat t\s=\s1\ss, x\s=\s0\sm"))
    expect(page.get_by_label("s in colour")).to_contain_text("x (m)t (s)")
    page.get_by_label("s in colour").press("Shift+ArrowDown")
    time = card(page, "Reaction, s").get_by_role("slider", name="Time")
    expect(time).to_have_attribute("aria-valuetext", re.compile(r"t = 0\.9"))
    assert b"s.pvd" in download(page, "Maps for ParaView")


def test_a_map_over_a_face_plays_through_time(page):
    t, y, x = at = [np.linspace(0, 4, 5), np.array([0, 0.2, 1]), np.linspace(0, 2, 5)]
    value = 100 + 100 * t[:, None, None] + 10 * y[:, None] + x
    flux = Estimate(value=value, uncertainty=0.1 + 0 * value, at=at, over=["t", "y", "x"])
    units = {"time": "s", "length": "m", "unknowns": {"flux": "W/m²"}}
    show_result(page, bump_result(unknowns={"flux": flux}, units=units))
    shown = card(page, "flux")
    readout, picture = shown.locator(".legend").first, shown.locator(".cells")
    expect(readout).to_have_text("x = 2 my = 1 mt = 4 sflux 512.00 ± 0.10 W/m²")
    for key in "Shift+ArrowDown", "Shift+ArrowLeft":
        page.get_by_label("flux in colour").press(key)
    expect(readout).to_have_text("x = 1.8 my = 0.9 mt = 4 sflux 510.80 ± 0.10 W/m²")

    last = picture.get_attribute("href")
    shown.get_by_role("slider", name="Time").press("Home")
    expect(readout).to_contain_text("t = 0 sflux 110.80")
    expect(picture).not_to_have_attribute("href", last)
    shown.get_by_role("button", name="Play").press("Enter")
    expect(readout).to_contain_text("t = 4 sflux 510.80")
    expect(picture).to_have_attribute("href", last)
    choose(page, "What to show of flux", "Uncertainty")
    expect(picture).not_to_have_attribute("href", last)
    fits_a_phone(page)
