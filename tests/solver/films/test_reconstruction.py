"""From a film to p."""

import numpy as np
import pytest

from solver import (
    Carleman,
    Constant,
    Convective,
    Curve,
    Film,
    Initial,
    Instrument,
    InvalidInput,
    Measured,
    Open,
    Refined,
    reconstruct,
    simulate_film,
)
from solver.synthetic import blank_film
from tests import films
from tests.films import BLOCK, PLATE, SPOTS, film, problem

pytestmark = pytest.mark.whole

UNKNOWN = {"c": lambda D: 1 / D, "unknowns": {"D": Constant(2.0)}}


def assert_found(found, sides=PLATE, per_unit=3, within=0.4):
    """p, its error map and its features are right, and nothing is warned of."""
    true = films.LEVEL + films.rise(problem(sides, per_unit).grid.axes, sides)
    error = np.linalg.norm(found.p - true)
    assert error < within * np.linalg.norm(true - films.LEVEL)
    assert 0.7 * error < np.linalg.norm(found.uncertainty) < 4 * error
    features = sorted(found.features, key=lambda each: each.position)
    for feature, centre in zip(features, SPOTS[len(sides)], strict=True):
        off = abs(np.subtract(feature.position, centre))
        assert (off < np.minimum(3.5 * np.array(feature.uncertainty.position), 0.2)).all()
        assert abs(feature.value - 30) < 3.5 * feature.uncertainty.value
    assert (found.warnings, found.converged) == ((), True)
    assert found.fit.misfit == pytest.approx(1, abs=0.1)


def spoilt(given, change):
    change(frames := given.frames.copy(), np.random.default_rng(0))
    return Film(given.times, frames, given.face, given.view)


def dead_pixels(frames, rng):
    frames[:, rng.random(frames.shape[1:]) < 0.05] = np.nan


def lost_readings(frames, rng):
    frames[rng.random(frames.shape) < 0.05] = np.nan
    frames[5] = np.nan


def offsets(frames, rng):
    frames += rng.normal(0, 0.2, frames.shape[1:])


@pytest.mark.parametrize("fault", [None, dead_pixels, lost_readings, offsets])
@pytest.mark.parametrize("view", [None, [(23, 1)]])
def test_a_line_of_pixels_shows_the_spots_whatever_its_faults_and_its_view(fault, view):
    given = film(view=view)
    assert_found(reconstruct(problem(), spoilt(given, fault) if fault else given))


def test_a_mirrored_part_of_a_face_with_dead_pixels_shows_the_spots_and_the_diffusivity():
    given = spoilt(film(BLOCK, (40, 28), view=[(11, 1), (1, 8)]), dead_pixels)
    found = reconstruct(problem(BLOCK, instrument=Instrument(drift=0), **UNKNOWN), given)
    assert_found(found, BLOCK)
    assert abs(found.unknowns["D"].value - 1) < 2 * found.unknowns["D"].uncertainty < 0.1


@pytest.mark.parametrize("cut", [0, 6])
def test_the_shape_of_a_spot_does_not_bias_the_diffusivity(cut):
    """Heat that spreads from a flat spot looks like faster diffusion from a round one."""
    face = [(np.arange(count) + 0.5) * 0.3 for count in (40, 30)]
    frames = [
        films.rise(face, BLOCK[:2], 1.5 + t, [(6, 4.5)]).T * films.rise([[0]], [4], t, [(0.4,)])
        for t in films.TIMES / 2
    ]
    frames += np.random.default_rng(1).normal(films.LEVEL, films.NOISE, np.shape(frames))
    given = Film(films.TIMES / 2, frames[..., cut:], "zmin", view=[(0.3 * cut, 12), (0, 9)])
    found = reconstruct(problem(BLOCK, **UNKNOWN), given)
    assert abs(found.unknowns["D"].value - 1) < 2 * found.unknowns["D"].uncertainty < 0.1


