"""A moment that is split over columns, and dates whose order is open."""

from datetime import datetime, timedelta

import pytest


def table(header, pattern, step=timedelta(minutes=20), first=datetime(2024, 12, 31, 22, 40)):
    """A pattern's `%-` parts have no leading zeros, and `%q` is the milliseconds."""
    lines = [header] if header else []
    for i in range(8):
        moment = first + i * step
        cells = pattern.replace("%q", str(moment.microsecond // 1000)).split(",")
        cells = [
            str(int(moment.strftime(cell.replace("%-", "%"))))
            if "%-" in cell
            else moment.strftime(cell)
            for cell in cells
        ]
        lines.append(",".join([*cells, f"{15 + i / 8}"]))
    return "\n".join(lines) + "\n"


def assert_steps(report, seconds):
    assert report.plot.times == pytest.approx([i * seconds for i in range(8)])
    assert report.sensors[-1].first == 15


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Year,Month,Day,Hour,Minute,Second,A", "%Y,%-m,%-d,%-H,%-M,%-S"),
        ("#YY,MM,DD,hh,mm,A", "%y,%m,%d,%H,%M"),
        ("Day,Month,Year,Time,A", "%-d,%-m,%Y,%H:%M"),
        ("Year,DOY,HHMM,A", "%Y,%-j,%-H%M"),
        ("Year_RTM,Day_RTM,Hour_Minute_RTM,A", "%Y,%-j,%-H%M"),
        ("Year,Julian day,MST,A", "%Y,%-j,%-H%M"),
        ("Year,DOY,Hour,A", "%Y,%-j,%-H%M"),
        ("Date,Time,A", "%Y%m%d,%H%M"),
        ("Date,Time,A", "%Y-%m-%d,%-H%M%S"),
        ("Date,Time,A", "%y%m%d,%H%M%S"),
        ("Date,Time,A", "%d%m%y,%H:%M:%S"),
        ("Date,Time,A", "%Y-%m-%d,%H.%M.%S"),
        ("Date,Hour,Min,A", "%d/%m/%Y,%-H,%-M"),
        ("Time,Date,A", "%H:%M:%S,%d %b %Y"),
        ("Date,Time,,A", "%m/%d/%Y,%I:%M:%S,%p"),
        ("Hour,Minute,A", "%-H,%-M"),
        ("", "117,%Y,%-j,%-H%M"),
        ("", "%Y,%-m,%-d,%-H,%-M,%-S"),
        ("", "%Y%m%d,%H%M"),
        ("", "%Y,%-j,%-m,%-d,%-H,%-M"),
    ],
)
@pytest.mark.parametrize("delimiter", ", ")
def test_the_parts_make_one_moment(header, pattern, delimiter, shown):
    if delimiter == " ":
        header, pattern = header.replace(" ", "_").replace(",,", ","), pattern.replace(" ", "-")
    report = shown(table(header, pattern).replace(",", delimiter))
    assert_steps(report, 1200)
    assert len(report.sensors) == 1 + pattern.startswith("117")


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Time,ms,A", "%Y/%m/%d %H:%M:%S,%q"),
        ("Date,Time,msec,A", "%m/%d/%Y,%I:%M:%S %p,%q"),
        ("Date,Time,us,A", "%Y-%m-%d,%H:%M:%S,%-f"),
        ("Min,Sec,Millis,A", "%-M,%-S,%q"),
    ],
)
def test_milliseconds_in_a_column_of_their_own(header, pattern, shown):
    assert_steps(shown(table(header, pattern, timedelta(milliseconds=250))), 0.25)


def test_the_day_of_the_year_may_have_a_fraction(shown):
    text = "Year,DOY,A\n" + "".join(f"2025,{40 + i / 4},{15 + i}\n" for i in range(8))
    assert_steps(shown(text), 6 * 3600)


def test_what_only_has_the_name_of_a_part_is_left_alone(shown):
    report = shown(table("Date,Min,A", "%Y-%m-%d,7", timedelta(days=1)))
    assert [each.name for each in report.sensors] == ["Min", "A"]
    hours = "".join(f"2025-03-0{1 + (20 + i) // 24},{i},{15 + i}\n" for i in range(8))
    assert_steps(shown("Date,Hours,A\n" + hours, columns={"times": "Hours"}, time_unit="s"), 3600)


