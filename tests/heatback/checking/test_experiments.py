"""Mistakes about unknowns, signals, the instrument and materials are laid to their field."""

import tracemalloc

import numpy as np
import pytest

import heatback

KAPPA = {"equation": {"diffusivity": "kappa"}, "unknowns": {"kappa": {"guess": 1}}}
AIR = {"equation": {"reaction": "air - u"}}
CARLEMAN = {"method": {"name": "carleman"}}


def request(**parts):
    data = {"times": [0, 1, 2, 3], "points": [0, 0.5, 1], "values": [[1, 2, 3]] * 4}
    return {"domain": {"bounds": [[0, 1]]}, "data": data} | parts


def cost_and_peak(given):
    tracemalloc.start()
    try:
        return heatback.validate(given).cost, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def faces(**given):
    return {"domain": {"bounds": [[0, 1]], "boundary": given}}


@pytest.mark.parametrize(
    ("parts", "field", "words"),
    [
        ({"equation": {"diffusivity": "kappa"}}, "equation.diffusivity", "Declare a name"),
        (faces(xmin={"value": "air"}), "domain.boundary.xmin.value", "no variable 'air'"),
        ({"unknowns": {"kappa": {"guess": 1}}}, "unknowns.kappa", "No expression"),
        ({"unknowns": {"x": {"guess": 1}}}, "unknowns.x", "taken"),
        ({"unknowns": {"lambda": {"guess": 1}}}, "unknowns.lambda", "taken"),
        ({"unknowns": {"my k": {"guess": 1}}}, "unknowns.my k", "letters"),
        (KAPPA | {"signals": {"kappa": {"column": "A"}}}, "signals.kappa", "taken"),
        (KAPPA | {"unknowns": {"kappa": {}}}, "unknowns.kappa.guess", "over"),
        (KAPPA | {"unknowns": {"kappa": {"guess": 0}}}, "unknowns.kappa.guess", "spread"),
        (KAPPA | {"unknowns": {"kappa": {"guess": -1}}}, "unknowns.kappa.guess", "not positive"),
        (
            KAPPA | {"unknowns": {"kappa": {"guess": 1, "lower": 2}}},
            "unknowns.kappa.guess",
            "bounds",
        ),
        (KAPPA | {"unknowns": {"kappa": {"over": "t"}}}, "equation.diffusivity", "constant"),
        (KAPPA | {"data": {"source": "x"}}, "unknowns.kappa.true", "simulate"),
        (KAPPA | CARLEMAN, "method.name", "refined"),
        (
            AIR | {"signals": {"air": {"times": [0, 2], "values": [1, 1]}}},
            "signals.air",
            "from 0 to 3",
        ),
        (
            AIR | {"signals": {"air": {"times": [0, 3], "values": [1]}}},
            "signals.air.values",
            "length",
        ),
        (AIR | {"signals": {"air": {"column": "A"}}}, "signals.air.column", "no file"),
        ({"instrument": {"offset": [1, 2]}}, "instrument.offset", "each of 3"),
        ({"instrument": {"lag": 1}} | CARLEMAN, "method.name", "perfect"),
        (faces(xmin={"heat_flux": 5}), "equation.conductivity", "heat flux needs"),
        (faces(left="insulated"), "domain.boundary", "xmin"),
        ({"equation": {"conductivity": "1 + x"}}, "equation.conductivity", "heat capacity"),
        ({"equation": {"heat_capacity": 1}}, "equation.conductivity", "needs"),
        (
            {"equation": {"heat_capacity": 1, "conductivity": "2 - u"}},
            "equation.conductivity",
            "u = 2",
        ),
        (
            {"equation": {"heat_capacity": 1, "conductivity": {"a": 1}}},
            "equation.conductivity",
            "region",
        ),
        ({"domain": {"bounds": [[-1, 1]], "symmetry": "sphere"}}, "domain.symmetry", "radius"),
        (
            {"domain": {"bounds": [[0, 1]], "symmetry": "sphere"}} | CARLEMAN,
            "method.name",
            "needs a box",
        ),
        (
            {"data": {"times": [0, 1, 2, 3], "points": [0, 1], "values": [[1, 2]] * 4}},
            "domain.boundary",
            '"open"',
        ),
        (
            {"equation": {"q": "+".join("u" * 20_000)}},
            "equation.q",
            "HEATBACK_LIMITS__EXPRESSION_LENGTH",
        ),
        (
            {"equation": {"q": "+".join(["(u+u+u+u+u+u+u+u+u+u)"] * 150)}},
            "equation.q",
            "__EXPRESSION_COST",
        ),
    ],
)
def test_a_mistake_names_its_field(parts, field, words):
    with pytest.raises(heatback.InvalidRequest) as refused:
        heatback.validate(request(**parts))
    assert (refused.value.problem.status, refused.value.problem.field) == (422, field)
    assert words in str(refused.value)


@pytest.mark.parametrize("method", ["refined", "carleman"])
def test_checking_a_long_simulation_takes_little_memory(method):
    heatback.validate(heatback.example("rod"))  # Loads the libraries.
    data = {"source": "x", "samples": 200_000, "points": [i / 239 for i in range(240)]}
    cost, peak = cost_and_peak(request(data=data, method={"name": method}))
    assert (cost.samples, peak < 30e6) == (200_000, True)


def test_placing_many_sensors_in_a_mesh_takes_little_memory():
    domain = {"outline": [[0, 0], [1, 0], [1, 1], [0, 1]], "spacing": 0.1, "boundary": "insulated"}
    heatback.validate({"domain": domain, "data": {"source": "x"}})  # Loads the libraries.
    points = np.random.default_rng(0).random((12_000, 2))
    data = {"source": "x", "samples": 9, "points": points}
    cost, peak = cost_and_peak({"domain": domain, "data": data})
    assert (cost.sensors, peak < 30e6) == (12_000, True)
