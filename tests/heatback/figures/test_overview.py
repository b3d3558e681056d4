import io
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from heatback.figures import draw_overview
from heatback.figures.focus import strongest_feature
from heatback.figures.layers import layers_of
from heatback.figures.numbers import give_or_take
from heatback.result import Step
from tests.results import bump_result, mesh_result, texts_in, with_unknowns

MEASURED = {"truth": None, "uncertainty": None}


def test_a_plate_has_the_papers_panels():
    assert texts_in(draw_overview(bump_result(), "svg")) >= {
        "True p",
        "First iterate p⁽⁰⁾",
        "Recovered p",
        "Uncertainty",
        "Section at y = 1.5",
        "Convergence",
        "Warning: Sensor <b>2</b> drifts.",
        "Fit to the data: 1.02 × noise",
    }


@pytest.mark.parametrize("made", [bump_result, mesh_result])
def test_a_solid_is_sliced_through_its_hot_spot(made):
    texts = texts_in(draw_overview(made((4, 2, 1), iterates=None, **MEASURED), "svg"))
    assert texts >= {f"Recovered p, {place}" for place in ("x = 3", "y = 1.5", "z = 0.75")}


@pytest.mark.parametrize("made", [bump_result, mesh_result])
def test_x_runs_to_the_right_and_y_upwards(made):
    result = made((30, 1), iterates=None, **MEASURED)
    red, green, blue, _ = np.moveaxis(imread(io.BytesIO(draw_overview(result, "png"))), -1, 0)
    cold = np.nonzero(red + green + blue < 0.05)
    hot = np.nonzero((red > 0.95) & (green > 0.95) & (blue < 0.7))
    assert np.median(hot[0]) < np.median(cold[0])
    assert np.median(hot[1]) > np.median(cold[1])


def test_all_that_was_found_in_a_cylinder_is_shown_with_its_uncertainty():
    result = with_unknowns(bump_result(symmetry="cylinder"))
    assert texts_in(draw_overview(result, "svg")) >= {
        "7.60 ± 0.30",
        "at r = 1.5, z = 1.5",
        "Section at z = 1.5",
        "Alternative p",
        "Alternative peak (sharp, 40% likely)",
        "(1.500 ± 0.020)×10⁻⁵",
        "true 1.520×10⁻⁵",
        "History of flux",
    }


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (293.1549, 0.0123, "293.155 ± 0.012"),
        (-41234, 950, "−41230 ± 950"),
        (-0.001, 2, "0.0 ± 2.0"),
        (3.8e6, 4e7, "(0.4 ± 4.0)×10⁷"),
        (8.12345, None, "8.123"),
        (0, 0, "0.000"),
    ],
)
def test_a_number_has_the_digits_that_its_uncertainty_allows(value, uncertainty, text):
    assert give_or_take(value, uncertainty) == text


def test_a_users_text_stays_text():
    names = ["$x^2$", "_hidden", r"$\oops{$", "<b>\x00&", "a", "b"]
    result = bump_result((1,), names=names)
    result.fit.measured["values"][:, 4:] = np.nan
    texts = texts_in(draw_overview(result, "svg", "From $5 to $6 </svg>"))
    assert texts >= {"From $5 to $6 </svg>", "$x^2$", "_hidden", r"$\oops{$", "<b> &"}


@pytest.mark.filterwarnings("ignore:Glyph .* missing from font")
def test_an_svg_keeps_a_title_that_matplotlibs_font_lacks():
    assert "温度" in texts_in(draw_overview(bump_result((1,)), "svg", "温度"))


def test_a_flat_result_without_a_fit_says_why_panels_are_empty():
    exact = [Step(iteration=0, change=None, residual=0)]
    flat = {"p": np.zeros((21, 21)), "iterates": None, "history": exact, "fit": None}
    texts = " ".join(texts_in(draw_overview(bump_result((1, 50), **flat, **MEASURED), "svg")))
    assert "The first solve was exact." in texts
    assert "could not be run" in texts


def test_states_share_a_scale_that_diverges_only_for_a_signed_field():
    *states, _ = layers_of(bump_result())
    assert {(state.colours, state.scale.vmax) for state in states} == {("inferno", 8)}
    signed, *_ = layers_of(bump_result(floor=-3))
    assert (signed.colours, signed.scale.vmin, signed.scale.vmax) == ("RdBu_r", -5, 5)


@pytest.mark.parametrize("height", [1, -1])
def test_sections_pass_through_the_middle_of_a_plateau(height):
    p = np.zeros((21, 21))
    p[2:9, 10:17] = height
    assert strongest_feature(bump_result(p=p, **MEASURED)).node == (5, 13)


def test_threads_draw_the_same_figure_and_leave_the_settings_alone():
    result, settings = bump_result((1,)), matplotlib.rcParams.copy()
    with ThreadPoolExecutor() as pool:
        drawings = set(pool.map(lambda _: draw_overview(result, "svg"), range(3)))
    assert len(drawings) == 1
    assert matplotlib.rcParams.copy() == settings
