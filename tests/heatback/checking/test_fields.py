import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatback import Request
from heatback.checking.fields import validated
from heatback.problems import Refusal

SYNTHETIC = {"source": "x"}
WORDS = st.sampled_from(
    [
        "kind",
        "name",
        "file",
        "float",
        "held",
        "Held",
        "[key]",
        "xmin",
        "boundary",
        "bounds",
        "sensors",
        "position",
        "terms",
        "c",
    ]
)
NONSENSE = st.recursive(
    st.none() | st.integers(-1, 3) | WORDS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=6,
)


def problem_with(**parts):
    with pytest.raises(Refusal) as caught:
        validated(Request, {"data": SYNTHETIC, **parts})
    return caught.value.problem


def boundary(condition):
    return {"domain": {"boundary": condition}}


@pytest.mark.parametrize(
    ("parts", "field", "words"),
    [
        ({"equaton": {}}, "equaton", "Did you mean 'equation'?"),
        ({"equation": []}, "equation", "It should be an object."),
        ({"equation": {"c": [[1, 2], [3]]}}, "equation.c", "rows differ"),
        ({"equation": {"c": 1e999}}, "equation.c", "finite number"),
        ({"equation": {"c": {"shape": [2]}}}, "equation.c", "packed array"),
        ({"domain": {"bounds": [[0, "far"]]}}, "domain.bounds.0.1", "It should be a number."),
        ({"domain": {"bounds": [[0]]}}, "domain.bounds.0.1", "missing"),
        ({"domain": {"bounds": [0]}}, "domain.bounds.0", "It should be a list."),
        ({"domain": {"shape": [8.5]}}, "domain.shape.0", "fractional"),
        (boundary("insulted"), "domain.boundary", "or 'open' or an object."),
        (boundary({"xmin": "shut"}), "domain.boundary.xmin", "'measured', 'insulated'"),
        (boundary({"kind": "held"}), "domain.boundary.value", "missing"),
        (boundary({"value": [1]}), "domain.boundary.value", "a number"),
        (boundary({"xmax": {"kind": "held", "valu": 1}}), "domain.boundary.xmax.valu", "'value'?"),
        (boundary({"kind": "convective", "ambiant": 1}), "domain.boundary.ambiant", "'ambient'?"),
        ({"data": {"times": [0, 1]}}, "data.points", "missing"),
        ({"data": {"times": ["0"], "points": [[0]]}}, "data.times", "other than numbers"),
        ({"data": SYNTHETIC | {"noise": {"level": 20}}}, "data.noise.level", "or equal to 1"),
        ({"data": {"sensors": {"A": {"position": "5 cm"}}}}, "data.sensors.A.position", "a number"),
        ({"data": {"kind": "real"}}, "data", "Its 'kind' should be one of 'measured'"),
        ({"data": {"file": "log.csv"}}, "data.file", "Unknown key"),
        ({"method": "carleman"}, "method", "It should be an object."),
        ({"method": {"name": "carleman", "lambda": -1}}, "method.lambda", "or equal to 0"),
        ({"method": {"lower": False}}, "method.lower", "cannot be true or false"),
        ({"method": {"terms": 1}}, "method.terms", "or equal to 2"),
        ({"method": {"terms": "many"}}, "method.terms", "a whole number or 'auto'."),
    ],
)
def test_one_mistake_gives_one_error_at_its_path(parts, field, words):
    problem = problem_with(**parts)
    assert [error.field for error in problem.errors] == [field] == [problem.field]
    assert words in problem.detail


def test_a_large_request_is_read_as_a_small_one_is():
    given = {"data": {"times": list(range(2_000)), "points": [[0]]}, "method": {"lambda": 3}}
    given |= boundary({"xmin": {"value": 1}, "xmax": "insulated"})
    expected = Request.model_validate(given).model_dump_json(exclude_unset=True)
    assert validated(Request, given).model_dump_json(exclude_unset=True) == expected


def test_every_field_at_fault_is_listed():
    problem = problem_with(equation={"conductivity": 0}, method={"iterations": 0}, label=7)
    fields = [error.field for error in problem.errors]
    assert fields == ["equation.conductivity", "method.iterations", "label"]


@pytest.mark.parametrize(
    "parts",
    [
        {"data": {"kind": "k" * 10_000}},
        {"k" * 10_000: 1},
        boundary({"k" * 10_000: "insulated"}),
        {"domain": {"shape": ["k"] * 10_000}},
    ],
)
def test_a_large_input_is_not_echoed(parts):
    assert len(problem_with(**parts).model_dump_json()) < 2_000


@given(st.sampled_from(["equation", "domain", "data", "method"]), WORDS, NONSENSE)
def test_any_nonsense_is_put_down_to_its_part(part, key, value):
    problem = problem_with(**{part: {key: value}}, label=7)
    assert {error.field.split(".")[0] for error in problem.errors} <= {part, "label"}
