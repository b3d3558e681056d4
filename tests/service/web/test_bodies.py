"""Outlines and meshes on the page."""

import meshio
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.meshes import box_mesh
from tests.results import mesh_result
from tests.service.web.steps import (
    choose,
    click_sketch,
    download,
    drafted,
    drop_request,
    open_form,
    press,
    readout,
    show_result,
)


def test_a_disc_with_a_hole_is_drawn_and_takes_sensors_only_where_it_is(page):
    page.refusals = [422]  # On the way, the request may be unfinished.
    open_form(page)
    choose(page, "Body", "Outline")
    page.get_by_label("Shape of outline").select_option("circle")
    page.get_by_label("Radius").fill("2")
    press(page, "Add a hole")
    page.get_by_role("group", name="Hole 1").get_by_label("Radius").fill("0.5")
    page.get_by_label("Size of the triangles").fill("0.3")
    page.get_by_label("Faces").select_option("insulated")
    page.get_by_label("Faces").select_option("each")
    page.get_by_label("Name of a new part").fill("x > 1.9")
    page.keyboard.press("Enter")
    page.get_by_role("group", name="x > 1.9").get_by_label("Condition").select_option("held")
    page.get_by_label("Value", exact=True).fill("t")

    rim, inside, hole, outside, twice = (0.85, 0.14), (0.25, 0.5), (0.5, 0.5), (0, 0), (0.5, 0.8)
    for place in rim, inside, hole, outside, twice, twice:
        click_sketch(page, ".filled", *place)
    request = drafted(page)
    on_rim, within = request["data"]["points"]
    assert np.hypot(*on_rim) == pytest.approx(2, abs=1e-3)
    assert within == pytest.approx([-1, 0], abs=0.05)
    assert request["domain"]["boundary"]["x > 1.9"] == {"kind": "held", "value": "t"}
    expect(page.locator("#verdict")).to_contain_text("Sensors2")


def test_a_mesh_file_gives_the_sketch_and_the_regions_and_its_result_is_sliced(page, tmp_path):
    page.refusals = [422]
    points, cells = box_mesh((1, 1, 1), 5)
    layers = 1 + (points[cells].mean(axis=1)[:, 0] > 0.5)
    meshio.write_points_cells(
        file := tmp_path / "cube.vtu", points, {"tetra": cells}, cell_data={"layer": [layers]}
    )
    sensors = [[0, 0.5, 0.5], [1, 0.5, 0.5], [0.5, 0.5, 1]]
    data = {"source": "x + 2*z", "duration": 0.3, "samples": 21, "points": sensors}
    method = {"prior": "smooth", "iterations": 1}
    open_form(page)
    drop_request(page, {"domain": {"boundary": "insulated"}, "data": data, "method": method})
    page.set_input_files("#file", file)
    expect(page.locator("[data-field=mesh]")).to_contain_text("125 nodes")

    click_sketch(page, ".skin", 0.3, 0.7)
    press(page, "See it from behind")
    click_sketch(page, ".skin", 0.3, 0.3)
    front, back = drafted(page)["data"]["points"][3:]
    assert (front[1], back[1]) == (0, 1)

    choose(page, "Form of the equation", "heating")
    page.get_by_label("Heat capacity ρc", exact=True).fill("1")
    page.get_by_label("Conductivity k", exact=True).fill("1")
    page.get_by_label("Each region has its own material").check()
    page.get_by_label("Conductivity k in layer_2", exact=True).fill("2")
    assert drafted(page)["equation"]["conductivity"] == {"layer_1": 1, "layer_2": 2}
    press(page, "Copy as code")
    expect(page.locator("#code")).to_contain_text('mesh=@"cube.vtu"')
    press(page, "Close")

    press(page, "Run")
    assert b"UnstructuredGrid" in download(page, "VTU")
    choose(page, "Field", "True")
    choose(page, "Plane", "xz")
    page.locator(".cells").hover()
    x, _, z, value = readout(page)
    assert [x, z, value] == pytest.approx([0.5, 0.5, 1.5], abs=0.03)

    press(page, "Edit and run again")
    expect(page.locator("[data-field=mesh]")).to_contain_text("cube.vtu")


def test_a_hole_in_a_result_has_no_value_and_breaks_the_section(page):
    points, cells = dict(mesh_result().mesh).values()
    kept = (abs(points[cells].mean(axis=1) - 1) > 0.25).any(axis=1)
    show_result(page, mesh_result(mesh={"points": points, "cells": cells[kept]}))
    assert readout(page) == [1.5, 1.5, 7.6]
    page.locator(".cells").hover()
    expect(page.locator(".readout")).to_contain_text("outside the body")
    assert page.get_by_label("Section").locator(".heat .line").get_attribute("d").count("M") == 2
