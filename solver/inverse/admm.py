"""The alternating direction method of multipliers, for every prior that is not Gaussian.

    minimise   a quadratic in p  +  Σ penalty(D p)

It is written in Douglas and Rachford's form, with one variable for each penalty, and over-relaxed
(Boyd and others, Found. Trends Mach. Learn. 3, 2011).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.discrete.basis.protocol import length

RELAXATION = 1.8


@dataclass(eq=False)
class Split:
    """One penalty on D p, set apart from the quadratic."""

    nearest: Callable[[Array], Array]
    """The penalty's proximal map."""
    state: Array
    """The split-off D p plus its dual variable. The steps change it in place."""
    operator: Callable[[Array], Array] = np.asarray
    """D."""


def admm(fit: Callable[..., Array], splits: Sequence[Split]) -> Iterator[Array]:
    """Ever better p. From a target for each D p, `fit` gives the p that minimises the quadratic
    plus the squared distances to those targets."""
    while True:
        pairs = [(split, split.nearest(split.state)) for split in splits]
        p = fit(*(2 * nearest - split.state for split, nearest in pairs))
        for split, nearest in pairs:
            split.state += RELAXATION * (split.operator(p) - nearest)
        yield p


def shrunk(slopes: Array, threshold: Array) -> Array:
    """The proximal map of total variation: vectors (d, ...) made shorter by the `threshold`."""
    return slopes * (1 - threshold / np.maximum(length(slopes), threshold))
