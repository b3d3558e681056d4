"""The error bars hold where the source is, and stay narrow where the data decide."""

from types import SimpleNamespace

import numpy as np
import pytest

from solver import Grid, Problem, add_noise, compare, reconstruct, simulate
from solver.inverse.priors.bounds import Bounds
from solver.inverse.priors.choice import Choice
from solver.problem.expression import parse

pytestmark = pytest.mark.whole

PLATE = Problem(Grid([[0, 4], [10, 14]], [41, 41]), c=0.25)
SOURCES = {
    "bump": "20 + 5*exp(-((x - 2.4)^2 + (y - 11.8)^2)/0.7)",
    "disc": "20 + 5*(hypot(x - 2.4, y - 11.8) < 1)",
    "crater": "20 + 5*exp(-((hypot(x - 2, y - 12) - 0.9)/0.3)^2)",
    "hill and block": "20 + 4*exp(-((x - 1.2)^2 + (y - 13)^2)/0.4)"
    " + 5*(abs(x - 2.8) < 0.5)*(abs(y - 11) < 0.4)",
}


def solved(name, method=None, problem=PLATE, noise=("gaussian", 0.01), points=None):
    source = parse(SOURCES.get(name, name), "xy")
    clean = simulate(problem, source, duration=1.5, samples=301, points=points)
    result = reconstruct(problem, add_noise(clean, *noise, np.random.default_rng(0)), method)
    return result, compare(result.p, source, problem.body).p


@pytest.fixture(scope="module")
def results():
    return {name: solved(name) for name in SOURCES}


@pytest.mark.parametrize("name", SOURCES)
def test_the_truth_lies_within_the_uncertainties(results, name):
    result, truth = results[name]
    error, inside = abs(result.p - truth), truth > 21
    assert np.linalg.norm(error) < 2 * np.linalg.norm(result.uncertainty)
    assert np.mean((error < 2 * result.uncertainty)[inside]) > 0.8
    assert abs(result.peak.value - truth.max()) < 2 * result.peak.uncertainty


def test_a_plain_bump_is_decided(results):
    result, truth = results["bump"]
    assert (result.settings["prior"], result.alternative) == ("smooth", None)
    assert np.linalg.norm(result.uncertainty) < 0.1 * np.linalg.norm(truth - 20)
    assert abs(result.mean.value - np.vdot(PLATE.body.volumes, truth)) < 2 * result.mean.uncertainty
    assert result.mean.uncertainty < 0.01


def test_a_plateau_peaks_at_its_middle_and_has_the_heat_of_the_disc(results):
    result, _ = results["disc"]
    assert result.settings["prior"] == "sharp"
    assert result.peak.position == pytest.approx((2.4, 11.8), abs=0.05)
    assert result.mean.value == pytest.approx(20 + 5 * np.pi / 16, abs=3 * result.mean.uncertainty)


@pytest.mark.parametrize(
    ("prior", "width", "weight", "is_given"),
    [
        ("auto", 0.3, 0.3, True),
        ("auto", 0.3, 0.1, False),
        ("auto", 0.1, 0.3, False),
        ("sharp", 0.3, 0.3, False),
    ],
)
def test_a_second_answer_is_a_likely_account_that_differs_much(prior, width, weight, is_given):
    rod, choice = Grid([[-1, 1]], [201]), Choice(prior, None, Bounds())
    bump, plateau = np.exp(-((rod.axes[0] / 0.12) ** 2)), 0.1 / width * (abs(rod.axes[0]) < width)
    accounts = [SimpleNamespace(mean=(p, 0), sharpness=s) for p, s in [(bump, 2), (plateau, 30)]]
    choice.mixture = SimpleNamespace(weights=[1 - weight, weight], candidates=accounts)
    p = (1 - weight) * bump + weight * plateau
    other = choice.alternative(rod, 20 + p, p)
    assert bool(other) == is_given
    if other:
        assert (other.prior, other.probability) == ("sharp", weight)
        assert other.peak.value == pytest.approx(20 + 1 / 3)


def test_the_reported_noise_takes_in_slow_errors():
    source = SOURCES["bump"].removeprefix("20 + ")
    result, _ = solved(source, noise=("coefficient", 0.2))
    signal = np.sqrt(np.mean(result.fit.measured["values"] ** 2))
    assert 0.03 < result.settings["noise"]["values"] / signal < 0.4
