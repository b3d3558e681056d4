import numpy as np

from heatback.schema.result_fields import Estimate
from heatback.writers.thinning import MOST_VALUES, with_thinned_maps
from tests.results import bump_result, with_unknowns


def test_a_large_map_keeps_its_ends_and_its_extremes_at_their_own_knots():
    at = [np.arange(count, dtype=float) for count in (400, 300, 20)]
    value = np.random.default_rng(0).normal(size=(400, 300, 20))
    flux = Estimate(value=value, uncertainty=abs(value), at=at, over=["x", "y", "t"])
    result = with_thinned_maps(bump_result(unknowns={"flux": flux}))
    thin = result.unknowns["flux"]
    assert 0.9 < thin.value.size / MOST_VALUES < 1.1
    assert (thin.value.min(), thin.value.max()) == (value.min(), value.max())
    assert [(knots[0], knots[-1]) for knots in thin.at] == [(0, 399), (0, 299), (0, 19)]
    np.testing.assert_array_equal(thin.value, value[np.ix_(*(x.astype(int) for x in thin.at))])
    np.testing.assert_array_equal(thin.uncertainty, abs(thin.value))
    assert "of its 400 × 300 × 20 knots" in result.notes[0]


def test_all_else_is_left_as_it_is():
    result = with_unknowns(bump_result())
    assert with_thinned_maps(result).model_dump_json() == result.model_dump_json()
