"""Where a file and a request state different units, the file's numbers are converted."""

import io

import numpy as np
import pytest
import xarray

import heatback
from heatback.limits import Limits
from heatback.readers import preview
from heatback.schema.files import FileData
from tests.jobs import rod

TIMES = 30.0 * np.arange(6)
CELSIUS = np.c_[20 + TIMES / 30, 70 - TIMES / 10]
FAHRENHEIT = 1.8 * CELSIUS + 32
SI = {"length": "m", "time": "s", "value": "°C"}
BODY = {"domain": {"bounds": [[0, 0.2]], "boundary": "insulated"}}


def table(header, *columns):
    return "\n".join([header, *(",".join(f"{x:.6f}" for x in row) for row in np.c_[*columns])])


def long(header, places, readings):
    return table(header, TIMES.repeat(2), np.tile(places, len(TIMES)), readings.ravel())


def npz(**arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


COMSOL = "% Model: rod\n% Length unit: mm\n% x " + " ".join(f"T (degF) @ t={t:g}" for t in TIMES)
FILES = {
    "°F": table("t (s),A x=0.0254 (°F),B x=0.127 (°F)", TIMES, FAHRENHEIT),
    "kelvin in a row": table("t,A @ 0.0254,B @ 0.127\ns,K,K", TIMES, CELSIUS + 273.15),
    "rankine": table("t,A @ 0.0254,B @ 0.127\ns,°R,°R", TIMES, FAHRENHEIT + 459.67),
    "m°C": table("t,A @ 0.0254 (m°C),B @ 0.127 (m°C)", TIMES, 1000 * CELSIUS),
    "one of each": table("t,A x=1 in (°F),B x=127 mm (°C)", TIMES, FAHRENHEIT[:, 0], CELSIUS[:, 1]),
    "one for all": table("t,A @ 2.54 cm (°F),B @ 12.7", TIMES, FAHRENHEIT),
    "above the table": table("Unit:,°F\nt,A x=25400 µm,B x=127000 µm", TIMES, FAHRENHEIT),
    "before the name": table("t,°F Soil @ 0.0254,°F Rock @ 0.127", TIMES, FAHRENHEIT),
    "a row of positions": table("t,A,B\nx (cm),2.54,12.7", TIMES, CELSIUS),
    "minutes": table("t (min),A @ 0.0254,B @ 0.127", TIMES / 60, CELSIUS),
    "long": long("time (s),x (in),T (°F)", [1, 5], FAHRENHEIT),
    "long, units in a row": long("time,depth,T\ns,mm,°F", [25.4, 127], FAHRENHEIT),
    "long, by letter": long("time_s,x_mm,temp_f", [25.4, 127], FAHRENHEIT),
    "in sentences": table(
        "# All values in degrees F\n# Positions in mm\n# Time unit: ms\nt,A x=25.4,B x=127",
        1e3 * TIMES,
        FAHRENHEIT,
    ),
    "placed above": table("# A: x=25.4 mm\n# B: x=127 mm\nt,A,B", TIMES, CELSIUS),
    "beside arrays": npz(t=TIMES, x=[1, 5], u=FAHRENHEIT, units="degF", length_unit="in"),
    "comsol": table(COMSOL, [25.4, 127], FAHRENHEIT.T).replace(",", " "),
}


@pytest.mark.parametrize("name", FILES)
def test_a_record_in_other_units_is_the_same_record(name, read):
    data = read(FILES[name], units=SI)
    np.testing.assert_allclose(data.times, TIMES, atol=1e-4)
    np.testing.assert_allclose(data.points, [[0.0254], [0.127]])
    np.testing.assert_allclose(data.values, CELSIUS, atol=1e-5)
    assert any("were converted" in note for note in data.notes) and not data.doubts


@pytest.mark.parametrize(
    ("names", "units"),
    [
        ("T1°F,T2 <°F>", ["°F", "°F"]),
        ("T1.degF,T2 in K", ["°F", "K"]),
        ("tempC,tempF", ["°C", "°F"]),
        ("T1_K,T2_K", ["K", "K"]),
        ("Top_F,Base_F", ["°F", "°F"]),
        ("T1_F,T1_B", [None, None]),
        ("T_F,T_wall", [None, None]),
        ("temp_B,temp_C", [None, None]),
        ("TC1_K,TC2_K", [None, None]),
        ("Rod F,Air", [None, None]),
    ],
)
def test_a_scale_in_a_heading_is_told_from_a_name(names, units, shown):
    assert [each.unit for each in shown(table(f"t,{names}", TIMES, CELSIUS)).sensors] == units


def test_the_times_and_the_part_selected_are_in_the_unit_of_the_request(read, refused):
    data = read(FILES["°F"], units={"time": "minutes"}, start=0.5, duration=1.5)
    assert data.times.tolist() == [0.5, 1, 1.5, 2]
    assert refused(FILES["°F"], units={"time": "h"}, time_unit="min").field == "data.time_unit"


def test_without_a_unit_in_the_request_the_sensors_are_brought_to_one(read):
    data = read(FILES["one of each"])
    np.testing.assert_allclose(data.values, FAHRENHEIT)
    assert (data.units.value, data.units.length, data.points.tolist()) == ("°F", "in", [[1], [5]])
    assert "Set units.value" in data.doubts[1]


@pytest.mark.parametrize(
    ("heading", "units", "expected"),
    [
        ("Air (°F)", {}, 10),
        ("ΔT (°F)", SI, 250 / 9),
        ("Sun (kW/m²)", SI, 50_000),
        ("Sun (W/m2)", {"length": "mm", "power": "mW"}, 0.05),
        ("Heater (kW)", SI, 50_000),
        ("Film (kW/m2K)", SI, 50_000),
        ("Source [MW m-3]", SI, 5e7),
        ("Sun (MJ/m2/h)", SI, 5e7 / 3600),
        ("Wind (km/h)", SI, 50 / 3.6),
        ("Wind (m/s)", {"length": "mm"}, 50_000),
        ("Torch (mm)", SI, 0.05),
        ("Supply (mV)", SI, 50),
        ("Wall (in/out)", SI, 50),
    ],
)
def test_a_signal_is_converted_by_what_it_measures(heading, units, expected, upload):
    text = table(f"t,A @ 0 (°C),B @ 1 (°C),{heading}", TIMES, CELSIUS, 50 + 0 * TIMES)
    signal = upload(text, units=units, signals={"s": 4}).request.signals["s"]
    np.testing.assert_allclose(signal.values, expected)


def test_a_signal_may_name_the_unit_that_its_expressions_take(tmp_path):
    text = table("t,A @ 0,B @ 0.1,Sun (kW/m²)", TIMES, CELSIUS, 50 + 0 * TIMES)
    (file := tmp_path / "log").write_text(text, "utf-8")
    request = {"equation": {"reaction": "s"}, "signals": {"s": {"column": 4, "unit": "W/cm2"}}}
    signal = heatback.validate(BODY | request, file=file).request.signals["s"]
    np.testing.assert_allclose(signal.values, 5)


def test_fluxes_are_converted_to_the_units_of_the_body(read):
    flux = table("t,T @ 0 (°C),G @ 0 (mW/cm2)", TIMES, CELSIUS)
    data = read(flux, units=SI, flux_direction="inward")
    np.testing.assert_allclose(data.heat_fluxes[:, 0], 10 * CELSIUS[:, 1])
    data = read(flux.replace("mW/cm2", "K/mm"), units=SI | {"value": "°F"})
    np.testing.assert_allclose(data.normal_derivatives[:, 0], 1800 * CELSIUS[:, 1])


@pytest.mark.parametrize(
    ("header", "units", "field", "words"),
    [
        ("t,A @ 0 (mV),B @ 1 (mV)", SI, "units.value", "mV, which cannot be converted to °C"),
        ("t,A @ 0,B @ 1\ns,°C,ticks", SI, "units.value", "ticks, which cannot"),
        ("t,A @ 0 (°C),B @ 1 (°C)", {"value": "9^9^9^9"}, "units.value", "cannot be converted"),
        ("t,A @ 0 cm,B @ 1 cm", {"length": "pixels"}, "units.length", "cannot be converted"),
        ("t (s),A @ 0,B @ 1", {"time": "frames"}, "units.time", "cannot be converted"),
        ("t,A @ 0 (K),B @ 1 (K)", SI, "units.value", "may be differences"),
        ("t,A @ 0,B @ 1 (kW/m2)", {}, "units.length", "units are not stated"),
    ],
)
def test_what_cannot_be_converted_is_refused(header, units, field, words, refused):
    error = refused(table(header, TIMES, CELSIUS - 20), units=units)
    assert error.field == field and words in error.cause


def test_a_data_array_and_readings_in_the_request_are_converted_too():
    coordinates = {"time": TIMES, "x": ("x", [2.54, 12.7], {"units": "cm"})}
    array = xarray.DataArray(FAHRENHEIT, coordinates, ("time", "x"), attrs={"units": "degF"})
    inline = {"times": TIMES / 60, "points": [[1], [5]], "values": FAHRENHEIT}
    inline["units"] = {"length": "in", "time": "min", "value": "°F"}
    once = heatback.validate(BODY | {"units": SI, "data": inline}).request
    for request in (
        heatback.validate(BODY | {"units": SI}, file=array).request,
        once,
        heatback.validate(once).request,
    ):
        np.testing.assert_allclose(request.data.times, TIMES)
        np.testing.assert_allclose(request.data.points, [[0.0254], [0.127]])
        np.testing.assert_allclose(request.data.values, CELSIUS)


def test_the_result_says_what_was_converted(tmp_path):
    (file := tmp_path / "log").write_text(FILES["°F"], "utf-8")
    request = BODY | {"equation": {"diffusivity": 1e-5}, "units": SI, "initial": 20}
    result = heatback.solve(request | {"method": {"noise": {"values": 30}}}, file=file)
    assert "came in °F, and were converted to °C" in result.summary()


@pytest.mark.parametrize("key", ["c", "diffusivity", "heat_capacity"])
@pytest.mark.parametrize("nothing", [None, np.nan])
def test_a_material_that_is_null_is_refused(key, nothing):
    with pytest.raises(heatback.InvalidRequest, match=f"^equation.{key}: It is null"):
        heatback.validate(rod() | {"equation": {key: nothing, "conductivity": 2}})


def test_a_request_with_the_default_material_can_be_dumped_and_sent():
    dumped = heatback.Request(**rod() | {"equation": {}}).model_dump()
    assert heatback.validate(dumped).request.equation.c == 1


def test_a_long_record_is_previewed_whole_and_can_be_averaged(upload, refused):
    times = np.arange(600.0)
    text = table("t,A @ 0,B @ 1,Air", times, 20 + times + times % 2, 30 - times / 100, times)
    assert "data.average" in refused(text, limits={"samples": 100}).remedy
    request = upload(text, limits={"samples": 100}, average=10, signals={"air": "Air"}).request
    np.testing.assert_allclose(request.data.times, np.arange(4.5, 600, 10))
    np.testing.assert_allclose(request.data.values[:, 0], 20.5 + request.data.times)
    np.testing.assert_allclose(request.signals["air"].values, request.data.times)
    assert preview(FileData(), text.encode(), "log", Limits(samples=100)).samples == 600


def test_a_preview_has_positions_in_the_unit_of_the_request(tmp_path):
    (file := tmp_path / "log").write_text(FILES["one of each"], "utf-8")
    sensors = heatback.preview(file, {"units": SI}).sensors
    assert [(each.position, each.unit) for each in sensors] == [([0.0254], "°F"), ([0.127], "°C")]
