"""A result with a map, on the page."""

import re

from playwright.sync_api import expect

import heatback
from tests.heatback.solving.test_maps import ROD
from tests.service.web.steps import download


def test_a_map_is_drawn_and_can_be_taken_to_paraview(page, server):
    page.goto(f"/jobs/{heatback.Client(server.url).submit(ROD).id}")
    expect(image := page.get_by_alt_text("Each map")).to_have_attribute("src", re.compile("^blob:"))
    expect(image).not_to_have_js_property("naturalWidth", 0)
    assert b"s.pvd" in download(page, "Maps for ParaView")