def test_the_answer_does_not_depend_on_the_units_the_clock_or_the_face():
    given = film()
    found = reconstruct(problem(), given)
    other = Film(1e3 + 60 * given.times, 273.15 + 1.8 * given.frames.astype(float), "ymin")
    assert np.allclose((reconstruct(problem(c=60.0), other).p - 273.15) / 1.8, found.p, atol=0.1)
    mirrored = reconstruct(problem(), Film(given.times, given.frames, "ymax")).p[:, ::-1]
    assert np.std(mirrored - found.p) < 0.15 * np.std(found.p)


def test_frames_of_a_whole_plate_that_begin_late_give_the_start_and_the_diffusivity():
    given = film(pixels=(72, 18), face=None, times=films.TIMES[4:])
    found = reconstruct(problem(initial=Initial(time=0.0), **UNKNOWN), given)
    assert_found(found, within=0.12)
    assert found.unknowns["D"].value == pytest.approx(1, abs=0.005)
    later = films.LEVEL + films.rise(problem().grid.axes, PLATE, found.state_times[5])
    assert np.allclose(found.states[5], later, atol=0.05)


@pytest.mark.parametrize("face", ["xmin", "ymax"])
def test_any_face_of_a_block_may_be_filmed(face):
    """The block is turned, so that its depth lies along the face's axis."""
    given, order = film(BLOCK, (24, 18)), {"xmin": (2, 0, 1), "ymax": (0, 2, 1)}[face]
    usual = reconstruct(problem(BLOCK, 2), given).p
    sides = [BLOCK[axis] for axis in order]
    found = reconstruct(problem(sides, 2), Film(given.times, given.frames, face))
    turned = (usual if face == "xmin" else usual[..., ::-1]).transpose(order)
    assert np.std(found.p - turned) < 0.2 * np.std(usual)


def test_a_film_of_a_whole_rod_gives_its_start():
    spots, rod = [(9,)], problem([24], initial=Initial(time=0.0))
    found = reconstruct(rod, film([24], (96,), films.TIMES[3:], face=None, spots=spots))
    error = found.p - 20 - (rise := films.rise(rod.grid.axes, [24], spots=spots))
    assert np.linalg.norm(error) < 0.2 * np.linalg.norm(rise)
    assert np.mean(abs(error) < 2 * found.uncertainty) > 0.9


def filmed(**terms):
    return simulate_film(
        problem(**terms), films.source, blank_film(8, 120, [96], "ymin"), noise=0.03
    )


def test_a_loss_of_heat_is_found():
    sought = problem(boundary=Convective(lambda h: h, 18.0), unknowns={"h": Constant(0.1)})
    found = reconstruct(sought, filmed(boundary=Convective(0.3, 18.0)))
    assert_found(found)
    assert abs(found.unknowns["h"].value - 0.3) < 3 * found.unknowns["h"].uncertainty < 0.05


def test_a_thin_hot_layer_under_the_face_is_no_fault_of_the_equation():
    def flash(x, y):
        return 20 + 10 * np.exp(-y / 0.5) + 0 * x

    given = simulate_film(problem(per_unit=6), flash, blank_film(2, 120, [96], "ymin"), noise=0.005)
    found, true = reconstruct(problem(per_unit=6), given), flash(*problem(per_unit=6).grid.position)
    assert found.warnings == ()
    assert abs(found.p - true)[:, :9].max() < 0.7


def test_a_body_may_go_on_past_its_box():
    faces = dict.fromkeys(["xmin", "xmax", "ymax"], Open()) | {"ymin": films.Insulated()}
    assert_found(reconstruct(problem(boundary=faces), filmed(boundary=faces)))


def test_a_material_that_depends_on_u_is_solved_by_way_of_the_remainder():
    terms = {"conductivity": lambda u: 1 + 0.1 * (u - 20)}
    assert_found(reconstruct(problem(**terms), filmed(**terms)))


