"""From a camera's file to a result."""

import numpy as np
import tifffile
from playwright.sync_api import expect

from tests import films
from tests.service.web.samples import counts
from tests.service.web.steps import drafted, open_form, press


def fill_in(page, values):
    for key, value in values.items():
        page.locator(f'[id="field-{key}"]').fill(str(value))
        page.keyboard.press("Tab")


def test_a_tiff_stack_is_shown_on_the_bodys_axes_and_solved(page, tmp_path):
    page.refusals = (422,)
    tifffile.imwrite(path := tmp_path / "shot.tif", counts())
    open_form(page)
    page.locator("#file").set_input_files(path)
    frame = page.locator("#frame")
    expect(frame).to_contain_text("column")
    expect(page.locator("#report")).to_contain_text("32 × 24 pixels, 60 frames")

    sides = {f"domain.bounds.{axis}.1": side for axis, side in enumerate(films.BLOCK)}
    fill_in(page, {**sides, "equation.diffusivity": 1, "data.frame_rate": 8, "data.scale": 0.01})
    expect(frame).not_to_contain_text("column")
    expect(page.locator("#verdict")).to_contain_text("768")
    picture = frame.locator("image.cells").get_attribute("href")
    fill_in(page, {"data.view": "0, 12\n0, 9"})  # With a view, y is drawn upward.
    expect(frame.locator("image.cells")).not_to_have_attribute("href", picture)
    fill_in(page, {"data.view": "0, 12\n9, 0"})  # This one puts the first row on top, as none does.
    expect(frame.locator("image.cells")).to_have_attribute("href", picture)
    page.get_by_text("How the film is read").press("Enter")
    fill_in(page, {"data.view": "0, 12, 0, 9", "data.missing": "0, 65535", "data.pixels": "32,24"})
    assert drafted(page)["data"]["pixels"] == [32, 24]
    assert drafted(page)["data"]["view"] == [[0, 12], [0, 9]]
    assert drafted(page)["data"]["missing"] == [0, 65535]
    fill_in(page, {"data.view": "", "data.pixels": ""})

    press(page, "Run")
    expect(page.get_by_role("heading", name="The frame at t =")).to_be_visible()
    expect(page.locator("#job")).to_contain_text("Hot spot")
    expect(page.get_by_label("Residual").first).to_be_attached()

    page.evaluate("localStorage.clear()")  # As in another browser, which has no file.
    page.reload()
    press(page, "Edit and run again")
    expect(page.locator("#report")).to_contain_text("32 × 24 pixels, 60 frames")
    expect(frame.locator("image.cells")).to_be_visible()


def test_an_array_whose_axes_are_open_asks_for_their_order(page, tmp_path):
    page.refusals = (422,)
    np.save(path := tmp_path / "shot.npy", np.moveaxis(counts(), 0, -1))
    open_form(page)
    page.locator("#file").set_input_files(path)
    expect(page.locator('[data-field="data.axes"]')).to_contain_text("One of its axes is time")
    page.get_by_label("Order of the axes").select_option("row,column,time")
    expect(page.locator("#report")).to_contain_text("32 × 24 pixels, 60 frames")
    assert drafted(page)["data"]["axes"] == ["row", "column", "time"]
