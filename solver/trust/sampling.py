"""Whether the record is fine enough and long enough for p to show in it."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from solver.method import Caveat
from solver.model.window import Window, diffusion_time
from solver.units import DURATION

SLOWEST_SAMPLING = 0.05
"""In diffusion times. By then a ripple half as long as the body has decayed to a seventh."""
ARRIVAL = 8
"""Heat has spread far enough to be felt at a distance D after about c D² over this."""


def sampling_caveats(window: Window) -> Iterator[Caveat]:
    problem, channels, units = window.problem, window.channels, window.units
    first_gap = float(np.diff(channels.times[:4]).mean())
    if first_gap > (longest := SLOWEST_SAMPLING * diffusion_time(problem)):
        yield Caveat(
            "sampling-too-slow",
            f"The sampling is too slow: the first readings are {first_gap * units.time:.3g} apart, "
            "and the detail of p fades sooner than that. Only its broad shape can be trusted. "
            f"Sample at least every {longest / 5 * units.time:.2g} at the start.",
        )

    coarse = np.meshgrid(*(np.linspace(*pair, 17) for pair in problem.grid.bounds))
    nodes = np.stack(coarse, -1).reshape(-1, problem.grid.ndim)
    farthest = KDTree(channels.points).query(nodes)[0].max()
    if (needed := problem.capacity.mean() * farthest**2 / ARRIVAL) > DURATION:
        yield Caveat(
            "record-too-short",
            f"The record is too short: in {DURATION * units.time:.3g}, heat from the far parts of "
            "the body has not reached a sensor, so p is a guess there. Record for at least "
            f"{3 * needed * units.time:.2g}.",
        )
