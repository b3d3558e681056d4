"""What a user may know or leave open: the start, faces in u, curves, nodal fields and a grain."""

import meshio
import numpy as np
import pytest

import heatback
from solver.discrete.mesh.subdivision import box_mesh
from tests.solver.plain import Rod
from tests.solver.scenes import codes

pytestmark = pytest.mark.whole

UNIT = {"conductivity": 1, "heat_capacity": 1}
TIMES = np.linspace(0, 0.6, 121)


def solved(**request):
    return heatback.solve({"equation": UNIT} | request, progress=False)


def rod_with(face, **more):
    return {
        "bounds": [[0, 1]],
        "shape": [41],
        "boundary": {"xmin": "insulated", "xmax": face},
    } | more


def recorded(rod, start, points, times=TIMES, noise=0.002):
    values = rod.record(lambda x: start(x) + 0 * x, times, np.array(points))[0]
    values += np.random.default_rng(0).normal(0, noise, values.shape)
    return {"times": times, "points": points, "values": values}


def assert_found(found, true, within):
    assert abs(found.value - true) < 3.5 * found.uncertainty < within * abs(true)


@pytest.fixture(scope="module")
def heated():
    """A rod at rest, heated at its far end and read at the near one."""
    return {
        "unknowns": {"power": {"guess": 1}},
        "domain": rod_with({"heat_flux": "power"}),
        "data": recorded(Rod(face=lambda t, u: (0, 0, 2.5)), lambda x: 20.0, [0.0]),
    }


def test_with_a_known_start_one_sensor_finds_a_flux(heated):
    result = solved(**heated, initial=20)
    assert_found(result.unknowns["power"], 2.5, 0.01)
    assert (set(result.p), set(result.uncertainty), result.features) == ({20}, {0}, [])
    assert codes(result) == []


def test_a_record_may_begin_late_and_a_start_may_lie_within_it(heated):
    late = {key: each if key == "points" else each[60:] for key, each in heated["data"].items()}
    result = solved(**heated | {"data": late}, initial={"value": 20, "time": 0})
    assert_found(result.unknowns["power"], 2.5, 0.02)
    assert result.span == (0, 0.6)
    assert solved(**heated, initial={"time": 0.101}).span == (0.101, 0.6)


def test_a_start_may_hold_constants_and_is_as_unsure_as_they_are():
    def start(x):
        return 3 * np.exp(-(((x - 0.4) / 0.2) ** 2))

    result = solved(
        initial="height*exp(-((x - centre)/0.2)^2)",
        unknowns={"height": {"guess": 2}, "centre": {"guess": 0.55, "lower": 0, "upper": 1}},
        domain=rod_with("insulated"),
        data=recorded(Rod(), start, [0.0, 1.0]),
    )
    assert_found(result.unknowns["centre"], 0.4, 0.01)
    assert result.peak.uncertainty == pytest.approx(result.unknowns["height"].uncertainty, rel=0.3)
    assert result.p == pytest.approx(start(result.axes[0]), abs=0.01)


@pytest.mark.parametrize(("spread", "share"), [(0.3, 1), (1e-5, 0)])
def test_a_spread_lets_the_data_move_p_as_far_as_it_says(spread, share):
    data = recorded(Rod(), lambda x: 5 + 0.3 * np.cos(np.pi * x), [0.0, 0.5, 1.0])
    result = solved(initial={"value": 5, "spread": spread}, domain=rod_with("insulated"), data=data)
    assert result.p == pytest.approx(5 + share * 0.3 * np.cos(np.pi * result.axes[0]), abs=0.02)
    assert result.uncertainty.max() < 30 * spread


def test_a_steady_start_follows_the_unknowns():
    def start(x):
        return 1 + 3 / 2 + 3 * (1 - x**2) / 2

    rod = Rod(heating=lambda x, t: 3.0 * (t < 0.2), face=lambda t, u: (2, 1, 0), switches=(0.2,))
    result = solved(
        initial="steady",
        equation=UNIT | {"heating": "3*(t < 0.2)"},
        unknowns={"h": {"guess": 5}},
        domain=rod_with({"ambient": 1, "heat_transfer_coefficient": "h"}),
        data=recorded(rod, start, [0.3]),
    )
    assert_found(result.unknowns["h"], 2, 0.01)
    assert result.p == pytest.approx(start(result.axes[0]), abs=0.003)


@pytest.mark.parametrize("initial", ["steady", "1 + x"])
def test_a_synthetic_request_starts_from_its_own_initial_state(initial):
    face = {"ambient": 1, "heat_transfer_coefficient": "h*(1 + u/4)", "heat_flux": "2*(t < 0.1)"}
    result = solved(
        initial=initial,
        unknowns={"h": {"guess": 1, "true": 2}},
        domain=rod_with(face),
        data={"kind": "synthetic", "duration": 1, "samples": 101, "noise": {"level": 0.001}},
    )
    assert_found(result.unknowns["h"], 2, 0.05)
    assert result.p == pytest.approx(result.truth.p, abs=0.005)


