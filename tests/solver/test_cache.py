"""The set-up cache is bounded, and cannot change an answer."""

import numpy as np
import pytest

from solver import Carleman, Problem, Refined, reconstruct
from solver.cache import Cache, set_ups
from tests.solver.scenes import scene


@pytest.fixture
def doubling():
    cache, calls = Cache(limit=2000), []

    @cache
    def double(array):
        calls.append(array)
        return 2 * array

    return cache, double, calls


def test_it_drops_the_least_recently_used_to_stay_within_its_bytes(doubling):
    cache, double, calls = doubling
    for value in 1, 2, 1, 3, 1, 2:
        double(np.full(100, float(value)))
    double(np.ones(1000))
    assert [call[0] for call in calls] == [1, 2, 3, 2, 1]
    assert cache.size == 1600


def test_an_argument_changed_in_place_is_a_new_key(doubling):
    _, double, _ = doubling
    array = np.ones(10)
    double(array)
    array[3] = np.nextafter(1, 2)
    assert (double(array) == 2 * array).all()


def test_an_entry_cannot_be_written_and_is_rebuilt_if_damaged(doubling):
    _, double, _ = doubling
    entry = double(np.ones(10))
    with pytest.raises(ValueError, match="read-only"):
        entry[0] = 5
    entry.flags.writeable = True
    entry[0] = 5
    assert (double(np.ones(10)) == 2).all()


@pytest.mark.parametrize("method", [Carleman(), Refined()])
def test_warm_and_cold_give_the_same_bits(method):
    case = scene("exp(-x^2/0.1)", c="1 + 0.2*x", shape=(31,))
    set_ups.clear()
    cold = reconstruct(case.problem, case.data, method).p
    reconstruct(Problem(case.problem.grid, c=lambda x: 1 + 0.201 * x), case.data, method)
    assert set_ups.size > 0
    assert (reconstruct(case.problem, case.data, method).p == cold).all()
