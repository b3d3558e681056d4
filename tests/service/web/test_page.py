import io
import json
import re

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

from heatback import Client
from tests.jobs import endless, rod
from tests.service.web.steps import (
    choose,
    download,
    drop_request,
    open_form,
    press,
    readout,
    run_code,
)

MARKUP = '<img src=x onerror=alert(1)> it\'s "$HOME"'


def logger_file():
    """An insulated rod that starts at 20 + 5 cos(πx), as a German logger would save it."""
    times, places = np.linspace(0, 0.3, 61), np.array([0, 0.3, 0.7, 1])
    readings = 20 + 5 * np.outer(np.exp(-(np.pi**2) * times), np.cos(np.pi * places))
    readings += np.random.default_rng(0).normal(0, 0.02, readings.shape)
    rows = [
        ";".join(f"{x:.3f}" for x in (t, *row, 12.6))
        for t, row in zip(times, readings, strict=True)
    ]
    text = "\n".join(["Time;TC1;TC2;<b>TC3</b>;TC4;Battery", *rows]).replace(".", ",")
    return {"name": "it's a rod.csv", "mimeType": "text/csv", "buffer": text.encode()}


def test_an_example_runs_and_its_result_can_be_explored(page):
    open_form(page)
    page.get_by_label("Nodes along each axis").fill("16 × 16")
    page.get_by_label("Samples").fill("201")
    page.get_by_label("Name of the job").fill(MARKUP)
    page.keyboard.press("Enter")

    expect(page.get_by_role("heading", name="Initial state", exact=True)).to_be_visible()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    result = np.load(io.BytesIO(download(page, "NumPy")))
    assert download(page, "PNG").startswith(b"\x89PNG")

    def cursor():
        x, y, value = readout(page)
        return round((x + 1) * 15 / 2), round((y + 1) * 15 / 2), value

    page.locator(".cells").hover()
    i, j, value = cursor()
    assert {i, j} <= {7, 8}
    assert value == pytest.approx(result["p"][i, j], abs=0.051)
    page.get_by_label("Map").press("ArrowUp")
    assert cursor() == (i, j + 1, pytest.approx(result["p"][i, j + 1], abs=0.051))

    final = page.locator(".cells").get_attribute("href")
    page.get_by_label("Iterate", exact=True).press("Home")
    expect(page.locator(".cells")).not_to_have_attribute("href", final)
    assert cursor()[2] == pytest.approx(result["iterates"][0, i, j + 1], abs=0.051)

    page.reload()
    expect(page.locator("nav [aria-current] strong")).to_have_text(MARKUP)
    expect(page.locator(".cells")).to_have_attribute("href", final)


def test_a_csv_is_previewed_placed_and_solved(page, tmp_path):
    open_form(page)
    page.set_input_files("#file", file := logger_file())
    expect(page.locator("#report")).to_contain_text("61 samples")
    choose(page, "Experiment", "Any body")
    page.get_by_role("checkbox", name="Battery").uncheck()
    page.get_by_text("Plate", exact=True).click()
    for name, x in {"TC1": 0, "TC2": 0.3, "<b>TC3</b>": 0.7, "TC4": 1}.items():
        page.get_by_label(f"x of {name}").fill(str(x))
    page.get_by_text("Rod", exact=True).click()
    page.get_by_label("Diffusivity", exact=True).fill("1")
    page.get_by_label("x from").fill("0")
    page.get_by_label("x to").fill("1")
    page.get_by_label("Nodes along each axis").fill("31")
    page.get_by_label("Faces").select_option("insulated")
    expect(page.locator("#verdict")).to_contain_text("Sensors4")

    (tmp_path / file["name"]).write_bytes(file["buffer"])
    assert json.loads(run_code(page, "curl", tmp_path))["label"] == file["name"]
    assert "4 sensors" in run_code(page, "Python", tmp_path)

    press(page, "Run")
    result = json.loads(download(page, "JSON"))
    assert result["p"] == pytest.approx(
        20 + 5 * np.cos(np.pi * np.array(result["axes"][0])), abs=0.3
    )


def test_an_error_stands_beside_its_field_until_it_is_mended(page):
    page.refusals = [422]
    open_form(page)
    field = page.get_by_label("q", exact=True)
    field.fill("2u")
    press(page, "Run")
    expect(field).to_be_focused()
    expect(field).to_have_accessible_description(re.compile("An operator is missing"))
    field.fill("2*u")
    field.blur()
    expect(page.locator(".fault:visible")).to_have_count(0)