def test_a_curve_over_u_and_its_band():
    def h(u):
        return 2 + 4 * np.exp(-(((u - 0.55) / 0.2) ** 2))

    rod = Rod(face=lambda t, u: (h(u), 0, 0), power=1)
    domain = {"bounds": [[0, 1]], "shape": [31], "symmetry": "cylinder"}
    found = solved(
        initial=1,
        unknowns={"h": {"over": "u", "guess": 3}},
        domain=domain | {"boundary": {"ambient": 0, "heat_transfer_coefficient": "h"}},
        data=recorded(rod, lambda x: 1.0, [0.0, 0.9], noise=0.001),
    ).unknowns["h"]
    errors, seen = abs(found.value - h(found.at)), (found.at > 0.15) & (found.at < 0.75)
    assert (found.over, found.times) == ("u", None)
    assert max((errors / h(found.at))[seen]) < 0.06
    assert np.mean(errors < 2.5 * found.uncertainty) > 0.8
    assert found.uncertainty[-1] > 3 * np.median(found.uncertainty)  # The face is soon past it.


def test_an_uneven_material_is_named_and_its_remedy_finds_it():
    def k(x):
        return 1 + 2 / (1 + np.exp((0.5 - x) / 0.1))

    rod = Rod(k=lambda x, u: k(x), face=lambda t, u: (0, 0, 4 * np.sin(15 * t)))
    request = {
        "equation": {"conductivity": 2, "heat_capacity": 1},
        "initial": 0,
        "domain": rod_with({"heat_flux": "4*sin(15*t)"}),
        "data": recorded(rod, lambda x: 0.0, np.linspace(0, 1, 6).tolist(), noise=0.001),
    }
    first = solved(**request)
    assert codes(first) == ["uneven-material"]
    second = solved(**heatback.patched(request, first.warnings))
    found = second.unknowns["k"]
    assert codes(second) == []
    assert found.value[4:-1] == pytest.approx(k(found.at[4:-1]), rel=0.1)


def test_a_free_start_that_stands_in_for_the_drive_is_named():
    rod = Rod(heating=lambda x, t: 3.0 * (t > 0.12) * (x > 0.6), switches=(0.12,))
    request = {
        "equation": UNIT | {"heating": "power*(x > 0.6)"},  # The heater came on later than this.
        "unknowns": {"power": {"guess": 2}},
        "domain": rod_with("insulated"),
        "data": recorded(rod, lambda x: 20.0, [0.0, 0.5, 1.0]),
    }
    (advice,) = (each for each in solved(**request).warnings if each.code == "free-start")
    stated = heatback.patched(request, advice)
    assert stated["initial"]["value"] == pytest.approx(20, abs=0.01)
    assert "free-start" not in codes(solved(**stated))


@pytest.mark.parametrize(
    "equation",
    [
        {"conductivity": {"along": ["kx", 0.5]}, "heat_capacity": 1},
        {"diffusivity": {"along": ["kx", 0.5]}},
    ],
)
def test_each_axis_has_its_own_conductivity(equation):
    points, times = np.array([[0, 0], [1, 0.2], [0.1, 1]]), np.linspace(0, 0.2, 41)
    rates = np.pi**2 * np.array([3, 0.5])
    values = np.exp(-np.outer(times, rates)) @ np.cos(np.pi * points).T
    result = solved(
        equation=equation,
        initial="cos(pi*x) + cos(pi*y)",
        unknowns={"kx": {"guess": 1}},
        domain={"bounds": [[0, 1]] * 2, "shape": [21, 21], "boundary": "insulated"},
        data={"times": times, "points": points, "values": values},
    )
    assert (result.unknowns["kx"].value, codes(result)) == (pytest.approx(3, rel=0.005), [])


def test_a_nodal_field_acts_as_its_formula():
    x = np.linspace(0, 1, 41)
    data = recorded(Rod(k=lambda x, u: 1 + x), lambda x: np.cos(3 * x), [0.0, 0.4, 1.0])
    given = {"domain": rod_with("insulated"), "data": data}
    by_formula = solved(**given, equation=UNIT | {"conductivity": "1 + x"})
    by_field = solved(
        **given, equation=UNIT | {"conductivity": "2*half"}, fields={"half": (1 + x) / 2}
    )
    assert by_field.p == pytest.approx(by_formula.p, abs=1e-3)


