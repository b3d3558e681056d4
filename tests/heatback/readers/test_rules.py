"""Three rules for every file, tried on generated ones.

1. Every column and line is used, or accounted for in the preview.
2. A file is read as it was written or is refused, and no value far outside passes in silence.
3. The remedy that a refusal offers works.
"""

import json
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import InvalidInput

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)

CLOCKS = [
    ("Timestamp", "%Y-%m-%dT%H:%M:%S"),
    ("Date|Time", "%d.%m.%y|%H:%M"),
    ("Date|Time", "%y.%m.%d|%H:%M:%S"),
    ("Date|Time", "%m/%d/%y|%H:%M"),
    ("Date|Time", "%Y%m%d|%H%M"),
    ("Date|Time", "%y%m%d|%H%M%S"),
    ("Date|Time", "%Y-%m-%d|%H.%M.%S"),
    ("Year|DOY|HHMM", "%Y|%j|%H%M"),
    ("Year|Month|Day|Hour|Minute", "%Y|%m|%d|%H|%M"),
    ("Time_h", ""),
]
EXTRAS = {"Record": "{}", "Status": "ok", "Battery": "3.6", "Alarm": "n/a", "Serial": "A7-{}"}
TITLES = ["Bench test", "# operator on leave", "Gain|2.5", "Offsets|0.1|0.2", "Started|09:15:00"]


@dataclass
class File:
    text: str
    names: list[str]
    seconds: list[float]
    values: np.ndarray
    other_lines: set[int]

    def with_first_reading(self, row, cell):
        first, second = (re.escape(str(value)) for value in self.values[row])
        return re.sub(rf"{first}(?=[,;\t ]+{second})", str(cell), self.text)


@st.composite
def files(draw):
    (head, pattern), count = draw(st.sampled_from(CLOCKS)), draw(st.integers(8, 14))
    first = datetime(2021, 1, 1) + timedelta(minutes=30 * draw(st.integers(0, 50_000)))
    step = 60 * draw(st.sampled_from([15, 30, 60, 360]))
    values = 20 + np.outer(np.arange(count), [0.25, -0.5]) + [0, draw(st.integers(-30, 30))]
    extras = draw(st.lists(st.sampled_from(sorted(EXTRAS)), unique=True, max_size=3))
    lines = draw(st.lists(st.sampled_from(TITLES), max_size=3))
    others, names = set(range(1, len(lines) + 1)), [*head.split("|"), "In", "Out", *extras]
    lines.append("|".join(names))
    for i, row in enumerate(values):
        if draw(st.integers(0, 9)) == 9:
            lines.append("# checked")
            others.add(len(lines))
        time = (first + timedelta(seconds=i * step)).strftime(pattern) or str(i * step / 3600)
        lines.append("|".join([time, *map(str, row), *(EXTRAS[name].format(i) for name in extras)]))
    text = "\n".join(lines).replace("|", draw(st.sampled_from([",", ";", "\t", "  "]))) + "\n"
    return File(text, names, [i * step for i in range(count)], values, others)


def lines_in(notes):
    listed = " ".join(note.partition("skipped:")[2] for note in notes)
    spans = re.findall(r"(\d+)(?:–(\d+))?", listed)
    return {line for first, last in spans for line in range(int(first), int(last or first) + 1)}


def by_the_remedies(call, text, **options):
    """Follow each refusal's first offer. No setting may be asked for twice."""
    while True:
        try:
            return call(text, **options)
        except InvalidInput as error:
            key = error.field.removeprefix("data.")
            assert key not in options, error
            if key == "missing":
                options[key] = [re.search(r"has '(.*?)' under", error.cause)[1]]
            else:
                options[key] = json.loads(
                    re.search(rf'data.{key}(?::| to) (".*?")', error.remedy)[1]
                )


@seeded
@given(file=files())
def test_every_column_and_line_is_used_or_accounted_for(shown, file):
    report = by_the_remedies(shown, file.text, time_unit="s")
    used = [*report.roles["times"].split(" + "), *(each.name for each in report.sensors)]
    unused = re.findall(r"'(.*?)'", "".join(n for n in report.notes if "not used" in n))
    assert sorted(used + unused) == sorted(file.names)
    assert (report.samples, lines_in(report.notes)) == (len(file.seconds), file.other_lines)


@seeded
@given(file=files(), stray=st.floats(300, 1e6) | st.floats(-1e6, -300), row=st.integers(0, 7))
def test_a_file_is_read_as_written_and_a_value_far_outside_is_reported(upload, file, stray, row):
    text = file.with_first_reading(row, stray := round(stray, 1))
    found = by_the_remedies(upload, text, sensors={"In": 0, "Out": 1}, time_unit="s")
    data = found.request.data
    assert data.times.tolist() == file.seconds
    assert (np.delete(data.values, row, 0) == np.delete(file.values, row, 0)).all()
    told = data.doubts if data.values[row, 0] == stray else found.report.notes
    assert any(f"{stray:.8g}" in each for each in told)


@seeded
@given(file=files(), word=st.sampled_from(["OPEN", "err", "+++", "Over"]), row=st.integers(0, 7))
def test_the_remedies_lead_to_the_record(read, file, word, row):
    text = file.with_first_reading(row, word)
    data = by_the_remedies(read, text, sensors={"In": 0, "Out": 1})
    file.values[row, 0] = np.nan
    assert data.times.tolist() == file.seconds
    np.testing.assert_array_equal(data.values, file.values)


def test_a_mark_in_place_of_a_time_can_be_named(read):
    text = "time,A @ 0\n0,1\n1,2\nreset,3\n3,4\n4,5\n"
    assert by_the_remedies(read, text).times.tolist() == [0, 1, 3, 4]


@seeded
@given(file=files())
def test_each_start_on_the_plot_selects_its_row(shown, file):
    plot = by_the_remedies(shown, file.text, time_unit="s").plot
    part = by_the_remedies(shown, file.text, time_unit="s", start=plot.starts[3]).plot
    assert (part.times, part.curves[0].values) == (plot.times[3:], plot.curves[0].values[3:])


def test_the_plot_of_a_long_record_keeps_a_spike(shown):
    rows = "".join(f"{i},{-50 if i == 1234 else i / 100}\n" for i in range(5001))
    plot = shown("time,A\n" + rows).plot
    (curve,) = plot.curves
    assert len(plot.times) == len(curve.values) <= 602
    assert (plot.times[0], plot.times[-1], min(curve.values), max(curve.values)) == (
        0,
        5000,
        -50,
        50,
    )
