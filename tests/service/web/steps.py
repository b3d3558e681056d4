"""What a user does on the page."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.jobs import rod
from tests.service.web.samples import DIAMETER, LENGTH, PLACES

EXAMPLES = Path(__file__).parents[3] / "examples"


def open_form(page, url="/"):
    page.goto(url)
    expect(page.locator("#verdict")).to_contain_text("Memory")


def drop_request(page, request, encoding="utf-8"):
    text = json.dumps(request).encode(encoding)
    page.set_input_files("#file", {"name": "request.json", "mimeType": "", "buffer": text})
    expect(page.get_by_label("True initial state")).to_have_value(request["data"]["source"])


def load_request(page, request):
    file = {"name": "request.json", "mimeType": "", "buffer": json.dumps(request).encode()}
    page.set_input_files("#request-file", file)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab_to(page, control):
    """Reach it with the Tab key alone."""
    for _ in range(80):
        if control.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The keyboard does not reach {control}.")


def text_file(name, text):
    return {"name": name, "mimeType": "", "buffer": text.encode()}


def fill(scope, entries):
    """By their exact labels, type into fields and choose from menus."""
    for label, entry in entries.items():
        control = scope.get_by_label(label, exact=True)
        if control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(entry)
        else:
            control.fill(str(entry))
            control.blur()


def drop(page, file):
    page.refusals = [422]  # While positions are missing.
    open_form(page)
    page.set_input_files("#file", file)
    expect(page.locator("#report")).to_contain_text("4 sensors")


def fill_in(page, numbers=(), **choices):
    for key, option in choices.items():
        page.locator(f"[id='field-choices.{key}']").select_option(option)
    places = {f"x of {name}": x for name, x in PLACES.items()}
    for label, number in (
        places | {"Length (": LENGTH, "Diameter": DIAMETER} | dict(numbers)
    ).items():
        page.get_by_label(label).fill(str(number))
    page.keyboard.press("Tab")


def job_of(page):
    """The job whose page is shown."""
    page.wait_for_url("**/jobs/*")
    return page.request.get(page.url.replace("/jobs/", "/v1/jobs/")).json()


def download(page, name):
    with page.expect_download() as saved:
        press(page, name)
    return saved.value.path().read_bytes()


def run_code(page, language, folder):
    """What the code in the dialog prints."""
    press(page, "Copy as code")
    choose(page, "Language", language)
    code = page.locator("#code").text_content()
    press(page, "Close")
    program = {"curl": "sh", "Python": sys.executable}[language]
    return subprocess.check_output([program, "-c", code], cwd=folder, text=True)


def choose(page, group, name):
    page.get_by_role("radiogroup", name=group).get_by_text(name).click()


def click_sketch(page, part, across, down):
    """At these shares of the box around a part of the sketch."""
    page.locator("#sketch").scroll_into_view_if_needed()
    box = page.locator(f"#sketch {part}").evaluate("part => part.getBoundingClientRect().toJSON()")
    page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])


def show_result(page, result):
    """On the page of a job of its own, in place of what that job finds."""
    page.route("**/result", lambda route: route.fulfill(body=result.model_dump_json()))
    job = page.request.post("/v1/jobs", data=rod()).json()
    page.goto(f"/jobs/{job['id']}")
    expect(page.locator(".readout")).to_be_visible()


def drafted(page):
    """The request that the form would send."""
    draft = "import('/static/form/draft.js').then(({draft}) => JSON.stringify(draft.request))"
    return json.loads(page.evaluate(draft))


def readout(page):
    """The position of the map's cursor, and the value there."""
    return [float(text.replace("−", "-")) for text in page.locator(".readout b").all_inner_texts()]
