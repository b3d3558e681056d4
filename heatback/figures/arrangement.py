"""Where the maps of one plane go on the page, in inches."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from heatback.figures.canvas import GUTTER, WIDTH
from heatback.figures.layers import Layer

MOST_STRETCH = 8.0
"""A plane longer than this many widths is drawn out of proportion, so that it can be seen."""
TALLEST = 3.4
GAP = 0.4
BAR = 0.5
"""The room for a colour bar and its numbers."""
TITLE = 1.5
"""The most room that a narrow map is given for its title to overhang."""


@dataclass(frozen=True)
class Place:
    left: float
    top: float
    width: float
    height: float
    has_bar: bool


def arrange(layers: list[Layer], aspect: float, top: float, *, wrap: bool) -> list[Place]:
    """A place for each layer. With `wrap`, the longer the plane, the fewer stand in a row."""
    aspect = min(max(aspect, 1 / MOST_STRETCH), MOST_STRETCH)
    columns = _columns(len(layers), aspect) if wrap else len(layers)
    # In a single row, neighbours with one scale share a bar.
    bars = [a.scale is not b.scale or columns < len(layers) for a, b in pairwise(layers)] + [True]
    room = (WIDTH + GAP - BAR * sum(bars[:columns])) / columns - GAP
    width = min(room, TALLEST / aspect)
    height = width * aspect
    lefts = [0, *accumulate(min(room, width + TITLE) + GAP + BAR * bar for bar in bars)]
    return [
        Place(lefts[i % columns], top + i // columns * (height + GUTTER), width, height, bar)
        for i, bar in enumerate(bars)
    ]


def _columns(count: int, aspect: float) -> int:
    if aspect < 0.2:
        return 1
    return 2 if aspect < 0.55 and count == 4 else count