def test_the_error_bar_of_the_mean_takes_in_a_cameras_drift():
    steady = film(pixels=(72, 18), face=None)
    drift = (5 * films.NOISE * films.TIMES / films.TIMES[-1]).astype("f4")[:, None, None]
    true, found = (
        reconstruct(problem(), Film(films.TIMES, steady.frames + each)).mean for each in (0, drift)
    )
    assert abs(found.value - true.value) < 2 * found.uncertainty < 10 * films.NOISE


def test_a_known_start_leaves_only_the_unknowns():
    found = reconstruct(problem(initial=Initial(films.source), **UNKNOWN), film())
    assert abs(found.unknowns["D"].value - 1) < 3 * found.unknowns["D"].uncertainty < 0.02
    assert not found.uncertainty.any()


def test_a_constant_has_a_budget_in_which_a_free_start_counts():
    known, free = (
        reconstruct(problem(**start, **UNKNOWN), film()).unknowns["D"]
        for start in ({"initial": Initial(films.source)}, {})
    )
    for found in known, free:
        assert np.hypot.reduce(list(found.budget.values())) == pytest.approx(found.uncertainty)
    assert known.budget["other_unknowns"] < known.uncertainty / 2
    assert free.budget["other_unknowns"] > 0.9 * free.uncertainty
    slope = (film(noise=0, times=1.01 * films.TIMES).frames - film(noise=0).frames) / 0.01
    assert known.budget["noise"] == pytest.approx(films.NOISE / np.linalg.norm(slope), rel=0.3)


def test_a_film_finds_a_history():
    def power(t):
        return 2 + np.sin(t)

    terms = {"q": lambda x, y, f: f * np.exp(-((x - 11) ** 2) / 9 - y), "initial": Initial(20.0)}
    sought = problem(per_unit=2, unknowns={"f": Curve()}, **terms)
    blank = blank_film(8, 80, [240], "ymin")
    given = spoilt(simulate_film(sought.given({"f": power}), None, blank, noise=0.02), dead_pixels)
    found = reconstruct(sought, given)
    history = found.unknowns["f"]
    error = history.value - power(history.at)
    assert np.median(abs(error)) < 0.03
    assert np.mean(abs(error) < 2 * history.uncertainty) > 0.8
    assert found.warnings == ()
    assert found.fit.misfit == pytest.approx(1, abs=0.1)
    assert found.fit.film.predicted.shape == (240,)


def test_a_film_may_start_from_a_steady_state():
    terms = {
        "q": lambda x, t: (t <= 0) * np.exp(-((x - 11) ** 2) / 9),
        "initial": Initial("steady"),
    }
    sought = problem(
        per_unit=2, boundary=Convective(lambda h: h, 18.0), unknowns={"h": Constant(0.1)}, **terms
    )
    blank = blank_film(8, 60, [48, 16])
    found = reconstruct(sought, simulate_film(sought.given({"h": 0.3}), None, blank, noise=0.02))
    assert abs(found.unknowns["h"].value - 0.3) < 3 * found.unknowns["h"].uncertainty < 0.01
    assert found.warnings == ()


@pytest.mark.parametrize("prior", ["auto", "smooth", "sharp"])
def test_a_bound_at_the_background_improves_the_answer(prior):
    true = films.LEVEL + films.rise(problem().grid.axes, PLATE)
    free, bounded = (
        reconstruct(problem(), film(), Refined(prior=prior, lower=b)) for b in (None, 20)
    )
    assert free.p.min() < 20 <= bounded.p.min()
    assert bounded.fit.misfit < 1.1  # A clipped p would not fit.
    assert np.linalg.norm(bounded.p - true) < 1.2 * np.linalg.norm(free.p - true)


def test_a_larger_weight_gives_a_simpler_p_and_a_window_a_shorter_film():
    usual = reconstruct(problem(), film(), Refined(prior="smooth", window=4))
    method = Refined(prior="smooth", window=4, weight=30 * usual.settings["weight"])
    assert reconstruct(problem(), film(), method).p.max() < usual.p.max() - 0.5
    assert 3.9 < usual.span[1] <= 4


