"""How evenly times are spaced, which decides between two readings of a file."""

import numpy as np

from solver.arrays import Array

_TOLERANCE = 0.2
"""Wide enough for a logger's jitter, and for months of unequal length."""


def uneven(steps: Array) -> int:
    """How many of the `steps` differ from the usual one. A time that repeats makes no step."""
    steps = steps[steps != 0]
    usual = np.median(steps) if len(steps) else 0.0
    return int(np.count_nonzero(~(np.abs(steps - usual) <= _TOLERANCE * abs(usual))))
