"""How far Algorithm 1's p may be off.

Its series in time is cut, so it overshoots at an edge and flattens a narrow bump, and no filter is
right for both. But its error is about as large as what a filter changes.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array
from solver.error_bars import ErrorBars
from solver.geometry.body import part_around
from solver.geometry.grid import Grid
from solver.method import Caveat
from solver.problem import Problem
from solver.problem.units import DURATION, Units

WIDTH = 0.165
"""The filter's width, in reference units. With it, the paper's four tests have the paper's
peaks."""
SPREAD, OF_HEAT = 1.5, 0.05
"""The local error over the filter's local change, and the share by which any heat may be off.
They hold on the paper's tests, and on other sources that are wider than the filter."""
BLUR = 5.0
"""A point comes out up to this many times ∛(T / c N²) wide, in reference units.

N terms resolve times down to T/N², and the detail that the faces see at a time t from a depth of 1
has the size ∛(t/c). The factor is measured on rods, plates and blocks, with c from 1/4 to 4.
"""


def error_bars(raw: Array, grid: Grid) -> ErrorBars:
    """For the algorithm's own p, before any `smoothing`, on a `grid` in reference units."""
    widths, of_heat = WIDTH / grid.spacing, OF_HEAT * (raw - np.median(raw))
    local = gaussian_filter((raw - gaussian_filter(raw, widths)) ** 2, widths)
    return ErrorBars(None, (), (of_heat, np.zeros(0)), SPREAD**2 * local + of_heat**2)


def blur_caveats(raw: Array, problem: Problem, terms: int, units: Units) -> list[Caveat]:
    """Warn if the strongest spot is as narrow as a point would be: its height has no bound."""
    grid, rise = problem.grid, (raw - np.median(raw)).ravel()
    rise *= np.sign(rise[abs(rise).argmax()])
    rise -= np.quantile(rise, 0.1)  # A wide spot lifts the median.
    core = part_around(grid, rise >= rise.max() / 2, int(rise.argmax()))
    width = (grid.volume * grid.volumes.ravel()[core].sum()) ** (1 / grid.ndim)
    blur = BLUR * float(np.cbrt(DURATION / problem.capacity.mean() / terms**2))
    return [Caveat("narrow-peak", {"width": blur * units.length})] if width < blur else []
