"""Each file is judged afresh, what is typed is taken as meant, and errors use the form's words."""

import gzip
import io
import zipfile

import meshio
import numpy as np
import tifffile
from playwright.sync_api import expect

from tests.meshes import box_mesh
from tests.service.web.samples import counts, logger_file
from tests.service.web.steps import (
    EXAMPLES,
    choose,
    drafted,
    drop,
    fill,
    fill_in,
    job_of,
    open_form,
    press,
    text_file,
)


def table(name, *headings, time="Time (s)"):
    rows = (
        ",".join(map(str, [t, *np.round(20 + np.arange(len(headings)) + 9 / (t + 1), 2)]))
        for t in range(40)
    )
    return text_file(name, "\n".join([",".join([time, *headings]), *rows]))


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_tables_films_and_packed_meshes_follow_one_another(page, tmp_path):
    page.refusals = [422]
    report, verdict = page.locator("#report"), page.locator("#verdict")
    open_form(page)
    fill(page, {"Name of the job": "Mine"})
    page.set_input_files("#file", logger_file(air=True))
    fill_in(page)
    expect(verdict).to_contain_text("Sensors4")
    assert (drafted(page)["label"], "q" in drafted(page)["equation"]) == ("Mine", False)

    fill(page, {"Start at": 300})
    page.set_input_files("#file", table("second.csv", "TC2 (°C)", "Tip (°C)"))
    expect(report).to_contain_text("40 samples")
    expect(page.get_by_label("x of TC2")).to_have_value("60")
    expect(page.get_by_label("Length (mm)")).to_have_value("200")
    expect(verdict).to_contain_text("Still to fill in")

    def tiff(frame):
        tifffile.imwrite(content := io.BytesIO(), frame)
        return content.getvalue()

    frames = {f"frame{i}.tif": tiff(frame) for i, frame in enumerate(counts()[:6])}
    page.set_input_files("#file", zipped(tmp_path / "frames.zip", frames))
    expect(report).to_contain_text("32 × 24 pixels, 6 frames")
    fill(page, {"Frame rate": 8, "x to": 12})
    tifffile.imwrite(stack := tmp_path / "shot.tif", counts())
    page.set_input_files("#file", stack)
    expect(report).to_contain_text("60 frames")
    expect(page.get_by_label("Frame rate")).to_have_value("8")
    expect(page.get_by_label("x to")).to_have_value("12")

    page.set_input_files("#file", logger_file(air=True))
    expect(report).to_contain_text("4 sensors")
    expect(page.get_by_role("radio", name="A bar")).to_be_checked()

    for nodes, packed in (3, tmp_path / "part.zip"), (4, tmp_path / "part.vtu.gz"):
        points, cells = box_mesh((1, 1, 1), nodes)
        meshio.write_points_cells(mesh := tmp_path / "part.vtu", points, {"tetra": cells})
        if packed.suffix == ".zip":
            zipped(packed, {"meshes/part.vtu": mesh.read_bytes()})
        else:
            packed.write_bytes(gzip.compress(mesh.read_bytes()))
        page.set_input_files("#file", packed)
        expect(page.locator("[data-field=mesh]")).to_contain_text(f"{packed.name}{nodes**3} nodes")
    page.reload()
    expect(page.locator("[data-field=mesh]")).to_contain_text("64 nodes")
    expect(page.locator("#file-name")).to_have_text("bar.csv")


def test_a_heading_keeps_its_unit_of_length_and_times_and_gaps_are_read_as_typed(page):
    page.refusals = [422]
    open_form(page)
    page.set_input_files("#file", table("rod.csv", "x=0 cm", "x=6 cm", "x=9 cm", time="Time"))
    position, report = page.get_by_label("x of x=6 cm"), page.locator("#report")
    expect(page.get_by_role("columnheader", name="x (cm)")).to_be_visible()
    page.get_by_role("checkbox", name="x=9 cm").uncheck()
    fill(page, {"Convert times to": "s"})
    assert drafted(page)["data"]["time_unit"] == "s"
    page.get_by_text("How the file is read").click()
    fill(page, {"Marks of a gap": "-9999, 22.8, ERR"})
    expect(report).to_contain_text("1 missing")

    choose(page, "Experiment", "A bar")
    expect(page.get_by_label("Lengths in")).to_have_value("cm")
    expect(position).to_have_value("6")
    fill(page, {"Lengths in": "mm"})
    expect(position).to_have_value("60")
    expect(page.get_by_label("x of x=9 cm")).to_have_value("90")
    assert drafted(page)["data"]["sensors"]["x=6 cm"]["position"] == [60]


def test_a_radius_in_millimetres_beside_si_constants_holds_the_job_back_once(page):
    open_form(page)
    page.set_input_files("#file", [EXAMPLES / "quench.json", EXAMPLES / "quench.csv"])
    expect(page.locator("#verdict")).to_contain_text("Sensors1")
    fill(page, {"Duration": 2})
    page.get_by_label("r to").fill("6.25")
    with page.expect_response("**/v1/validate"):
        page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text(
        "Lengths in millimetres beside constants in SI"
    )
    expect(page.get_by_role("button", name="Run anyway")).to_be_focused()
    page.keyboard.press("Enter")
    page.request.post(f"/v1/jobs/{job_of(page)['id']}/cancel")


def test_errors_name_the_forms_fields_and_never_a_key(page):
    drop(page, logger_file())
    fill_in(page, {"Air (°C)": 21})
    choose(page, "Experiment", "Any body")
    fault = page.locator("#request .fault")
    fill(page, {"x of TC2 (°C)": "far"})
    expect(fault).to_have_text("Sensor TC2 (°C): It should be a number.")
    fill(page, {"x of TC2 (°C)": 0, "What TC2 (°C) records": "heat_fluxes"})
    expect(fault).to_contain_text("Set it to “Out of the body”")
    fill(page, {"Unit of time": "min"})
    expect(fault).to_contain_text("“Unit of time” is min")

    reword = "text => import('/static/form/wording.js').then(({reworded}) => reworded(text))"
    said = page.evaluate(
        reword, "q is not finite. Check c, and the column 'data.q' of header_line."
    )
    assert said == (
        "The heating is not finite. Check the heat capacity, and the column 'data.q' of "
        "“Header line”."
    )
    press(page, "Run")
    expect(page.get_by_label("Convert times to")).to_be_focused()
