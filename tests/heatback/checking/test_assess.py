import pickle

import numpy as np
import pytest

import heatback
from heatback.checking.assess import assess
from heatback.examples import EXAMPLES
from heatback.limits import Limits
from heatback.schema.request import Request
from solver import InvalidInput

READINGS = np.outer(np.linspace(1, 2, 50), [1, 2])
DATA = {"times": np.linspace(0, 0.5, 50), "points": [[0], [1]], "values": READINGS}
DATA |= {"normal_derivatives": READINGS, "names": ["left", "right"]}
FLUXES = {"normal_derivatives": None, "heat_fluxes": READINGS, "flux_direction": "inward"}


def rod(data=(), domain=(), **parts):
    return Request(data=DATA | dict(data), domain={"bounds": [[0, 1]], **dict(domain)}, **parts)


def refusal(request, **limits):
    with pytest.raises(InvalidInput) as caught:
        assess(request, Limits(**limits))
    return pickle.loads(pickle.dumps(caught.value))


def test_defaults_and_cost_are_filled_in():
    found = assess(rod(equation={"diffusivity": 2}), Limits())
    assert (found.request.domain.shape, found.request.equation.reaction) == ([201], 0)
    assert (found.cost.nodes, found.cost.sensors, found.cost.samples) == (201, 2, 50)
    assert found.warnings == []
    assert assess(found.request, Limits()).cost == found.cost


@pytest.mark.parametrize(
    ("field", "request_"),
    [
        ("equation.c", rod(equation={"c": "x - 0.5"})),
        ("equation.c", rod(equation={"c": "1 + u_x"})),
        ("equation.c", rod(equation={"c": np.ones(7)}, domain={"shape": [9]})),
        ("equation.q", rod(equation={"q": "2u"})),
        ("equation.q", rod(equation={"q": "u_y"})),
        ("equation.q", rod(equation={"diffusivity": 1, "q": 1})),
        ("equation.diffusivity", rod(equation={"diffusivity": 0})),
        ("equation.diffusivity", rod(equation={"diffusivity": 1, "c": 1})),
        ("equation.reaction", rod(equation={"reaction": "u +"})),
        ("equation.reaction", rod(equation={"reaction": 1, "q": 1})),
        ("equation.conductivity", rod(FLUXES)),
        ("domain.bounds", rod(domain={"bounds": [[1, 0]]})),
        ("domain.shape", rod(domain={"shape": [9, 9]})),
        ("domain.shape", rod(domain={"shape": [10**400]})),
        ("domain.boundary", rod(domain={"boundary": {"ymin": "insulated"}})),
        ("domain.boundary", rod(domain={"boundary": {"ambient": 1}})),
        ("data.times", rod({"times": np.zeros(50)})),
        ("data.points", rod({"points": [[0], [2]]})),
        ("data.values", rod({"values": READINGS.T})),
        ("data.names", rod({"names": ["one"]})),
        ("data.flux_direction", rod({"flux_direction": "inward"})),
        ("data.flux_direction", rod(FLUXES | {"flux_direction": None})),
        ("data.heat_fluxes", rod(FLUXES | {"normal_derivatives": READINGS})),
        ("data.heat_fluxes", rod(FLUXES | {"points": [[0], [0.5]]}, equation={"conductivity": 1})),
        ("data.source", Request(data={"source": "log(x)"})),
        ("data.points", Request(data={"source": 1, "points": [[3, 3]]})),
        ("data.samples", Request(data={"source": 1, "samples": 10**12})),
        ("data", Request(data={"kind": "file"})),
        ("method.terms", rod(method={"terms": 10**9})),
        ("method.x0", rod(method={"x0": [0, 1, 2]})),
    ],
)
def test_a_refusal_names_the_field(field, request_):
    assert refusal(request_).field == field


def test_a_refusal_names_the_sensor():
    assert "Sensor 1 is 'right'" in refusal(rod({"points": [[0], [2]]})).cause


@pytest.mark.parametrize(
    "limit",
    [
        "expression_length",
        "expression_cost",
        "nodes",
        "samples",
        "sensors",
        "readings",
        "memory_bytes",
    ],
)
def test_limits(limit):
    assert "limit" in refusal(rod(equation={"q": "u*(1 - u)"}), **{limit: 1}).cause


@pytest.mark.parametrize("name", ["carleman", "refined"])
@pytest.mark.parametrize(
    ("shape", "samples"), [([256, 256], 1501), ([80, 80], 15001), ([32] * 3, 401)]
)
def test_default_limits_let_large_problems_in(name, shape, samples):
    domain = {"bounds": [[-1, 1]] * len(shape), "shape": shape}
    request = Request(
        domain=domain, data={"source": "x", "samples": samples}, method={"name": name}
    )
    assert assess(request, Limits()).cost.nodes == np.prod(shape)


@pytest.mark.parametrize("diffusivity", [1e-6, 1e6])
def test_units_that_do_not_agree_are_warned_of(diffusivity):
    (warning,) = assess(rod(equation={"diffusivity": diffusivity}), Limits()).warnings
    assert warning.code == "time-scale"


def test_a_radius_in_millimetres_beside_si_constants_is_warned_of_from_a_known_start():
    def warnings(radius):
        request = Request(
            initial=860,
            equation={"conductivity": 21, "heat_capacity": 4.4e6},
            domain={"bounds": [[0, radius]], "symmetry": "cylinder", "boundary": {"value": 60}},
            data={"duration": 50, "samples": 11, "points": [[0]]},
        )
        return assess(request, Limits()).warnings

    (warning,) = warnings(6.25)
    assert (warning.code, "millimetres" in warning.message) == ("time-scale", True)
    assert warnings(0.00625) == warnings(0.3) == []  # A thick body need not be seen through.


def test_a_sensor_with_no_readings_is_warned_of():
    readings = np.column_stack([READINGS, np.full(50, np.nan)])
    data = {"points": [[0], [1], [0.5]], "values": readings, "normal_derivatives": readings}
    (warning,) = assess(rod(data | {"names": ["a", "b", "dead"]}), Limits()).warnings
    assert warning.sensors == [2]
    assert "'dead'" in warning.message


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_pass_without_a_warning(name):
    assert assess(EXAMPLES[name].request, Limits()).warnings == []


def test_too_many_histories_are_blamed_on_the_unknowns_and_not_on_the_grid():
    names = [f"g{i}" for i in range(20)]
    request = {
        "equation": {"diffusivity": 1, "reaction": " + ".join(f"{n}*x" for n in names)},
        "unknowns": {name: {"over": "t", "true": "t"} for name in names},
        "domain": {"bounds": [[0, 1]], "boundary": "insulated"},
        "data": {"source": "x", "samples": 1000, "points": [[0.2], [0.7]]},
    }
    with pytest.raises(heatback.InvalidRequest, match=r"unknowns: .* fewer curves"):
        heatback.validate(request)
