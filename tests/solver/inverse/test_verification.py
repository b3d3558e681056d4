"""The model's check of itself: it corrects what it can, and it can fail."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import heatback
from solver import Signal
from solver.discrete.mesh import mesher
from solver.discrete.mesh.profile import Profile
from solver.discrete.time.grid import TimeGrid
from solver.forward import choice, selection
from solver.inverse import method
from solver.inverse.verification import Verification
from solver.stepping import implicit as stepping
from tests.solver.pairs import experiment, with_noise
from tests.solver.scenes import codes

pytestmark = pytest.mark.whole


@cache
def case(
    drive="none", material="uniform", face="insulated", sensor="values", unknown="none", nodes=61
):
    rng = np.random.default_rng(0)
    made = experiment(
        ("rod", drive, material, face, sensor, unknown, "free", "none"), rng, nodes=nodes
    )
    return replace(made, request=with_noise(made.request, 0.001, rng))


def solving(change):
    """A fault: the model solves the problem that `change` makes of the true one."""

    def faulty(problem, channels):
        model = selection.model_of(problem, channels)
        changed = change(problem)
        return replace(model, dynamics=model.dynamics.of_problem(changed.given(changed.signals)))

    return faulty


def with_averaged_signals(problem):
    ends = np.array([0, 1.5])
    return problem.replaced(
        signals={"I": Signal(ends, np.full(2, problem.signals["I"].values.mean()))}
    )


def with_clamped_conductivity(problem):
    k = problem.conductivity
    floor = replace(k, function=lambda known: np.maximum(k.function(known), 1.2))
    return problem.replaced(conductivity=floor)


def with_aliased_enthalpy(problem):
    c = problem.c
    rounded = replace(c, function=lambda known: c.function({"u": np.round(known["u"] * 5) / 5}))
    return problem.replaced(c=rounded)


def with_gain_at_zero(problem):
    gain = problem.flux_gain
    return problem.replaced(
        flux_gain=replace(gain, function=lambda known: gain.function({**known, "u": 0.0}))
    )


def without_breakpoints(problem, channels):
    ends = np.array([0, 1.5])
    return replace(selection.model_of(problem, channels), stops=TimeGrid(ends, ends))


def while_patched(owner, name, value):
    def faulty(problem, channels):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, name, value)
            return selection.model_of(problem, channels)

    return faulty


FAULTS = {
    "an averaged signal": ({"drive": "switched"}, solving(with_averaged_signals)),
    "a flash stepped over": ({"drive": "flash"}, without_breakpoints),
    "a clamped conductivity": ({"material": "steep"}, solving(with_clamped_conductivity)),
    "an aliased enthalpy": ({"material": "latent"}, solving(with_aliased_enthalpy)),
    "a gauge's gain at u = 0": (
        {"material": "steep", "face": "convective", "sensor": "gauge"},
        solving(with_gain_at_zero),
    ),
    "central differences in a fast flow": (
        {"drive": "flow", "face": "held", "nodes": 15},
        while_patched(choice, "_is_fast", lambda *_: False),
    ),
    "a joint inside a cell": (
        {"material": "layers", "drive": "ramp", "nodes": 13},
        while_patched(mesher.Mesher, "axis", lambda self, even, *_: even),
    ),
}


@pytest.fixture
def even_cells(monkeypatch):
    monkeypatch.setattr(mesher.Mesher, "_sources", lambda *_: np.zeros(0))


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_of_the_model_is_called_unresolved_and_not_the_users(fault, monkeypatch):
    features, faulty = FAULTS[fault]
    monkeypatch.setattr(method, "model_of", faulty)
    monkeypatch.setattr(Verification, "refined", lambda *_: None)
    request = case(**features).request
    request["instrument"] = request.get("instrument", {}) | {"drift": 0}
    result = heatback.solve(request, progress=False)
    assert set(codes(result)) - {"not-converged"} == {"unresolved"}


def test_a_coarse_rod_is_corrected_unasked(monkeypatch, even_cells):
    made = case("ramp", "layers", unknown="conductivity", nodes=5)
    true = made.true["conductivity"]

    def error_and_result():
        result = heatback.solve(made.request, progress=False)
        return abs(result.unknowns["conductivity"].value - true), result

    error, result = error_and_result()
    assert codes(result) == []
    assert error < 3 * result.unknowns["conductivity"].uncertainty < 0.01 * true
    assert result.fit.numerical_error["values"] < result.fit.noise["values"] / 2

    monkeypatch.setattr(Verification, "refined", lambda *_: None)
    rough_error, rough = error_and_result()
    assert codes(rough) == ["unresolved"]
    assert 5 * error < rough_error < 3 * rough.unknowns["conductivity"].uncertainty
    assert rough.fit.numerical_error["values"] > rough.fit.noise["values"]


def test_where_no_finer_level_is_affordable_the_rest_is_estimated(monkeypatch, even_cells):
    monkeypatch.setattr(selection, "MOST_WORK", 0)
    monkeypatch.setitem(selection.MOST_SOLVED, 1, 5)
    made = case("ramp", "layers", unknown="conductivity", nodes=5)
    result = heatback.solve(made.request, progress=False)
    found = result.unknowns["conductivity"]
    assert abs(found.value - made.true["conductivity"]) < 3 * found.uncertainty
    (warning,) = result.warnings
    assert (warning.code, warning.patch[0]["path"]) == ("unresolved", "/domain/shape")


def test_an_equation_that_takes_too_many_steps_ends_with_the_reason(monkeypatch):
    monkeypatch.setattr(stepping, "MOST_STEPS", 5)
    monkeypatch.setattr(stepping, "MOST_STEPS_PER_STOP", 0)
    with pytest.raises(heatback.HeatbackError, match="steps only reach"):
        heatback.solve(case(material="latent").request, progress=False)


@pytest.mark.parametrize("narrow", ["layer", "load", "jump"])
def test_a_mesh_that_does_not_follow_the_request_is_called_unresolved(narrow, monkeypatch):
    rng = np.random.default_rng(1)
    made = experiment(
        ("rod", "none", "uniform", "held", "values", "capacity", "known", narrow), rng
    )
    request = with_noise(made.request, 0.0003, rng)
    assert codes(heatback.solve(request, progress=False)) == []

    sampling = while_patched(Profile, "of", lambda problem, *_: Profile(problem.body, ()))
    monkeypatch.setattr(method, "model_of", sampling)
    monkeypatch.setattr(Verification, "refined", lambda *_: None)
    assert "unresolved" in codes(heatback.solve(request, progress=False))
