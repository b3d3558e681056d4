import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatback.checking.strict_json import parse
from heatback.problems import Refusal

LEAVES = st.none() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text()
VALUES = st.recursive(
    LEAVES, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=10
)


@given(VALUES)
def test_valid_json_is_read_as_it_is(value):
    assert parse(json.dumps({"value": value}).encode(), depth=200) == {"value": value}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_request_is_read_as_an_editor_saved_it(encoding):
    assert parse('{"label": "20 °C"}'.encode(encoding), depth=5) == {"label": "20 °C"}


@pytest.mark.parametrize(
    ("text", "status", "field", "words"),
    [
        ('{"data": {"values": [[1, 2], [3, NaN]]}}', 422, "data.values.1.1", "NaN is not"),
        ('{"equation": {"c": -Infinity}}', 422, "equation.c", "-Infinity is not"),
        ('{"equation": {"c": 1, "q": 0, "c": 2}}', 422, "equation.c", "twice"),
        ('{"label": "\\ud800"}', 422, "label", "surrogate"),
        ('{"data": {"\\ud800": 1}}', 422, "data", "surrogate"),
        ('{"data": [[[[[1]]]]]}', 422, "data.0.0.0.0", "more than 5 levels"),
        pytest.param("[" * 100_000, 422, None, "more than 5 levels", id="bottomless"),
        ("[]", 422, None, "not a JSON object"),
        ('{"data": 1,\n}', 400, None, "line "),
        pytest.param('{"data": ' + "9" * 5_000 + "}", 400, None, "digits", id="endless number"),
        ("", 400, None, "not valid JSON"),
        ('{"label": "20 °C"}', 400, None, "not UTF-8"),
    ],
)
def test_what_json_forbids_is_refused_with_its_place(text, status, field, words):
    with pytest.raises(Refusal) as caught:
        parse(text.encode("cp1252"), depth=5)
    problem = caught.value.problem
    assert (problem.status, problem.field) == (status, field)
    assert words in problem.detail
