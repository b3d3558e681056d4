"""A warning's patch fits the request as it was sent, and clears the warning."""

import itertools
import json
from pathlib import Path

import jsonpatch
import numpy as np
import pytest

import heatback
from heatback.limits import UNLIMITED
from heatback.result import Caveat
from heatback.solving import translate
from heatback.solving.remedies import Inputs, remedies_of
from solver import Measurements
from solver.method import Caveat as Finding
from tests.jobs import rod
from tests.meshes import box_mesh
from tests.records import DOMAIN, RIGHT, TIMES, cooling

pytestmark = pytest.mark.whole

EXAMPLES = Path(__file__).parents[3] / "examples"


def with_fluxes():
    """The ends of a rod on which u = exp(−4t) sin(2x + 1), with slopes along the inward normal."""
    times, ends, rng = np.linspace(0, 0.6, 121), np.array([0.0, 1]), np.random.default_rng(0)
    decay = np.exp(-4 * times)[:, None]
    values, slopes = decay * np.sin(2 * ends + 1), decay * 2 * np.cos(2 * ends + 1) * [1, -1]
    return times, ends, rng.normal(values, 0.002), rng.normal(slopes, 0.002)


def codes(result):
    return [warning.code for warning in result.warnings]


def remedied(request, code, **files):
    """The result after the patch of the warning `code`, applied as any client would apply it."""
    first = heatback.solve(request, **files)
    (warning,) = (each for each in first.warnings if each.code == code)
    assert f"Remedy       {warning.remedy}" in first.summary()
    patch = json.loads(warning.model_dump_json())["patch"]
    return heatback.solve(jsonpatch.apply_patch(request, patch), **files)


@pytest.mark.parametrize(
    ("equation", "code"),
    [
        (RIGHT | {"diffusivity": 0.24}, "wrong-c"),
        ({"diffusivity": 0.3}, "heat-loss"),
        ({"c": "1/0.3", "q": "-0.7/0.3*(u - 20)"}, "heat-loss"),
        ({"heat_capacity": 10, "conductivity": 3.6, "heating": "-5*(u - 20)"}, "wrong-c"),
        (RIGHT | {"diffusivity": [0.24] * 31}, "wrong-c"),
    ],
)
def test_a_wrong_equation_is_put_right(equation, code):
    result = remedied({"equation": equation, "domain": DOMAIN, "data": cooling()}, code)
    assert codes(result) == []
    assert result.p[0] == pytest.approx(22.8, abs=0.1)


def test_a_file_with_two_faults_in_its_equation_is_mended_by_either_warning():
    request = json.loads((EXAMPLES / "bar.json").read_text())
    domain = request["domain"] | {"shape": [61]}
    request = {"equation": {"diffusivity": 3.6e-5}, "domain": domain, "data": request["data"]}
    first = heatback.solve(request, file=EXAMPLES / "bar.csv")
    assert codes(first) == ["wrong-c", "heat-loss"]
    assert first.warnings[0].patch == first.warnings[1].patch
    result = heatback.solve(heatback.patched(request, first.warnings), file=EXAMPLES / "bar.csv")
    assert codes(result) == []
    assert result.unknowns["kappa"].value == pytest.approx(3.1e-5, rel=0.03)
    assert result.units.unknowns == {"loss": "1/s", "ambient": "°C"}


def test_a_drifting_sensor_is_left_out_by_its_name():
    data = cooling(np.outer(TIMES / 4, np.arange(6) == 4)) | {"names": list("ABCDEF")}
    result = remedied({"equation": RIGHT, "domain": DOMAIN, "data": data}, "bad-sensor")
    assert codes(result) == []
    assert np.isnan(result.fit.by_sensor).tolist() == [name == "E" for name in "ABCDEF"]


@pytest.mark.parametrize("quantity", ["normal_derivatives", "heat_fluxes"])
def test_the_fluxes_of_a_file_are_flipped(quantity, tmp_path):
    times, ends, values, slopes = with_fluxes()
    np.savez(file := tmp_path / "rod.npz", times=times, x=ends, values=values, **{quantity: slopes})
    request = {"domain": {"bounds": [[0, 1]], "shape": [31]}}
    if quantity == "heat_fluxes":
        request |= {"equation": {"conductivity": 1}, "data": {"flux_direction": "inward"}}
    result = remedied(request, "flux-sign", file=file)
    assert codes(result) == []
    assert result.p == pytest.approx(np.sin(2 * result.axes[0] + 1), abs=0.05)


@pytest.mark.parametrize(
    ("parts", "code"),
    [
        ({"method": {"iterations": 1}}, "not-converged"),
        ({"method": {"name": "carleman", "terms": 30}}, "inexact-p"),
        ({"data": rod()["data"] | {"points": [[-1], [0], [1]]}}, "unused-sensors"),
    ],
)
def test_the_settings_of_the_method_are_put_right(parts, code):
    assert code not in codes(remedied(rod() | parts, code))


def patches_for(request, *findings):
    """The warnings that these findings would make, and the request as a worker gets it."""
    checked = heatback.validate(request).request
    problem = translate.problem_of(checked, UNLIMITED)
    points = problem.body.points[[0, -1]]
    data = Measurements(TIMES, points, *np.ones((2, len(TIMES), 2)))
    remedies = remedies_of(findings, Inputs(checked, problem, data))
    made = zip(findings, remedies, strict=True)
    return [Caveat(code=each.code, message="", **remedy) for each, remedy in made], checked


def problem_of(request):
    checked = heatback.validate(request).request
    guesses = {name: each.guess for name, each in checked.unknowns.items()}
    return translate.problem_of(checked, UNLIMITED).given(guesses)