def test_each_gauge_has_its_own_direction_and_one_wrong_sign_is_named():
    times = np.linspace(0, 2, 401)
    waves = np.exp(6j * times[:, None] - (1 + 1j) * np.sqrt(3) * np.array([0, 1]))
    rightward = ((1 + 1j) * np.sqrt(3) * waves).real + 1
    data = {
        "times": times,
        "points": [0, 1],
        "values": waves.real + np.array([1, 0]),
        "heat_fluxes": rightward,
    }
    request = {"equation": UNIT, "domain": {"bounds": [[0, 1]], "shape": [31]}}
    assert codes(solved(**request, data=data | {"flux_direction": ["inward", "outward"]})) == []
    request["data"] = data | {"flux_direction": "inward"}
    wrong = solved(**request)
    assert [(each.code, each.sensors) for each in wrong.warnings] == [("flux-sign", [1])]
    assert heatback.patched(request, wrong.warnings)["data"]["flux_direction"] == [
        "inward",
        "outward",
    ]


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"initial": {"value": 1, "time": 5}}, "initial.time", "record ends at 0.6"),
        ({"initial": {"value": 1, "time": -1e6}}, "initial.time", "far before"),
        ({"initial": {"spread": 1}}, "initial.value", "needs a value"),
        ({"initial": [1, 2, 3]}, "initial.value", r"shape \(3,\)"),
        ({"initial": "steady"}, "initial.value", "no one equilibrium"),
        ({"initial": "20 + t"}, "initial.value", r"\bt\b"),
        ({"initial": 1, "method": {"lower": 0}}, "initial", "prior"),
        ({"fields": {"wind": np.ones(41)}}, "fields.wind", "No expression uses"),
        ({"fields": {"w": [1, 2]}, "initial": "w"}, "fields.w", r"shape \(2,\)"),
        ({"fields": {"power": np.ones(41)}}, "fields.power", "taken"),
        ({"unknowns": {"power": {"over": "y"}}}, "unknowns.power.over", "no variable y"),
        ({"domain": rod_with({"value": "power*u"})}, "domain.boundary", "cannot depend on u"),
        ({"equation": UNIT | {"conductivity": {"along": [1, 2]}}}, "equation.conductivity", "axes"),
    ],
)
def test_a_contradiction_is_refused_with_its_cause(heated, change, field, cause):
    with pytest.raises(heatback.InvalidRequest, match=cause) as refused:
        heatback.validate({"equation": UNIT} | heated | change)
    assert refused.value.problem.field == field


def test_a_wind_from_a_mesh_files_point_data_carries_a_spot_at_a_cell_peclet_number_of_8(tmp_path):
    def exact(t, x):
        return np.exp(-((x - 0.25 - t) ** 2) / (0.01 + 4 * t / 400)) / np.sqrt(1 + t)

    strip = box_mesh([np.linspace(0, 1, 51), np.linspace(0, 0.04, 3)])
    wind = np.ones_like(strip.points) * [1, 0]
    points, wind = (np.pad(each, [(0, 0), (0, 1)]) for each in (strip.points, wind))
    mesh = meshio.Mesh(points, [("triangle", strip.cells)], point_data={"wind": wind})
    mesh.write(tmp_path / "strip.vtu")
    times, sensors = np.linspace(0.1, 0.6, 51), np.array([0.3, 0.5, 0.7])
    values = exact(times[:, None], sensors) + np.random.default_rng(0).normal(0, 0.02, (51, 3))
    request = {
        "initial": {"time": 0},
        "equation": {"diffusivity": 1 / 400, "reaction": "-wind_x*u_x - wind_y*u_y"},
        "domain": {"boundary": "insulated"},
        "data": {"times": times, "points": np.c_[sensors, [0.02] * 3], "values": values},
    }
    result = heatback.solve(request, mesh=tmp_path / "strip.vtu", progress=False)
    assert result.features[0].position[0] == pytest.approx(0.25, abs=0.01)
    assert result.features[0].rise == pytest.approx(1, abs=0.1)


def test_a_files_gauges_get_their_directions_by_column_and_a_heater_may_be_off(tmp_path):
    rows = (
        f"{t},20,19,{5 + t / 10},{4 + t / 10},{900 * (t != 7) + t * (t != 7)}" for t in range(30)
    )
    (tmp_path / "wall.csv").write_text("\n".join(["t,A,B,flux A,flux B,Power", *rows]))
    sensors = {"A": [0], "B": [1], "flux A": [0], "flux B": [1]}
    request = {
        "equation": UNIT | {"heating": "power"},
        "signals": {"power": {"column": "Power"}},
        "domain": {"bounds": [[0, 1]]},
        "data": {"sensors": sensors, "flux_direction": {"flux B": "outward", "flux A": "inward"}},
    }
    data = heatback.validate(request, file=tmp_path / "wall.csv").request.data
    assert (data.flux_direction, data.doubts) == (["inward", "outward"], [])
    del request["data"]["flux_direction"]["flux A"]
    with pytest.raises(heatback.InvalidRequest, match="flux A"):
        heatback.validate(request, file=tmp_path / "wall.csv")
