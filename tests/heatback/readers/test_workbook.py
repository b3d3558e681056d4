import io
from datetime import datetime, time, timedelta

import pytest
from openpyxl import Workbook

READINGS = [(20.5, -1.25), (21, -0.5), (22.125, 0), (1023.5, 1.75)]
SECONDS = [0, 30, 60, 90]
SENSORS = {"A": 0.25, "B": 0.75}


def rows(times=SECONDS, readings=READINGS):
    return [("Time", "A", "B"), *((t, *row) for t, row in zip(times, readings, strict=True))]


def workbook(**sheets):
    book, file = Workbook(write_only=True), io.BytesIO()
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "table",
    [
        rows(),
        rows([datetime(2025, 3, 1, 23, 59) + timedelta(seconds=s) for s in SECONDS]),
        rows([time(10, *divmod(s, 60)) for s in SECONDS]),
        rows([timedelta(hours=30, seconds=s) for s in SECONDS]),
        rows(readings=[[str(value).replace(".", ",") for value in row] for row in READINGS]),
        [["Run 7"], [], *((None, None, *row) for row in rows()), [None, None, "Mean", 271.8, 0]],
    ],
    ids=["numbers", "dates", "clock", "durations", "numbers as text", "offset"],
)
def test_a_workbook_reads_like_a_clean_table(table, read, assert_clean):
    assert_clean(read(workbook(Data=table), sensors=SENSORS))


def test_the_one_sheet_with_times_is_found(upload, assert_clean):
    places = [("name", "x", "y"), *((f"TC{i}", i / 8, 0) for i in range(8))]
    found = upload(workbook(Notes=[["Rod"]], Places=places, Log=rows()), sensors=SENSORS)
    assert_clean(found.request.data)
    assert found.report.settings["sheet"] == "Log"


def test_a_choice_of_sheets_is_asked_about(read, refused, assert_clean):
    book = workbook(First=rows(range(4)), Second=rows())
    assert refused(book, sensors=SENSORS).field == "data.sheet"
    assert_clean(read(book, sensors=SENSORS, sheet="second"))


def test_a_workbook_is_not_unpacked_past_the_limit(refused):
    error = refused(workbook(Data=rows()), limits={"unpacked_bytes": 5000})
    assert "unpacked bytes is 5,000" in error.cause


def test_a_workbook_cut_short_is_called_damaged(refused):
    assert "damaged" in refused(workbook(Data=rows())[:-100]).cause
