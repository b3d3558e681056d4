"""Known histories that are columns of the data file, and no sensors."""

import io

import numpy as np
import pytest

CLOCK = [f"10:0{i}:00" for i in range(6)]
ROD, AIR = [20.5, 21, 21.5, 22, 22.5, 23], [5.5, 6, np.nan, 7, 7.5, 8]
ROWS = list(zip(CLOCK, ROD, AIR, strict=True))


def npz(**arrays):
    np.savez(file := io.BytesIO(), time=CLOCK, **arrays)
    return file.getvalue()


WIDE = "Time,A @ 0.5,Tair (°C) @ 1\n" + "".join(f"{t},{u},{a}\n" for t, u, a in ROWS)
BY_ROW = "time,sensor,x,value\n" + "".join(f"{t},A,0.5,{u}\n{t},Tair,,{a}\n" for t, u, a in ROWS)
BY_COLUMN = "time,sensor,x,value,Tair\n" + "".join(f"{t},A,0.5,{u},{a}\n" * 2 for t, u, a in ROWS)
FILES = {
    "wide": WIDE,
    "long, a sensor": BY_ROW,
    "long, a column": BY_COLUMN,
    "a variable": npz(values=ROD, x=[0.5], Tair=AIR),
    "a named sensor": npz(values=np.c_[ROD, AIR], x=[0.5, np.nan], names=["A", "Tair"]),
}


@pytest.mark.parametrize("name", FILES)
def test_a_signal_is_on_the_readings_clock_and_counts_as_used(name, upload):
    found = upload(FILES[name], signals={"air": "tair"}, start="10:01:00")
    assert found.request.data.times.tolist() == [0, 60, 120, 180, 240]
    assert found.request.data.values.T.tolist() == [ROD[1:]]
    air = found.request.signals["air"]
    assert (air.times.tolist(), air.values.tolist()) == ([0, 120, 180, 240], [6, 7, 7.5, 8])
    assert "Tair" not in " ".join(found.report.notes)


@pytest.mark.parametrize(("file", "number"), [(WIDE, 3), (WIDE, "3"), (BY_COLUMN, 5)])
def test_a_signal_is_picked_by_number(file, number, upload):
    air = upload(file, signals={"air": number}).request.signals["air"]
    assert air.values.tolist() == [5.5, 6, 7, 7.5, 8]


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("column", ["Twater", 9])
def test_a_wrong_column_is_laid_to_the_signal(name, column, refused):
    assert refused(FILES[name], signals={"air": column}).field == "signals.air.column"
