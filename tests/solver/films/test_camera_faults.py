"""Films from cameras as they really are, and a film beside its own pixels as sensors."""

import numpy as np
import pytest

from solver import Film, Measurements, reconstruct
from tests.films import PLATE, TIMES, film, problem
from tests.solver.films.test_reconstruction import UNKNOWN, assert_found, spoilt

pytestmark = pytest.mark.whole


def drift(frames, rng):
    frames += np.linspace(0, 0.1, len(frames))[:, None]


def shutter(frames, rng):
    frames[40:] += 0.15
    frames[85:] -= 0.1


def vignette(frames, rng):
    frames -= 0.2 * np.linspace(-1, 1, frames.shape[1]) ** 2


def stuck(frames, rng):
    frames[:, [7, 50]] = [25, 0]


@pytest.mark.parametrize(
    ("fault", "listed"),
    [(drift, {}), (shutter, {"steps": 2}), (vignette, {}), (stuck, {"stuck": 2})],
)
def test_a_fault_makes_no_false_spot_and_what_was_left_out_is_listed(fault, listed):
    found = reconstruct(problem(), spoilt(film(), fault))
    assert_found(found, within=0.55)
    assert found.camera_faults == listed


def test_saturated_pixels_are_left_out_while_they_are_at_the_limit():
    given = film()
    top = np.quantile(given.frames, 0.99)
    found = reconstruct(problem(), Film(TIMES, np.minimum(given.frames, top), given.face))
    assert found.camera_faults == {"saturated": (given.frames >= top).any(axis=0).sum()}
    assert_found(found, within=0.55)


def test_a_film_and_its_pixels_as_sensors_agree():
    given = film(pixels=(48,))
    points = np.c_[(np.arange(48) + 0.5) * PLATE[0] / 48, np.zeros(48)]
    filmed, sensed = (
        reconstruct(problem(**UNKNOWN), data)
        for data in (given, Measurements(TIMES, points, given.frames))
    )
    for a, b in (filmed.unknowns["D"], sensed.unknowns["D"]), (filmed.mean, sensed.mean):
        assert abs(a.value - b.value) < 2.5 * np.hypot(a.uncertainty, b.uncertainty) < 0.2
    apart = abs(filmed.p - sensed.p) / np.hypot(filmed.uncertainty, sensed.uncertainty)
    assert np.mean(apart < 2) > 0.9
