"""Maps over a film's face and time, against the exact series of a heated plate."""

import numpy as np
import pytest

import heatback
from benchmarks.surfaces import SIDES, C, K, Plate, Sheet, centres
from tests.heatback.solving.maps import held_to

pytestmark = pytest.mark.whole


def spot(x, y, t):
    square = (x - 0.02 - 0.002 * t) ** 2 + (y - 0.017) ** 2
    return 2e5 * np.exp(-square / 0.007**2) * np.clip(np.minimum(t, 8 - t), 0, 1)


BACK = Plate(spot, (60, 40), 101)
FRONT = Plate(spot, (60, 40), 101, "zmin")


def solved(plate, law=None, **sections):
    request = plate.request(1)
    request["domain"]["boundary"]["zmin"] = law or {"heat_flux": "flux"}
    for key, change in sections.items():
        is_merged = key in ("data", "equation")
        request[key] = request[key] | change if is_merged else change
    return heatback.solve(request)


@pytest.mark.parametrize("plate", [BACK, FRONT], ids=["behind", "in front"])
def test_the_flux_its_power_and_u_inside_are_found(plate):
    outputs = {
        "power": {"into": "zmin"},
        "core": {"point": [0.03, 0.02, 0.001]},
        "all": {"mean": True},
    }
    result = solved(plate, outputs=outputs)
    held_to(result.unknowns["flux"], spot, 0.03)
    x, y = centres(SIDES[0], 90), centres(SIDES[1], 90)
    power = spot(*np.ix_(x, y, plate.times)).mean(axis=(0, 1)) * SIDES[0] * SIDES[1]
    held_to(result.outputs["power"], lambda _: power, 0.03)
    core, mean = plate.u([0.03], [0.02], 0.001)[0, 0], 20 + power.sum() / 10 / C / np.prod(SIDES)
    assert result.outputs["core"].value == pytest.approx(core, abs=0.15)
    assert result.outputs["all"].value[-1] == pytest.approx(mean, abs=0.03)
    assert result.state(10)[..., -1] == pytest.approx(
        plate.u(*result.axes[:2], 0.002)[..., -1], abs=0.1
    )
    assert (result.warnings, result.fit.misfit) == ([], pytest.approx(1, abs=0.1))


def test_a_burst_of_a_few_frames_stays_sharp():
    def flux(x, y, t):
        return (1e4 + 1e6 * np.maximum(1 - abs(t - 5) / 0.1, 0)) * (1 + np.cos(50 * x) + 0 * y)

    found = solved(Plate(flux, (30, 20), 201, "zmin")).unknowns["flux"]
    assert found.value.max() == pytest.approx(2.02e6, rel=0.1)
    assert abs(found.value - flux(*np.ix_(*found.at)))[..., found.at[2] < 4.5].max() < 4e3


def test_a_mirrored_part_of_the_face_with_dead_pixels_and_lost_frames():
    film, kept = BACK.film(1)[:, 8:30, 45:14:-1], np.delete(np.arange(101), [30, 31, 60])
    film[:, 9, 12] = film[:, 3:5, 20:22] = film[40] = np.nan
    data = {
        "frames": film[kept],
        "times": BACK.times[kept],
        "view": [[0.046, 0.015], [0.008, 0.03]],
    }
    result = solved(BACK, data=data, outputs={})
    assert result.unknowns["flux"].at[0][[0, -1]] == pytest.approx([0.015, 0.046])
    held_to(result.unknowns["flux"], spot, 0.04)
    with pytest.raises(heatback.InvalidRequest, match="beyond the view"):
        solved(BACK, data=data)


def test_the_hottest_pixels_may_be_saturated():
    film = BACK.film(1)
    result = solved(BACK, data={"frames": film.clip(max=np.quantile(film, 0.99))})
    held_to(result.unknowns["flux"], spot, 0.04)


def test_a_free_start_is_found_with_the_flux():
    data = {"frames": FRONT.film(1)[30:], "times": FRONT.times[30:]}
    result = solved(FRONT, data=data, initial=None)
    held_to(result.unknowns["flux"], spot, 0.04, widest=25)
    assert result.p[..., 0] == pytest.approx(FRONT.u(*result.axes[:2], 0)[..., 30], abs=0.3)


def test_each_pixel_may_have_an_offset():
    offsets = np.random.default_rng(2).normal(0.4, 0.3, (40, 60))
    result = solved(BACK, data={"frames": BACK.film(1) + offsets})
    held_to(result.unknowns["flux"], spot, 0.03)
    assert result.warnings == []


def test_a_material_that_depends_on_u():
    """With k and c in one proportion, Kirchhoff's potential obeys the linear equation."""
    film = 20 + (np.sqrt(1 + 0.02 * (BACK.film(1) - 20)) - 1) / 0.01
    law = "*(1 + 0.01*(u - 20))"
    equation = {"conductivity": f"{K}{law}", "heat_capacity": f"{C}{law}"}
    result = solved(BACK, data={"frames": film}, equation=equation)
    held_to(result.unknowns["flux"], spot, 0.03)
    assert result.warnings == []


@pytest.mark.parametrize("role", ["heat_transfer_coefficient", "ambient", "value"])
def test_the_map_may_be_any_number_of_the_faces_law(role):
    def truth(x, y, t):
        u, flux = BACK.u(x.ravel(), y.ravel(), 0), spot(x, y, t)
        return {"value": u, "ambient": u + flux / 500}.get(role, flux / (300 - u))

    law = {"ambient": 300, "heat_transfer_coefficient": 500} if role != "value" else {}
    guess = {"guess": 100} if role.startswith("heat") else {}
    unknowns = {"flux": {"over": ["x", "y", "t"]} | guess}
    held_to(solved(BACK, law | {role: "flux"}, unknowns=unknowns).unknowns["flux"], truth, 0.03)


