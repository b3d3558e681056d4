from itertools import combinations

import pytest

from heatback.figures.arrangement import arrange
from heatback.figures.canvas import WIDTH
from heatback.figures.layers import layers_of
from tests.results import bump_result


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("aspect", [1e-6, 0.15, 0.5, 1, 4, 1e6])
def test_maps_of_any_shape_are_visible_apart_and_on_the_page(count, aspect):
    places = arrange(layers_of(bump_result())[-count:], aspect, 0, wrap=True)
    for place in places:
        assert min(place.width, place.height) > 0.4
        assert place.left + place.width < WIDTH
        assert place.height / place.width == pytest.approx(min(max(aspect, 1 / 8), 8))
    for first, second in combinations(places, 2):
        assert first.left + first.width < second.left or first.top + first.height < second.top
