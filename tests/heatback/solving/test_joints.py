"""Contacts, lumps, tables and outputs, against exact answers and the balance of heat."""

import numpy as np
import pytest
from scipy.special import erfcx

import heatback
from solver.discrete.mesh.subdivision import box_mesh

pytestmark = pytest.mark.whole

TIMES = np.linspace(0, 1, 41)


def halves(*counts, ndim=2):
    """Two strips side by side, each with so many nodes across, which share none."""
    parts = [
        box_mesh([np.linspace(x, x + 0.5, 11), *[np.linspace(0, 0.2, n)] * (ndim - 1)])
        for x, n in zip((0, 0.5), counts, strict=True)
    ]
    cells = np.r_[parts[0].cells, parts[1].cells + len(parts[0].points)]
    left, right = np.split(np.arange(len(cells)), [len(parts[0].cells)])
    points = np.r_[parts[0].points, parts[1].points]
    return {"points": points, "cells": cells, "regions": {"left": left, "right": right}}


BODIES = {
    "rod": ({"bounds": [[0, 1]]}, 1),
    "cylinder": ({"bounds": [[0, 1]], "symmetry": "cylinder"}, np.pi),
    "sphere": ({"bounds": [[0, 1]], "symmetry": "sphere"}, 4 / 3 * np.pi),
    "plate": ({"bounds": [[0, 1], [0, 0.2]], "shape": [30, 5]}, 0.2),
    "outline": ({"outline": [[0, 0], [1, 0], [1, 0.2], [0, 0.2]], "spacing": 0.05}, 0.2),
    "unmatched": ({"mesh": halves(4, 7)}, 0.2),
    "unmatched solid": ({"mesh": halves(3, 4, ndim=3)}, 0.04),
}


def predicted(run):
    """The outputs of a request with no unknown, as a forecast beside a small fitted run."""
    fitted = {"domain": {"bounds": [[0, 1]], "shape": [11], "boundary": "insulated"}, "initial": 1}
    fitted["data"] = {
        "times": TIMES,
        "points": [[0]],
        "values": 1 + 1e-3 * np.sin(1e3 * TIMES[:, None] ** 2),
    }
    planned = {"fit": False, "data": {"times": TIMES}} | run
    return heatback.solve({"runs": [fitted, planned]}).runs[1].outputs


@pytest.mark.parametrize("body", BODIES)
def test_contacts_and_lumps_conserve_heat(body):
    domain, volume = BODIES[body]
    faces = {
        "x > -1": "insulated",
        "x > 0.9999": {"ambient": "bath", "heat_transfer_coefficient": "3 + u"},
    }
    found = predicted(
        {
            "initial": "where(x < 0.5, 2, 0)",
            "equation": {"conductivity": "1 + u/4", "heat_capacity": 1.5},
            "lumps": {"bath": {"heat_capacity": volume, "heating": 0.3 * volume, "initial": 1}},
            "domain": domain
            | {"boundary": faces, "contacts": [{"x": 0.5, "conductance": "2 + u + t"}]},
            "outputs": {
                "mean": {"mean": True},
                "bath": {"point": "bath"},
                "in": {"into": "x > 0.9999"},
            },
        }
    )
    mean, bath, inflow = (found[name].value for name in ("mean", "bath", "in"))
    assert np.ptp(mean) > 0.1
    assert np.ptp(1.5 * mean + bath - 0.3 * TIMES) < 1e-3 * np.ptp(mean)
    gained = np.trapezoid(inflow[10:], TIMES[10:]) / volume
    assert gained == pytest.approx(1.5 * (mean[-1] - mean[10]), rel=0.03)


@pytest.mark.parametrize("body", ["rod", "plate", "unmatched", "unmatched solid"])
@pytest.mark.parametrize("conductance", [4, "perfect"])
def test_a_steady_flow_drops_across_a_contact_by_its_resistance(body, conductance):
    domain = BODIES[body][0]
    ndim = domain["mesh"]["points"].shape[1] if "mesh" in domain else len(domain["bounds"])
    place = {"between": ["left", "right"]} if "mesh" in domain else {"x": 0.5}
    faces = {"x > -1": "insulated", "x < 1e-4": {"heat_flux": 2}, "x > 0.9999": {"value": 0}}
    hot = predicted(
        {
            "initial": "steady",
            "equation": {"diffusivity": 1, "conductivity": 2},
            "domain": domain
            | {"boundary": faces, "contacts": [place | {"conductance": conductance}]},
            "outputs": {"hot": {"point": [0, 0.1, 0.1][:ndim]}},
        }
    )["hot"]
    assert hot.value == pytest.approx(1 + 0.5 * (conductance == 4), abs=2e-3)