def test_the_heating_of_a_whole_sheet_in_the_order_that_was_asked():
    sheet = Sheet(lambda x, y: 100 + 0 * x * y, 16, 41)
    request = sheet.request() | {"unknowns": {"h": {"over": ["t", "y", "x"]}}}
    request["equation"]["heating"] = "h - 1e5*(u - 22)"
    held_to(heatback.solve(request).unknowns["h"], lambda t, y, x: 3e6 + 0 * t * y * x, 0.02)


def test_layers_a_foil_heater_and_a_radiating_back_against_the_simulator():
    true = "3e4*(1 + cos(pi*x/0.05))*min(t/2, 1)"
    back = {"ambient": 60, "heat_transfer_coefficient": 30, "heat_flux": "-5e-8*(u + 273)^4"}
    result = heatback.solve(
        {
            "initial": "20 + 100*x",
            "equation": {
                "conductivity": "where(y < 0.001, 2, 16)",
                "heat_capacity": 3e6,
                "heating": "1e9*(0.002 < y < 0.00202)",
            },
            "unknowns": {"flux": {"over": ["x", "t"], "true": true}},
            "domain": {
                "bounds": [[0, 0.05], [0, 0.004]],
                "boundary": {
                    "xmin": "insulated",
                    "xmax": "insulated",
                    "ymin": {"heat_flux": "flux"},
                    "ymax": back,
                },
            },
            "data": {
                "duration": 20,
                "samples": 101,
                "pixels": [40],
                "face": "ymax",
                "noise": {"level": 0.002},
            },
        }
    )
    held_to(found := result.unknowns["flux"], lambda *_: found.true, 0.04)
    assert result.warnings == []


@pytest.mark.parametrize("seen", [slice(None), slice(6, 26)], ids=["whole", "cropped"])
def test_a_steady_h_over_a_sheet(seen):
    sheet = Sheet(
        lambda x, y: 60 + 300 * np.exp(-((x - 0.03) ** 2 + (y - 0.05) ** 2) / 0.012**2), 32, 61
    )
    request, ends = sheet.request(), np.array(seen.indices(32)[:2]) * sheet.side / 32
    request["data"] |= {"frames": request["data"]["frames"][:, seen, seen], "view": [ends, ends]}
    result = heatback.solve(request)
    held_to(result.unknowns["h"], sheet.h, 0.04)
    assert result.warnings == []


@pytest.mark.parametrize(("face", "initial"), [("zmax", 20), ("zmin", 20), ("zmax", None)])
def test_a_steady_flux_on_a_plate(face, initial):
    def flux(x, y, t=0):
        return 1e4 + 1e5 * np.exp(-((x - 0.04) ** 2 + (y - 0.017) ** 2) / 0.006**2) + 0 * t

    unknowns = {"flux": {"over": ["x", "y"]}}
    result = solved(Plate(flux, (60, 40), 101, face), unknowns=unknowns, initial=initial)
    held_to(result.unknowns["flux"], flux, 0.02, widest=8 if initial else 25)
    assert result.warnings == []


def test_a_flux_that_is_wrongly_called_steady_is_a_misfit():
    result = solved(BACK, unknowns={"flux": {"over": ["x", "y"]}})
    assert [each.code for each in result.warnings] == ["misfit"]


def test_a_fine_row_of_jets_is_seen_through_the_plate():
    """Its bars are wide, since any finer harmonics would be hidden."""

    def flux(x, y, t):
        return 1e5 * (1 + np.cos(2 * np.pi * x / 0.004) + 0 * y) * np.minimum(t, 1)

    held_to(solved(Plate(flux, (60, 40), 101)).unknowns["flux"], flux, 0.05, widest=np.inf)


def test_frames_that_jitter_are_no_flux():
    jitter = np.random.default_rng(3).normal(0, 0.1, (101, 1, 1))
    result = solved(FRONT, data={"frames": FRONT.film(1) + jitter}, instrument={"drift": 0})
    held_to(result.unknowns["flux"], spot, 0.03)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"initial": 293}, "wrong-start"),
        ({"unknowns": {"flux": {"over": ["x", "y", "t"], "guess": -1e4}}}, "wrong-sign"),
    ],
)
def test_what_the_film_contradicts_is_named(change, code):
    assert [each.code for each in solved(BACK, **change).warnings] == [code]


@pytest.mark.parametrize(("start", "first"), [(0, 3), (0.25, 0)], ids=["earlier", "later"])
def test_the_start_need_not_be_the_first_frame(start, first):
    def late(x, y, t):
        return spot(x, y, t - 0.5)

    film = (plate := Plate(late, (60, 40), 101)).film(1)
    film[:, 5, 7] = np.nan
    data = {"frames": film[first:], "times": plate.times[first:]}
    result = solved(plate, data=data, initial={"value": 20, "time": start})
    held_to(result.unknowns["flux"], late, 0.03)


def test_each_run_may_have_a_film_and_a_map_of_its_own():
    request = BACK.request(1)
    runs = [{"unknowns": request.pop("unknowns")}] * 2
    for run in heatback.solve(request | {"runs": runs}).runs:
        held_to(run.unknowns["flux"], spot, 0.03)
