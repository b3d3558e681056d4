"""Dates, clock times and units of time, and the part of a record that is selected."""

from datetime import datetime, timedelta

import pytest

MOMENTS = [datetime(2025, 3, 13, 23, 59) + timedelta(seconds=30 * i) for i in range(4)]


def table(times, header="Time"):
    return f"{header},A,Remark\n" + "".join(f"{time},{i}.5,ok\n" for i, time in enumerate(times))


@pytest.fixture
def times(read):
    return lambda *table_, **options: read(
        table(*table_), sensors={"A": 0}, **options
    ).times.tolist()


@pytest.fixture
def asked(refused):
    return lambda *table_, **options: refused(table(*table_), sensors={"A": 0}, **options).field


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%dT%H:%M:%S+01:00",
        "%Y/%m/%d %H:%M:%S CET",
        "%d/%m/%Y %H:%M:%S",
        "%d/%m/%y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %H:%M:%S:000",
        "%d.%m.%y %H.%M.%S",
        "%d-%b-%Y %H:%M:%S",
        '"%A, %B %d, %Y %H:%M:%S"',
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%d%H%M%S",
        "%H:%M:%S",
    ],
)
def test_dates_count_in_seconds_from_the_first(pattern, times):
    assert times([moment.strftime(pattern) for moment in MOMENTS]) == [0, 30, 60, 90]


def test_the_space_in_a_date_is_not_taken_for_the_delimiter(read):
    text = table(MOMENTS).replace("0.5", "NaN")
    assert read(text, sensors={"A": 0}).values[1:, 0].tolist() == [1.5, 2.5, 3.5]


def test_date_and_clock_in_two_columns(times):
    cells = [moment.strftime("%d.%m.%Y,%H:%M:%S") for moment in MOMENTS]
    assert times(cells, "Date,Time") == [0, 30, 60, 90]


def test_a_change_of_utc_offset_is_no_jump(times):
    cells = ["02:00+02:00", "02:30+02:00", "02:00+01:00", "02:30+01:00"]
    assert times([f"2025-10-26T{cell}" for cell in cells], time_unit="h") == [0, 0.5, 1, 1.5]


def test_campbells_24_00_is_midnight(times):
    cells = ["01 23:00", "01 24:00", "02 01:00", "02 02:00"]
    assert times([f"2025-03-{cell}" for cell in cells], time_unit="h") == [0, 1, 2, 3]


def test_day_or_month_first_is_asked_only_where_it_matters(times, asked):
    daily = [f"0{day}/02/2025" for day in (1, 2, 3, 4)]
    assert asked(daily) == "data.date_order"
    assert times(daily, date_order="dmy", time_unit="d") == [0, 1, 2, 3]
    assert times(daily, date_order="mdy", time_unit="d") == [0, 31, 59, 90]
    one_day = [f"01/02/2025 1{hour}:00" for hour in range(5)]
    assert times(one_day, time_unit="h") == [0, 1, 2, 3, 4]
    assert asked(one_day, start="2025-02-01 11:00") == "data.date_order"


def test_hours_or_minutes_are_asked_about(times, asked):
    cells = ["00:00", "00:20", "00:40", "01:00"]
    assert asked(cells) == "data.time_format"
    assert asked([f"1{cell[1:]}" for cell in cells], "Time (mm:ss)") == "data.time_format"
    assert times(cells, time_format="%M:%S") == [0, 20, 40, 60]
    assert times([f"{cell}.5" for cell in cells]) == [0, 20, 40, 60]
    assert times([f"1{cell[1:]}" for cell in cells], time_unit="min") == [0, 20, 40, 60]


def test_a_pattern_reads_any_form(times):
    cells = ["2025-060 2330", "2025-061 0000", "2025-061 0030", "2025-061 0100"]
    assert times(cells, time_format="%Y-%j %H%M", time_unit="h") == [0, 0.5, 1, 1.5]


@pytest.mark.parametrize(
    "header", ["Time (min)", "time_min", "t/min", "Minutes", "Time in minutes"]
)
def test_another_unit_than_seconds_is_asked_about(header, times, asked):
    assert asked(range(4), header) == "data.time_unit"
    assert times(range(4), header, time_unit="s") == [0, 60, 120, 180]
    assert times(range(4), header, time_unit="min") == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("first", "step", "unit"),
    [
        (45717.5, 1 / 24, "d"),
        (739677, 1 / 24, "d"),
        (2460748.5, 1 / 24, "d"),
        (1.74e12, 3.6e6, "ms"),
        (1.74e15, 3.6e9, "us"),
        (1.74e18, 3.6e12, "ns"),
    ],
)
def test_dates_disguised_as_numbers_are_asked_about(first, step, unit, times, asked):
    cells = [first + i * step for i in range(4)]
    assert asked(cells) == "data.time_format"
    found = times(cells, time_format=unit)
    assert found[3] - found[0] == pytest.approx(3 * 3600)


@pytest.mark.parametrize("start", ["2025-03-14 01:00", "14/03/2025 1:00", 7200, "7200"])
def test_start_and_duration_select_a_part(start, read):
    cells = [f"{datetime(2025, 3, 13, 23) + timedelta(hours=i):%d/%m/%Y %H:%M}" for i in range(9)]
    text = table(cells).replace("8.5", "garbled")
    data = read(text, sensors={"A": 0}, start=start, duration=3 * 3600)
    assert data.times.tolist() == [0, 3600, 7200, 10800]
    assert data.values[:, 0].tolist() == [2.5, 3.5, 4.5, 5.5]


def test_numeric_times_keep_their_origin(times):
    cells = [f"{0.1 * i:.1f}" for i in range(12)]
    assert times(cells, start=0.4, duration=0.3) == [0.4, 0.5, 0.6, 0.7]


@pytest.mark.parametrize(
    ("cells", "options", "field"),
    [
        (MOMENTS, {"start": "2026-01-01"}, "data.start"),
        (MOMENTS, {"start": "noon"}, "data.start"),
        (MOMENTS, {"duration": 1}, "data.duration"),
        (range(4), {"start": "2025-03-01"}, "data.start"),
        ([*MOMENTS[:2], "2025-02-30 00:00:00", *MOMENTS[2:]], {}, "data.time_format"),
        ([*MOMENTS[:2], "00:00:00", MOMENTS[3]], {}, "file"),
        ([*MOMENTS[:3], f"{MOMENTS[3]}+01:00"], {}, "file"),
    ],
)
def test_times_that_cannot_be_placed_are_refused(cells, options, field, asked):
    assert asked(cells, **options) == field