@pytest.mark.parametrize("c", [0.6, 2.0])
def test_a_wrong_c_is_named_with_its_factor(c):
    [warning] = reconstruct(problem(c=c), film()).warnings
    assert warning.code == "wrong-c"
    assert warning.figures["capacity_factor"] == pytest.approx(1 / c, rel=0.08)


def cooling(rate):
    """A film of the whole plate, had it lost heat."""
    clean, noisy = (film(pixels=(72, 18), face=None, noise=each) for each in (0, films.NOISE))
    lost = (clean.frames - films.LEVEL) * -np.expm1(-rate * films.TIMES)[:, None, None]
    return Film(noisy.times, noisy.frames - lost.astype("f4"), noisy.face)


@pytest.mark.parametrize(
    ("terms", "codes"),
    [
        ({}, ["heat-loss"]),
        ({"c": 1.5}, ["wrong-c", "heat-loss"]),
        (UNKNOWN | {"q": lambda D: 0 / D}, ["heat-loss"]),
    ],
)
def test_a_loss_that_was_not_stated_is_named_with_its_rate(terms, codes):
    warnings = reconstruct(problem(**terms), cooling(0.1)).warnings
    assert [each.code for each in warnings] == codes
    assert warnings[-1].figures["rate"] == pytest.approx(0.1, rel=0.2)


def test_a_wrong_diffusivity_beside_a_right_loss_is_one_fault():
    given = problem(c=1.6, q=lambda u: -1.6 * 0.2 * (u - films.LEVEL))
    [warning] = reconstruct(given, cooling(0.2)).warnings
    assert warning.figures["diffusivity_factor"] == pytest.approx(1.6, rel=0.08)


def test_a_grid_that_is_too_coarse_for_the_film_is_named():
    given = film(pixels=(96, 24), face=None, noise=0.002)
    assert "unresolved" in {each.code for each in reconstruct(problem(per_unit=1), given).warnings}


def test_two_unknowns_in_a_product_are_named():
    unknowns = {"a": Constant(1.0), "b": Constant(1.0)}
    found = reconstruct(problem(c=lambda a, b: a * b, unknowns=unknowns), film())
    assert [each.code for each in found.warnings] == ["unknowns-confounded"]


@pytest.mark.parametrize("noise", [0, 0.02])
def test_an_even_film_has_no_feature(noise):
    frames = 20 + np.random.default_rng(3).normal(0, noise, (60, 24, 32))
    found = reconstruct(problem(BLOCK, 2), Film(films.TIMES[:60], frames, "zmin"))
    assert (found.features, found.warnings) == ((), ())
    assert abs(found.p - 20).max() < 0.02


def test_it_reports_each_step_and_stops_when_its_observer_raises():
    seen = []
    found = reconstruct(problem(), film(), None, seen.append)
    assert tuple(each.step for each in seen if each.step) == found.history
    assert [*dict.fromkeys(each.stage for each in seen)] == ["preparing", "iterating", "checking"]

    def cancel(progress):
        if progress.step:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        reconstruct(problem(), film(), None, cancel)


@pytest.mark.parametrize(
    ("terms", "changes", "method", "field"),
    [
        ({}, {}, Carleman(), "method"),
        ({}, {}, Refined(window=0.1), "window"),
        ({}, {"face": "zmin"}, None, "face"),
        ({}, {"face": None}, None, "face"),
        ({}, {"view": [(0, 25)]}, None, "view"),
        ({}, {"frames": np.full((120, 96), np.nan)}, None, "frames"),
        ({"boundary": Measured()}, {}, None, "boundary"),
        ({"boundary": Open()}, {}, None, "boundary"),
        ({"initial": Initial(time=9.0)}, {}, None, "initial.time"),
        ({"instrument": Instrument(lag=1.0)}, {}, None, "instrument.lag"),
    ],
)
def test_what_a_film_cannot_do_is_refused_by_name(terms, changes, method, field):
    with pytest.raises(InvalidInput) as refusal:
        reconstruct(problem(**terms), Film(**vars(film()) | changes), method)
    assert refusal.value.field == field
