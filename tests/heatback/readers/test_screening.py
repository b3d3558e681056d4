"""Marks of a missing reading, values far outside, late sensors and merged sites."""

import numpy as np
import pytest

import heatback

CALM = [12.5, 12.75, 13.5, 14.25, 14.5, 15.75, 16.0, 16.25, 17.0, 17.5]


def table(values):
    return "time,A @ 0\n" + "".join(f"{i},{value}\n" for i, value in enumerate(values))


@pytest.mark.parametrize("mark", [-11111, -8888.8, 9999, -99, -127, 3276.7, -32768, -273.15, 1e20])
@pytest.mark.parametrize("rows", [[0], [3, 5], [1, 2, 3, 4, 5, 6]], ids=str)
def test_a_number_that_looks_like_a_mark_and_lies_outside_is_missing(mark, rows, read):
    text = table(mark if i in rows else value for i, value in enumerate(CALM))
    data = read(text)
    assert np.flatnonzero(np.isnan(data.values)).tolist() == rows
    assert f"{mark:.8g} lies far outside" in data.doubts[0]
    assert "far outside" not in " ".join(read(text, missing=[mark]).doubts)


@pytest.mark.parametrize(
    "values",
    [
        [700, 850, 999, 1111, 1200],
        [900, 300, 110, 50, 30, 23, 21, 20.4, 20.1, 20.0, 20.1],
        [0, 0, 0, 50, 50, 50, 0, 0],
        [20.0, 20.0, 20.0, 20.1, 20.0, 20.0],
    ],
    ids=["furnace", "quench", "heater", "last digit"],
)
def test_a_steep_or_flat_record_is_not_doubted(values, read):
    data = read(table(values))
    assert (data.values[:, 0].tolist(), data.doubts) == (values, [])


@pytest.mark.parametrize("strays", [{4: 85}, {0: -40}, {2: 1372.1, 3: 1371.8}, {1: 70, 7: 300}])
def test_any_other_value_far_outside_is_kept_and_doubted(strays, read):
    values = [strays.get(i, value) for i, value in enumerate(CALM)]
    data = read(table(values))
    assert data.values[:, 0].tolist() == values
    assert "far outside a sensor's own record" in data.doubts[0]
    assert "far outside" not in " ".join(read(table(values), missing=[*strays.values()]).doubts)


@pytest.mark.parametrize("strays", [(-500, 700), (-1100, -500)])
def test_marks_of_two_kinds_do_not_hide_each_other(strays, read):
    values = [20 + i / 8 for i in range(20)]
    values[3:5], values[9:11] = [strays[0]] * 2, [strays[1]] * 2
    assert "far outside a sensor's own record" in read(table(values)).doubts[0]


@pytest.mark.parametrize("options", [{}, {"duration": 3 * 86400}])
def test_readings_that_begin_later_are_refused_with_their_start(options, tmp_path):
    rows = [f"202502{day:02},{day if day > 20 else ''}\n" for day in range(1, 29)]
    (file := tmp_path / "soil.csv").write_text("Date,A @ 0.5\n" + "".join(rows))
    rod = {
        "equation": {"diffusivity": 1e-4},
        "domain": {"bounds": [[0, 1]], "boundary": "insulated"},
    }
    with pytest.raises(heatback.InvalidRequest, match='start to "20250221"'):
        heatback.validate(rod | {"data": options}, file=file)
    for start in "20250221", 20250221:
        data = heatback.validate(rod | {"data": options | {"start": start}}, file=file).request.data
        assert (data.values[0, 0], data.doubts) == (21, [])


def sites(column, later, warmer):
    rows = [
        f"{i + later * n},{x},{10 + x + i / 4 + warmer * n},{site}\n"
        for n, site in enumerate(["Hill", "Bog"])
        for x in (0, 1)
        for i in range(5)
    ]
    return f"time,depth,temp,{column}\n" + "".join(rows)


@pytest.mark.parametrize(("column", "warmer"), [("station_id", 1), ("where", 9)])
def test_two_sites_in_turn_are_doubted_until_told_apart(column, warmer, read):
    text = sites(column, 5, warmer)
    assert f'set data.columns.groups to "{column}"' in read(text).doubts[0]
    data = read(text, columns={"groups": column}, sensors={"Bog (0)": 0, "Bog (1)": 1}, start=5)
    assert (data.values[0].tolist(), data.doubts) == ([10 + warmer, 11 + warmer], [])


@pytest.mark.parametrize("header", ["time,A @ 0,mast", "time,value,mast,x"])
def test_two_sites_that_report_alternately_are_doubted(header, read):
    rows = [f"{i},{10 + i / 8 + 3 * (i % 2)},{'NS'[i % 2]}" for i in range(12)]
    if header.endswith("x"):
        rows = [f"{row},{x}" for row in rows for x in (0, 1)]
    assert "mast" in read("\n".join([header, *rows, ""])).doubts[0]


def test_two_sites_at_once_are_refused_until_told_apart(read, refused):
    assert refused(text := sites("where", 0, 1)).field == "data.columns.groups"
    assert read(text, columns={"groups": "where"}).values[0].tolist() == [10, 11, 11, 12]


def test_a_flag_that_changes_is_no_site(read):
    assert read(sites("quality", 5, 1.25)).doubts == []


def test_one_name_at_many_depths_is_a_cable(read):
    data = read(sites("sensor", 5, 1.25).replace("Hill", "7").replace("Bog", "7"))
    assert (data.names, data.points.tolist()) == (["7 (0)", "7 (1)"], [[0], [1]])