POINTS, CELLS = box_mesh((1, 1), 4)
LAYERED = {"points": POINTS, "cells": CELLS, "regions": {"a": range(9), "b": range(9, 18)}}


@pytest.mark.parametrize("kind", ["capacity_factor", "diffusivity_factor"])
@pytest.mark.parametrize(
    "equation",
    [
        {},
        {"c": "2 + x", "q": "u > 1"},
        {"c": 2, "reaction": "u - x"},
        {"diffusivity": 0.5, "reaction": 3},
        {"diffusivity": "1 + u^2", "conductivity": 4, "heating": "u + 1"},
        {"diffusivity": np.linspace(1, 2, 16)},
        {"heat_capacity": 5, "conductivity": 2, "heating": 0},
        {"heat_capacity": {"a": 5, "b": "2 + x"}, "conductivity": 2, "heating": {"a": 1, "b": "u"}},
    ],
)
def test_every_form_of_the_equation_gets_the_terms_that_were_diagnosed(equation, kind):
    request = {"domain": {"mesh": LAYERED, "boundary": "insulated"}, "data": {"source": "x"}}
    request |= {"equation": equation} if equation else {}
    wrong = Finding("wrong-c", {kind: 2})
    loss = Finding("heat-loss", {"rate": 0.25, "ambient": -3})
    warnings, _ = patches_for(request, wrong, loss)
    before, after = problem_of(request), problem_of(heatback.patched(request, warnings))
    state = tuple(before.body.centres.T), 0.0, 1.5
    on_c, on_q = (2, 1) if kind == "capacity_factor" else (0.5, 0.5)
    assert after.c(*state) == pytest.approx(on_c * before.c(*state))
    assert after.q(*state) == pytest.approx(on_q * before.q(*state) - after.c(*state) * 0.25 * 4.5)


def test_a_new_unknown_does_not_take_the_name_of_a_field_of_the_mesh():
    domain = {"mesh": LAYERED | {"fields": {"loss": np.ones(16)}}, "boundary": "insulated"}
    request = {"equation": {"reaction": "-loss*u"}, "domain": domain, "data": {"source": "x"}}
    warnings, _ = patches_for(request, Finding("heat-loss", {"rate": 1, "ambient": 0}))
    mended = heatback.validate(heatback.patched(request, warnings)).request
    assert set(mended.unknowns) == {"loss2", "ambient"}


def test_patches_fit_the_sent_and_the_queued_request_in_any_order():
    request = {"data": {"source": "x"}}
    warnings, queued = patches_for(
        request,
        Finding("not-converged"),
        Finding("inexact-p"),
        Finding("heat-loss", {"rate": 1, "ambient": 0}),
        Finding("unresolved", {"error": 0.01}),
    )
    for given, order in itertools.product([request, queued], [1, -1]):
        mended = heatback.Request(**heatback.patched(given, warnings[::order]))
        assert (mended.method.iterations, mended.method.prior) == (150, "smooth")
        assert (set(mended.unknowns), mended.domain.shape) == ({"loss", "ambient"}, [160, 160])
    assert request == {"data": {"source": "x"}}


@pytest.mark.parametrize("spacing", [0.2, None])
def test_an_outline_is_refined_by_its_spacing(spacing):
    domain = {"outline": {"radius": 1}, "spacing": spacing, "boundary": "insulated"}
    request = {"domain": domain, "data": {"source": "x", "points": [[0, 0]], "samples": 9}}
    warnings, _ = patches_for(request, Finding("unresolved", {"error": 0.01}))
    before, after = (heatback.validate(heatback.patched(request, w)) for w in ([], warnings))
    assert after.cost.nodes / before.cost.nodes == pytest.approx(4, rel=0.25)


@pytest.mark.parametrize(
    ("parts", "finding"),
    [
        ({}, Finding("unresolved")),
        ({"equation": {"c": [1] * 41}}, Finding("unresolved", {"error": 0.01})),
        ({"method": {"iterations": 200}}, Finding("not-converged")),
        ({"method": {}}, Finding("blow-up")),
        ({}, Finding("record-too-short")),
        ({}, Finding("flux-sign")),
    ],
)
def test_a_warning_that_no_change_would_clear_has_no_patch(parts, finding):
    [warning], _ = patches_for(rod() | parts, finding)
    assert (warning.patch, warning.remedy) == (None, None)


def test_a_sensor_that_the_method_needs_gets_an_offset_instead():
    [warning], _ = patches_for(rod(), Finding("bad-sensor", {"size": 0.3}, (1,)))
    mended = heatback.validate(heatback.patched(rod(), warning)).request
    assert (mended.instrument.offset.tolist(), mended.method.name) == ([0, 0.6], "refined")


def test_too_many_terms_become_as_many_as_the_samples_resolve():
    request = rod() | {"method": {"name": "carleman", "terms": 30}}
    [warning], _ = patches_for(request, Finding("too-many-terms"))
    assert "too-many-terms" not in codes(heatback.solve(heatback.patched(request, warning)))


def test_a_patch_of_another_request_is_refused():
    [warning], _ = patches_for(rod(), Finding("not-converged"))
    with pytest.raises(heatback.InvalidRequest, match="not-converged does not fit this request"):
        heatback.patched({"data": {"source": "x"}}, warning)


@pytest.mark.parametrize(
    ("exclude", "cause"),
    [(["G"], "no sensor 'G'"), ([6], "from 0 to 5"), ([*range(6)], "leaves no sensor")],
)
def test_excluding_a_sensor_that_is_not_there_or_all_of_them_is_refused(exclude, cause):
    request = {"domain": DOMAIN, "data": cooling(), "instrument": {"exclude": exclude}}
    with pytest.raises(heatback.InvalidRequest, match=f"^instrument.exclude: .*{cause}"):
        heatback.validate(request)