def test_an_unreadable_file_is_explained(page):
    page.refusals = [422]
    open_form(page)
    page.set_input_files("#file", {"name": "a.json", "mimeType": "", "buffer": b"{oops"})
    expect(page.locator(".drop + .fault")).to_contain_text("a.json is not a request")
    page.set_input_files("#file", {"name": "a.csv", "mimeType": "", "buffer": b"no numbers"})
    expect(page.locator("#verdict")).to_contain_text("mend")
    expect(page.locator("[data-field=data] .fault")).not_to_contain_text("a.json")


def test_a_running_job_shows_its_convergence_and_can_be_cancelled_and_deleted(page, server):
    open_form(page)
    drop_request(page, endless(), "utf-16")
    press(page, "Run")
    expect(page.get_by_label("Convergence").locator(".series")).to_have_count(2)
    press(page, "Cancel")
    expect(page.locator(".about .status")).to_have_text("cancelled")
    job = page.url.replace("/jobs/", "/v1/jobs/")
    assert httpx.get(job).json()["status"] == "cancelled"

    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page).to_have_url(f"{server.url}/")
    assert httpx.get(job).status_code == 404


def test_a_failed_job_gives_its_cause_and_can_be_edited(page, server):
    request = rod() | {"equation": {"q": "1000*u^2"}}
    with Client(server.url) as client:
        job = client.submit(request)
        page.goto(f"/jobs/{job.id}")
        expect(page.locator(".about .status")).to_have_text("failed")
        expect(page.locator("#job .error")).to_contain_text(client.job(job).error.remedy)
    press(page, "Edit and run again")
    expect(page.get_by_label("q", exact=True)).to_have_value("1000*u^2")


def test_a_block_is_sliced_in_a_narrow_window(page):
    page.set_viewport_size({"width": 340, "height": 700})
    request = rod() | {"domain": {"bounds": [[-1, 1]] * 3, "shape": [7, 8, 9]}}
    request["data"] |= {"duration": 0.1, "samples": 31}
    request["method"] = {"noise": {"values": 0.3}}
    open_form(page)
    drop_request(page, request)
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    press(page, "Run")
    page.get_by_role("radiogroup", name="Plane").get_by_text("xz").click()
    expect(page.locator(".cells")).to_have_attribute("height", "9")
    page.get_by_role("slider", name="Slice").press("End")
    expect(page.locator(".readout")).to_contain_text("y 1")
    assert page.evaluate("document.documentElement.scrollWidth") == 340


def test_a_key_is_asked_for_and_then_opens_everything(page, start_server, tmp_path, monkeypatch):
    key = "a-long-and-secret-key"
    page.refusals = [401]
    page.goto(start_server(api_keys=key).url)
    page.get_by_label("API key", exact=True).fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_text("That key was not accepted.")).to_be_visible()
    page.get_by_label("API key", exact=True).fill(key)
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("Memory")

    drop_request(page, rod(label=MARKUP))
    press(page, "Run")
    assert download(page, "SVG").startswith(b"<?xml")
    monkeypatch.setenv("HEATBACK_API_KEY", key)
    assert json.loads(run_code(page, "curl", tmp_path))["label"] == MARKUP
    assert key not in page.content()


def test_an_unknown_job_is_said_to_be_unknown(page):
    page.refusals = [404]
    page.goto("/jobs/nothing")
    expect(page.get_by_role("alert")).to_contain_text("no job")


def test_the_api_docs_run_a_call(page):
    page.goto("/docs")
    page.get_by_text("List Examples").click()
    press(page, "Try it out")
    press(page, "Execute")
    expect(page.locator(".live-responses-table")).to_contain_text("four-discs")


def test_the_address_that_the_server_logs_opens_the_page(start_server, page, tmp_path):
    stack = start_server(key_file=tmp_path / "key")
    address = re.search(r"Open (http\S+)", (stack.data_dir.parent / "log").read_text())[1]
    with page.expect_response(lambda answer: "/v1/jobs" in answer.url) as listing:
        page.goto(address)
    assert listing.value.status == 200
    assert page.url == f"{stack.url}/"
