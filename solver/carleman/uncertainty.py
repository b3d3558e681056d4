"""How far Algorithm 1's p may be off.

Its series in time is cut, so it overshoots at an edge and flattens a narrow bump, and no filter is
right for both. But its error is about as large as what a filter changes.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array
from solver.error_bars import ErrorBars
from solver.geometry.grid import Grid

WIDTH = 0.165
"""Of that filter, in reference units. With it, the paper's four tests have the paper's peaks."""
SPREAD, OF_HEAT = 1.5, 0.05
"""The local error over the filter's local change, and the share by which any heat may be off.
They hold on the paper's tests, and on other sources that are wider than the filter."""


def error_bars(raw: Array, grid: Grid) -> ErrorBars:
    """For the algorithm's own p, before any `smoothing`, on a `grid` in reference units."""
    widths, of_heat = WIDTH / grid.spacing, OF_HEAT * (raw - np.median(raw))
    local = gaussian_filter((raw - gaussian_filter(raw, widths)) ** 2, widths)
    return ErrorBars(None, (), (of_heat, np.zeros(0)), SPREAD**2 * local + of_heat**2)
