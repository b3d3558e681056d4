"""Tables with one row for each reading."""

import numpy as np
import pytest

READINGS = [
    (time, name, x, value)
    for time, row in zip(
        (0, 30, 60, 90), [(20.5, -1.25), (21, -0.5), (22.125, 0), (1023.5, 1.75)], strict=True
    )
    for name, x, value in zip("AB", (0.25, 0.75), row, strict=True)
]


def table(header, pattern="{0},{1},{2},{3}", readings=READINGS):
    return "\n".join([header, *(pattern.format(*each) for each in readings), ""])


CLEAN = table("time,sensor,x,value")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        table("Time (s),Probe,Depth (m),Temperature (°C)"),
        table("t,x,T", "{0},{2},{3}"),
        table("T,X,U", "{0},{2},{3}"),
        table("Temp_degC,x_m,sensor_id,elapsed_s", "{3},{2},{1},{0}"),
        table("time,sensor,x,whatever"),
        table("time,sensor,x,value,unit,battery", "{0},{1},{2},{3},°C,3.6"),
        table("time,sensor,x,value", readings=sorted(READINGS, key=lambda r: (r[1], -r[0]))),
        table("time,sensor,x,value", readings=READINGS + READINGS[:1]),
        CLEAN.replace("30,A,0.25", "30, a ,"),
        CLEAN.replace(",", ";").replace(".", ","),
    ],
)
def test_a_long_table_reads_like_a_wide_one(text, read, assert_clean):
    assert_clean(read(text))


def test_positions_come_from_the_request(read, refused, assert_clean):
    text = table("time,sensor,value", "{0},{1},{3}") + "0,C,broken\n"
    assert_clean(read(text, sensors={"a": 0.25, "b": 0.75}))
    assert refused(text.replace("broken", "1")).field == "data.sensors"


def test_a_row_that_is_absent_is_a_missing_reading(read):
    data = read(CLEAN.replace("30,A,0.25,21\n", ""))
    assert np.argwhere(np.isnan(data.values)).tolist() == [[1, 0]]


def test_a_column_of_fluxes(read):
    data = read(table("t,x,u,du/dn", "{0},{2},{3},{0}").replace("0.25", "0").replace("0.75", "1"))
    np.testing.assert_array_equal(data.normal_derivatives[:, 1], [0, 30, 60, 90])


def test_unusual_columns_can_be_named(read, refused, assert_clean):
    text = table("time,sensor,x,raw,corrected", "{0},{1},{2},7,{3}")
    assert refused(text).field == "data.columns.values"
    assert_clean(read(text, columns={"values": "corrected"}))


def test_a_misspelt_name_is_pointed_out(upload):
    notes = upload(CLEAN.replace("30,A,", "30,A.,")).report.notes
    assert notes == ["Two sensors have the same position, and both are used: 'A', 'A.'."]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("t,name,x,u,quantity", "{0},{1},{2},{3},kind {1}"), "several kinds"),
        (CLEAN + "30,A,0.25,99\n", "Line 10 has '99'"),
        (CLEAN.replace("30,A,0.25", "30,A,0.3"), "'A' also lies elsewhere"),
        (CLEAN.replace("30,A,", "30,,"), "where a sensor's name should be"),
        (table("t,x,u", "{0},{2},{3}").replace("30,0.25", "30,"), "where a position should be"),
        (table("t,name,x,u,unit", "{0},{1},{2},{3},K").replace("21,K", "21,°F"), "K and in °F"),
    ],
)
def test_contradictions_are_refused(text, words, refused):
    assert words in refused(text).cause


def test_each_sensor_may_pass_midnight(read, assert_clean):
    clock = {0: "23:59:00", 30: "23:59:30", 60: "00:00:00", 90: "00:00:30"}
    rows = [(clock[time], *rest) for time, *rest in sorted(READINGS, key=lambda row: row[1])]
    assert_clean(read(table("time,sensor,x,value", readings=rows)))