def test_a_hot_mass_on_a_deep_body_gives_its_effusivity():
    """Carslaw and Jaeger, section 12.4: a perfect conductor on a half-space."""
    values = erfcx(1.5 / 0.8 * np.sqrt(TIMES)) + np.random.default_rng(0).normal(0, 1e-3, 41)
    result = heatback.solve(
        {
            "initial": 0,
            "equation": {"conductivity": "k", "heat_capacity": 1.5},
            "unknowns": {"k": {"guess": 0.5}},
            "lumps": {"slug": {"heat_capacity": 0.8, "initial": 1}},
            "domain": {
                "bounds": [[0, 5]],
                "boundary": {"xmin": {"value": "slug"}, "xmax": "insulated"},
            },
            "data": {"times": TIMES, "points": ["slug"], "values": values[:, None]},
        }
    )
    k, diffusivity = result.unknowns["k"], result.outputs["diffusivity"]
    assert abs(k.value - 1.5) < 3 * k.uncertainty < 0.1
    assert (diffusivity.value, diffusivity.uncertainty) == pytest.approx(
        (k.value / 1.5, k.uncertainty / 1.5)
    )
    assert (result.warnings, result.names, np.isnan(result.points).all()) == ([], ["slug"], True)
    assert result.summary().startswith("Unknown")


def test_an_entry_of_a_table_may_be_sought():
    result = heatback.solve(
        {
            "initial": "where(x < 0.5, 1, 0)",
            "equation": {
                "conductivity": "interp(u, [0, 0.5, 1], [1, middle, 1])",
                "heat_capacity": 1,
            },
            "unknowns": {"middle": {"guess": 1, "true": 2}},
            "outputs": {"twice": "2*middle", "undefined": "log(-middle)"},
            "domain": {"bounds": [[0, 1]], "boundary": "insulated"},
            "data": {
                "duration": 0.2,
                "samples": 101,
                "points": [[0], [1]],
                "noise": {"level": 0.005},
            },
        }
    )
    twice = result.outputs["twice"]
    assert (twice.true, list(result.outputs), result.features) == (4, ["twice"], [])
    assert abs(twice.value - 4) < 3 * twice.uncertainty < 0.1
    assert "undefined is left out" in result.notes[0]
    assert "spot" not in result.summary()


GOOD = {
    "initial": 0,
    "equation": {"conductivity": 1, "heat_capacity": 1},
    "lumps": {"bath": {"heat_capacity": 1}},
    "domain": {"bounds": [[0, 1]], "boundary": {"value": "bath"}},
    "data": {"duration": 1, "points": ["bath", [0.5]]},
}


@pytest.mark.parametrize(
    ("section", "change", "field", "words"),
    [
        ("domain", {"contacts": [{"x": 2, "conductance": 1}]}, "domain.contacts.0", "nowhere"),
        (
            "domain",
            {"contacts": [{"y": 0.2, "conductance": 1}]},
            "domain.contacts.0",
            "where it lies",
        ),
        ("domain", {"contacts": [{"x": 0.5, "conductance": 1}]}, "data.points", "two values"),
        (
            "domain",
            {"contacts": [{"x": 0.2, "conductance": "g"}]},
            "domain.contacts.0.conductance",
            "g",
        ),
        (
            "domain",
            {"contacts": [{"x": 0.2, "conductance": "1 - 2*t"}]},
            "domain.contacts.0.conductance",
            "negative at t = 0.5",
        ),
        ("domain", {"boundary": {"value": "bath + 1"}}, "domain.boundary.value", "lump bath"),
        ("domain", {"boundary": "insulated"}, "lumps.bath", "needs a face"),
        ("data", {"points": ["bth"]}, "data.points", "no lump 'bth'"),
        ("lumps", {"bath": {"heat_capacity": "1 + u"}}, "lumps.bath.heat_capacity", "uses u"),
        ("outputs", {"a": {"point": [3]}}, "outputs.a.point", "no position"),
        ("outputs", {"a": {"into": "top"}}, "outputs.a.into", "no face"),
        ("outputs", {"a": {}}, "outputs.a", "what is wanted"),
        (
            "equation",
            {"conductivity": "interp(u, [1, 0], [1, 2])"},
            "equation.conductivity",
            "rising",
        ),
    ],
)
def test_bad_input_is_named(section, change, field, words):
    with pytest.raises(heatback.InvalidRequest) as refused:
        heatback.validate(GOOD | {section: GOOD.get(section, {}) | change})
    assert (refused.value.problem.field, words in refused.value.problem.detail) == (field, True)