def test_digits_under_time_are_a_clock_where_that_makes_them_even(shown):
    report = shown(table("Time,A", "%-H%M", first=datetime(2025, 1, 1, 9)))
    assert_steps(report, 1200)
    assert "'Time' counts as hhmm" in report.notes[0]
    assert shown("Time,A\n0,1\n10,1\n20,1\n50,1\n100,1\n200,1\n").duration == 200


def test_digits_that_are_even_either_way_are_asked_about(shown, refused):
    text = table("Date,Time,A", "%Y-%m-%d,%-H%M", timedelta(hours=1), datetime(2025, 1, 1, 8))
    assert 'time_format to "%H%M", or' in refused(text).remedy
    assert_steps(shown(text, time_format="%H%M"), 3600)
    assert shown(text, time_format="s").duration == 700


@pytest.mark.parametrize("mark", "./-")
@pytest.mark.parametrize("order", ["ymd", "dmy", "mdy"])
def test_two_digit_years_are_read_in_the_order_that_gives_even_times(order, mark, shown):
    pattern = mark.join(f"%{letter}" for letter in order) + " %H:%M"
    report = shown(table("Time,A", pattern, first=datetime(2011, 4, 7, 22, 40)))
    assert_steps(report, 1200)
    assert f'order "{order}"' in report.notes[0]


@pytest.mark.parametrize(
    "dates",
    [[f"05.0{day}.24" for day in range(1, 6)], [f"{day}/03/2024" for day in (1, 2, 3, 4, 9)]],
    ids=["even either way", "uneven either way"],
)
def test_an_order_that_the_times_do_not_show_is_asked_about(dates, refused):
    text = "Date,A\n" + "".join(f"{date},1\n" for date in dates)
    assert refused(text).field == "data.date_order"


@pytest.mark.parametrize(("pattern", "step"), [("%H:%M", 1800), ("%M:%S", 30)])
def test_a_stopwatch_runs_past_its_dial(pattern, step, shown):
    text = "Time,A\n" + "".join(f"{58 + i // 2}:{30 * (i % 2):02},{15 + i}\n" for i in range(8))
    assert_steps(shown(text, time_format=pattern), step)


@pytest.mark.parametrize("pattern", ["%H.%M", "%y%m%d%H%M", "%y%m%d%H%M%S"])
def test_a_number_that_is_more_even_as_a_moment_is_asked_about(pattern, shown, refused):
    text = table("Time,A", pattern, first=datetime(2024, 12, 31, 9, 20))
    assert f'time_format to "{pattern}"' in refused(text).remedy
    assert_steps(shown(text, time_format=pattern), 1200)


def test_a_solvers_growing_steps_are_no_clock(shown):
    times = [0, 0.1, 0.2, 0.3, 0.5, 1, 2, 4]
    assert shown("time,A\n" + "".join(f"{t:.2f},{15 + t}\n" for t in times)).plot.times == times


@pytest.mark.parametrize("form", ["{} days {:02}:00:00", "{}d {}:00:00", "{}.{:02}:00:00"])
def test_a_time_elapsed_may_begin_with_days(form, shown):
    rows = "".join(f"{form.format(*divmod(9 * i, 24))},{15 + i}\n" for i in range(8))
    assert_steps(shown("Elapsed,A\n" + rows), 9 * 3600)


@pytest.mark.parametrize("year", [2023, 2024])
def test_dates_with_no_year_pass_the_end_of_february(year, shown):
    text = table("Time,A", "%m/%d %H:%M", timedelta(hours=12), datetime(year, 2, 27))
    text = text.replace("02/28 00:00", "02/27 24:00")
    assert_steps(shown(text, time_format="%m/%d %H:%M"), 12 * 3600)


def test_nanoseconds_in_a_column_of_their_own(shown):
    rows = "".join(f"{1_700_000_000 + i // 4},{i % 4 * 250_000_000},{15 + i}\n" for i in range(8))
    assert_steps(shown("sec,nsec,A\n" + rows), 0.25)
