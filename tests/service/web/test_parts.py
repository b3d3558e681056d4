"""Joints, lumps, tables, outputs and maps, set up without JSON."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.meshes import box_mesh
from tests.service.web.steps import (
    click_sketch,
    download,
    drafted,
    fill,
    load_request,
    open_form,
    press,
)

EXAMPLES = Path(__file__).parents[3] / "examples"
WALL = {
    "initial": {"value": 20},
    "equation": {"conductivity": 20, "heat_capacity": 3e6},
    "domain": {
        "bounds": [[0, 0.02]],
        "shape": [21],
        "boundary": {"xmin": {"heat_flux": 2e4}, "xmax": "insulated"},
    },
    "data": {
        "kind": "synthetic",
        "duration": 120,
        "samples": 41,
        "points": [[0.002], [0.016]],
        "noise": {"level": 0.001},
    },
    "method": {},
}


def open_request(page, request):
    open_form(page)
    load_request(page, request | {"label": "Parts"})
    expect(page.get_by_label("Name of the job")).to_have_value("Parts")


def group(page, name):
    return page.get_by_role("group", name=name, exact=True)


def field(page, path):
    return page.locator(f'[data-field="{path}"]')


def keys(page, *steps):
    """A step in a list is a key to press. Any other is typed."""
    for step in steps:
        page.keyboard.press(*step) if isinstance(step, list) else page.keyboard.type(step)


def paste(page, target, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    target.press("Control+v")


BOX = "mark => ((box) => [box.x, box.y, box.width, box.height])(mark.getBBox())"
TAB, ENTER, SPACE = ["Tab"], ["Enter"], ["Space"]


def test_a_joint_a_lump_and_outputs_are_set_up_by_keyboard_and_solved(page):
    page.refusals = [422]
    open_request(page, WALL)
    page.get_by_text("Joints", exact=True).focus()
    keys(page, ENTER, TAB, ENTER, TAB, "0,03", TAB, "2 000", TAB)
    joint = group(page, "Joint 1")
    expect(joint.locator(".fault")).to_contain_text("meet nowhere in the body")
    joint.get_by_label("At x").fill("0,01")
    expect(page.locator("#sketch .joint")).to_have_count(1)
    for held in "h_joint", "2000", "h_joint":
        joint.get_by_label("Conductance is unknown").press("Space")
        expect(joint.get_by_label("Conductance", exact=True)).to_have_value(held)
    expect(group(page, "h_joint").get_by_label("Guess", exact=True)).to_have_value("2000")

    page.get_by_text("Lumps", exact=True).focus()
    keys(page, ENTER, TAB, "water", ENTER, "-4e4", TAB)
    water = group(page, "water")
    capacity = field(page, "lumps.water.heat_capacity")
    expect(capacity.locator(".fault")).to_contain_text("greater than 0")
    capacity.get_by_role("textbox").fill("4e4")
    keys(page, TAB)
    expect(water).to_contain_text("A lump needs a face")
    page.get_by_label("Face xmax").select_option(label="Convective to water")
    page.get_by_label("Coefficient h", exact=True).fill("800")
    water.get_by_label("A sensor is in it").press("Space")
    expect(water).to_contain_text("Heat passes through xmax.")
    expect(page.locator("#sketch .lump")).to_have_text("water")
    expect(page.locator("#sketch .lump .sensor")).to_have_count(1)

    page.get_by_text("Outputs", exact=True).focus()
    keys(page, ENTER, TAB, "core", ENTER, TAB, "0,01", TAB)
    expect(field(page, "outputs.core.point")).to_contain_text("lies on a contact")
    group(page, "core").get_by_label("At x").focus()
    expect(page.locator("#sketch")).to_contain_text("Click to place core.")
    click_sketch(page, ".rod", 0.25, 0.5)
    expect(page.locator("#sketch .of-output")).to_have_text("core")
    kinds = {"bath": "u in water", "power": "Heat into a face", "level": "The mean of u"}
    for name, kind in (kinds | {"resistance": "A formula"}).items():
        page.get_by_label("Name of a new output").fill(name)
        keys(page, ENTER)
        group(page, name).get_by_label("It is").select_option(label=kind)
    keys(page, TAB, "1/h", TAB)
    expect(group(page, "resistance").locator(".fault")).to_contain_text("h_joint")
    page.get_by_label("Formula", exact=True).fill("1/h_joint")

    request = drafted(page)
    assert request["domain"]["contacts"] == [{"x": 0.01, "conductance": "h_joint"}]
    assert request["data"]["points"] == [[0.002], [0.016], "water"]
    assert request["outputs"]["core"]["point"] == pytest.approx([0.005], abs=3e-4)
    press(page, "Run")
    outputs = json.loads(download(page, "JSON"))["outputs"]
    assert outputs["resistance"]["value"] == pytest.approx(1 / 2000, rel=0.05)
    assert outputs["power"]["value"][-1] == pytest.approx(2e4, rel=0.01)
    assert 20 < outputs["bath"]["value"][-1] < outputs["level"]["value"][-1]

    page.evaluate("sessionStorage.clear(), localStorage.clear()")
    page.reload()
    press(page, "Edit and run again")
    expect(joint.get_by_label("At x")).to_have_value("0.01")
    expect(page.get_by_label("Face xmax")).to_have_value("convective water")
    for name, kind in kinds.items():
        expect(group(page, name).get_by_label("It is").locator(":checked")).to_have_text(kind)


def test_a_table_is_typed_or_pasted_and_drawn(page):
    page.refusals = [422]
    open_request(page, WALL)
    k = field(page, "equation.conductivity")
    formula, rows = k.get_by_label("Conductivity k", exact=True), k.get_by_label("Rows")
    k.get_by_label("Table", exact=True).press("Space")
    expect(page.locator("#verdict")).to_contain_text("Rows of the table")
    keys(page, "400 19,5", ENTER, "20")
    expect(k).to_contain_text("“20” is not a pair of numbers.")
    page.get_by_label("Face xmax").select_option("open")
    expect(rows).to_have_value("400 19,5\n20")
    rows.fill("400 19,5\n400 14")
    expect(k).to_contain_text("400 has two values.")
    rows.fill("400 19,5\n20 14")
    expect(formula).to_have_value("interp(u, [20, 400], [14, 19.5])")
    expect(k.locator(".legend")).to_contain_text("u 400Conductivity k 19.5")
    for held in "14", "interp(u, [20, 400], [14, 19.5])":
        k.get_by_label("Table", exact=True).press("Space")
        expect(formula).to_have_value(held)

    formula.fill("2*interp(x, [0, 1], [5, 6])")
    expect(rows).to_have_value("0, 5\n1, 6")
    k.get_by_label("A table over").select_option("u")
    rows.fill("T (°C)\t20\t400\t900\nk\t7\t9\t14")
    expect(formula).to_have_value("2*interp(u, [20, 400, 900], [7, 9, 14])")

    flux = field(page, "domain.boundary.xmin.heat_flux")
    paste(page, flux.get_by_role("textbox"), "t (s)\tq (W/m²)\r\n0\t0\r\n60,5\t20 000\r\n")
    expect(flux.locator(".chart .line")).to_have_count(1)
    page.get_by_label("Face xmax").select_option("insulated")
    expect(page.locator("#verdict")).to_contain_text("Sensors2")
    boundary = drafted(page)["domain"]["boundary"]
    assert boundary["xmin"] == {"heat_flux": "interp(t, [0, 60.5], [0, 20000])"}
    rows.fill("20 7\n400 k9")
    keys(page, TAB)
    expect(k.locator(".fault")).to_contain_text("k9")


def test_a_map_is_chosen_and_a_guess_is_asked_for_where_it_is_needed(page):
    page.refusals = [422]
    boundary = {"zmin": {"heat_flux": "q"}, "zmax": {"ambient": 20, "heat_transfer_coefficient": 5}}
    block = {"bounds": [[0, 0.06], [0, 0.04], [0, 0.01]], "shape": [7, 5, 5], "boundary": boundary}
    data = {"kind": "synthetic", "duration": 10, "samples": 11}
    unknowns = {"q": {"over": "t", "true": 1000}}
    open_request(page, WALL | {"domain": block, "data": data, "unknowns": unknowns})
    q = group(page, "q")
    q.get_by_label("Kind").select_option(label="A map")
    assert drafted(page)["unknowns"]["q"]["over"] == ["x", "y", "t"]
    q.get_by_label("z", exact=True).press("Space")
    expect(field(page, "unknowns.q.over")).to_contain_text("Leave z out.")
    for variable in "zt":
        q.get_by_label(variable, exact=True).press("Space")
    assert drafted(page)["unknowns"]["q"]["over"] == ["x", "y"]
    expect(page.locator("#verdict")).to_contain_text("Memory")

    q.get_by_label("x", exact=True).press("Space")
    expect(q.get_by_label("Kind")).to_be_focused()
    expect(q.get_by_label("Kind")).to_have_value("y")

    guess = q.get_by_label("Guess")
    expect(guess).to_have_attribute("placeholder", "Optional")
    page.get_by_label("Coefficient h", exact=True).fill("q")
    keys(page, TAB)
    expect(guess).to_have_attribute("placeholder", "Its usual level")
    expect(page.locator("#verdict")).to_contain_text("Guess of q")
    guess.fill("10")
    keys(page, TAB)
    expect(page.locator("#verdict")).to_contain_text("Memory")


def test_a_request_with_every_part_stands_in_the_form_as_it_came(page):
    page.set_viewport_size({"width": 390, "height": 800})
    request = WALL | {
        "equation": {"conductivity": "interp(u,[20,400.0],[k,19])", "heat_capacity": 3e6},
        "unknowns": {
            "k": {"guess": 14, "true": 15},
            "flux": {"over": ["t", "y"], "true": "1e4*(y < 0.01)"},
        },
        "lumps": {
            "water": {"heat_capacity": 600, "heating": "0.2*(20 - u)", "initial": 20},
            "lid": {"heat_capacity": 50},
        },
        "domain": {
            "bounds": [[0, 0.06], [0, 0.02]],
            "shape": [13, 5],
            "contacts": [{"x": 0.03, "conductance": 900}, {"y": 0.015, "conductance": "perfect"}],
            "boundary": {
                "xmin": {"heat_flux": "flux"},
                "xmax": {"ambient": "water", "heat_transfer_coefficient": 800},
                "ymin": "insulated",
                "ymax": {"value": "lid"},
            },
        },
        "outputs": {"ratio": "k/19", "core": {"point": [0.02, 0.01]}, "top": {"point": "lid"}},
        "data": WALL["data"] | {"points": [[0.01, 0], "water"]},
    }
    open_request(page, request)
    expect(page.locator("#verdict")).to_contain_text("Sensors2")
    expect(page.get_by_label("Rows of the table")).to_have_value("20, k\n400, 19")
    expect(page.get_by_label("Sensor positions")).to_have_value("0.01, 0\nwater")
    expect(page.get_by_label("Face ymax")).to_have_value("held lid")
    expect(group(page, "Joint 2").get_by_label("At y")).to_have_value("0.015")
    expect(group(page, "flux").get_by_label("t", exact=True)).to_be_checked()
    expect(page.locator("#sketch svg")).to_have_accessible_name(
        "The body and its 1 sensor. Joint 1. Joint 2. The lump water. The lump lid. The output core"
    )
    retype = "all => all.forEach((one) => one.value && one.dispatchEvent(new Event('input')))"
    page.locator(":is(input, textarea)[id^=field-]").evaluate_all(retype)
    assert drafted(page) == request | {"label": "Parts"}
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    for name in "Joint 1", "water", "lid", "top":
        press(page, f"Remove {name}")
    expect(page.locator("#verdict")).to_contain_text("Ambient")
    left = drafted(page)
    assert "lumps" not in left
    assert left["data"]["points"] == [[0.01, 0]]
    assert left["domain"]["contacts"] == request["domain"]["contacts"][1:]
    assert left["domain"]["boundary"]["ymax"] == {"kind": "held"}


def test_a_column_of_a_file_is_a_sensor_in_a_lump_until_that_is_removed(page):
    page.refusals = [422]
    open_form(page)
    page.set_input_files("#file", [EXAMPLES / "borehole.json", EXAMPLES / "borehole.csv"])
    fluid = group(page, "fluid")
    expect(fluid.get_by_label("Its heating", exact=True)).to_have_value("power/100")
    expect(page.get_by_label("Inner face")).to_have_value("convective fluid")
    expect(page.locator("#verdict")).to_contain_text("Sensors1")
    expect(page.locator("#sketch .lump .sensor")).to_have_count(1)

    group(page, "filling").get_by_label("Guess", exact=True).fill("-1")
    keys(page, TAB)
    expect(field(page, "lumps.fluid.heat_capacity")).to_contain_text("not positive")

    press(page, "Remove fluid")
    expect(page.get_by_label("r of Fluid")).to_be_editable()
    expect(page.locator("#sketch .lump")).to_have_count(0)
    assert drafted(page)["data"]["sensors"] == {"Fluid": []}


def test_a_joint_in_a_mesh_lies_between_regions_or_on_a_plane(page):
    points, cells = box_mesh((1, 1, 1), 5)
    is_left = points[cells].mean(axis=1)[:, 0] < 0.5
    regions = {"steel": is_left.nonzero()[0].tolist(), "glass": (~is_left).nonzero()[0].tolist()}
    mesh = {"points": points.tolist(), "cells": cells.tolist(), "regions": regions}
    data = WALL["data"] | {"points": [[0, 0, 0]]}
    open_request(page, WALL | {"domain": {"mesh": mesh, "boundary": "insulated"}, "data": data})
    expect(page.locator("#verdict")).to_contain_text("Nodes125")
    page.get_by_text("Joints", exact=True).click()
    press(page, "Add a joint")
    page.get_by_label("Conductance", exact=True).fill("500")
    keys(page, TAB)
    expect(page.locator("#verdict")).to_contain_text("Memory")
    [joint] = drafted(page)["domain"]["contacts"]
    assert sorted(joint["between"]) == ["glass", "steel"]
    seam = page.locator("#sketch .joint").get_attribute("d")
    assert seam.count("M") == 16  # The rim of a square with four edges a side.
    seam_box = page.locator("#sketch .joint").evaluate(BOX)
    fill(page, {"It lies": "x", "At x": 0.5})
    assert page.locator("#sketch .joint").evaluate(BOX) == pytest.approx(seam_box, abs=0.2)

    page.get_by_label("It lies").select_option("z")
    page.get_by_label("At z").fill("0,4")
    expect(page.locator("#sketch .joint")).to_have_count(1)
    assert drafted(page)["domain"]["contacts"] == [{"z": 0.4, "conductance": 500}]
