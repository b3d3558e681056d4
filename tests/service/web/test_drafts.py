"""The user's work outlives a reload, a replacement, a redraw and its job."""

import re

from playwright.sync_api import expect

from tests.service.web.samples import logger_file
from tests.service.web.steps import (
    drafted,
    drop,
    fill,
    fill_in,
    job_of,
    open_form,
    press,
    tab_to,
    text_file,
)


def expect_the_bar(page):
    expect(page.get_by_label("Length (mm)")).to_have_value("200")
    expect(page.get_by_label("Column of the air")).to_have_value("Room air")
    expect(page.get_by_label("x of TC2 (°C)")).to_have_value("60")
    expect(page.locator("#plot-0 .line")).to_have_count(4)
    expect(page.locator("#verdict")).to_contain_text("Sensors4")


def test_a_form_survives_a_reload_and_a_replacement_is_undone(page):
    drop(page, logger_file(air=True))
    fill_in(page)
    page.get_by_label("Name of the job").fill("Mond")  # It is still being typed in.
    page.reload()
    expect(page.get_by_label("Name of the job")).to_have_value("Mond")
    expect_the_bar(page)

    page.set_input_files("#file", text_file("package.json", '{"name": "x", "data": [1]}'))
    expect(page.locator(".drop + .fault")).to_contain_text("package.json is not a request")
    expect(page.get_by_label("Length (mm)")).to_have_value("200")

    for example in "rod", "disc":
        press(page, example)
        expect(page.locator("#history")).to_contain_text(f"now has the example “{example}”")
    page.reload()
    tab_to(page, page.get_by_role("button", name="Undo"))
    page.keyboard.press("Enter")
    expect_the_bar(page)
    expect(page.get_by_role("button", name="Redo")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="disc", exact=True, pressed=True)).to_be_visible()
    page.keyboard.press("Enter")

    page.get_by_role("link", name="New job").press("Enter")
    expect(page.locator("#file-name")).to_contain_text("Drop a file")
    expect(page.get_by_label("Name of the job")).to_have_value("")
    expect(page.locator("#verdict")).to_contain_text("Choose the data file")
    press(page, "Undo")
    expect_the_bar(page)

    other = page.context.new_page()  # A second tab goes on from the first, and leaves it alone.
    other.goto("/")
    fill(other, {"Length (mm)": 999})
    page.reload()
    expect_the_bar(page)


def test_a_sensor_keeps_its_position_and_a_field_its_caret(page):
    drop(page, logger_file(air=True))
    fill_in(page)
    page.get_by_role("checkbox", name="TC2").press("Space")
    expect(page.locator("#verdict")).to_contain_text("Sensors3")
    page.reload()
    page.get_by_role("checkbox", name="TC2").press("Space")
    expect_the_bar(page)

    redraw = "import('/static/form/sections.js').then(({draw}) => draw())"
    for label, before, after in ("x of TC3 (°C)", "1", "40"), ("Diameter (mm)", "6,", "5"):
        field = page.get_by_label(label)
        field.fill("")
        page.keyboard.type(before)
        page.evaluate(redraw)
        page.keyboard.type(after)
        expect(field).to_have_value(before + after)
    assert drafted(page)["choices"]["diameter"] == 6.5

    fill(page, {"x of TC3 (°C)": ""})
    page.get_by_label("x of TC3").press_sequentially("900")
    page.evaluate(redraw)
    page.keyboard.press("Tab")  # What was typed before the redraw is still checked.
    expect(page.locator(".sensors .fault")).to_contain_text("Sensor 'TC3 (°C)' at (900) lies")


def test_an_earlier_job_opens_as_it_was_written_in_this_browser_and_in_another(page):
    drop(page, logger_file(air=True))
    fill_in(page, near_end="insulated", far_end="insulated")
    fill(page, {"Duration (s)": 200})
    press(page, "Run")
    first = job_of(page)["id"]
    page.reload()
    page.go_back()
    expect_the_bar(page)

    press(page, "rod")
    expect(page.get_by_label("True initial state")).to_be_visible()
    page.goto(f"/jobs/{first}")
    press(page, "Edit and run again")
    expect_the_bar(page)
    expect(page.get_by_label("Duration (s)")).to_have_value("200")

    page.evaluate("localStorage.clear()")
    page.goto(f"/jobs/{first}")
    press(page, "Edit and run again")
    expect(page.locator("#data")).to_contain_text("The readings are part of the request")
    expect_the_bar(page)
    expect(page.locator("#sketch")).to_contain_text("TC1TC2TC3TC4")
    fill(page, {"x of TC3 (°C)": 131, "Diameter (mm)": 7})
    page.get_by_role("checkbox", name="TC4").uncheck()
    page.reload()
    expect(page.locator("#plot-0 .line")).to_have_count(3)
    press(page, "Run")
    second = job_of(page)
    assert second["parent"] == first
    request = page.request.get(f"/v1/jobs/{second['id']}/request").json()
    assert request["data"]["points"] == [[0], [60], [131], [200]]
    assert request["instrument"]["exclude"] == ["TC4 (°C)"]


def test_a_browser_that_keeps_nothing_says_so_and_still_works(page):
    page.add_init_script("indexedDB.open = () => { throw new DOMException('No', 'SecurityError') }")
    open_form(page)
    expect(page.locator("#composer")).to_contain_text(
        re.compile("a reload may lose it"), use_inner_text=True
    )
