"""What people act on: the peak of p and its mean, and its hot and cold spots."""

from collections.abc import Callable, Iterator
from math import gamma, pi

import numpy as np
import scipy

from solver.arrays import Array
from solver.geometry.body import Body, part_around
from solver.geometry.symmetry import POWERS
from solver.method import Feature, FeatureUncertainty, Mean, Peak

PLATEAU = 0.05
"""The top of a feature is what lies within this share of its height of the highest value."""
APART = 0.7
"""Two spots are separate if p falls below this share of the weaker one's height between them."""
FAINTEST = 0.15
"""A spot below this share of the strongest one's height may be that one's ringing."""
SIGNIFICANT = 3
"""A spot's integral is at least this many times its uncertainty."""
MOST_TOPS = 100
"""At most this many spots of each sign are listed. Only a film shows more."""

Deviation = Callable[[Array], float]
"""From weights of the nodes, (n,), to the standard deviation of that weighted sum of p."""


def top_of(body: Body, p: Array) -> Array:
    """The nodes of the hottest feature's top, the one nearest its middle first."""
    values, points = p.ravel(), body.points
    height = values.max() - np.median(values) or np.ptp(values)
    top = part_around(body, values >= values.max() - PLATEAU * height, int(values.argmax()))
    return top[np.argsort(np.linalg.norm(points[top] - points[top].mean(axis=0), axis=1))]


def peak_of(body: Body, p: Array, deviation: Deviation | None = None) -> Peak:
    """At the middle of the top. A ring's lies outside it, so there it is the nearest node."""
    top = body.points[top_of(body, p)]
    uncertainty = deviation(_only(p.argmax(), p)) if deviation else None
    middle = top.mean(axis=0)
    if body.symmetry and top[:, 0].min() == 0:  # The top goes on across the axis.
        middle[0] = 0
        top = top[np.argsort(np.linalg.norm(top - middle, axis=1))]
    is_within = np.linalg.norm(top[0] - middle) <= np.linalg.norm(body.spacing)
    return Peak(float(p.max()), uncertainty, tuple((middle if is_within else top[0]).tolist()))


def mean_of(body: Body, p: Array, deviation: Deviation | None = None) -> Mean:
    volumes = body.volumes.ravel()
    return Mean(float(volumes @ p.ravel()), deviation(volumes) if deviation else None)


def features_of(body: Body, p: Array, deviation: Deviation | None = None) -> tuple[Feature, ...]:
    """The spots that stand out from the median of p, the highest or deepest first."""
    level = np.quantile(p, 0.5, weights=body.volumes, method="inverted_cdf")
    rise = (p - level).ravel()
    if not abs(rise).max() > 1e-9 * abs(level):
        return ()
    found = (
        _feature(body, rise, float(level), top, own, deviation)
        for top, own in zip(*regions(body, rise), strict=True)
    )
    return tuple(
        each
        for each in found
        if not each.uncertainty or abs(each.integral) > SIGNIFICANT * each.uncertainty.integral
    )


def regions(body: Body, rise: Array) -> tuple[list[Array], list[Array]]:
    """For each spot of `rise` (n,), its top's nodes, and a mask of those nearer to no other's."""
    tops = sorted(_tops(body, rise), key=lambda nodes: -abs(rise[nodes]).max())
    owners = np.repeat(np.arange(len(tops)), [len(nodes) for nodes in tops])
    nearest = owners[scipy.spatial.KDTree(body.points[np.concatenate(tops)]).query(body.points)[1]]
    return tops, [nearest == i for i in range(len(tops))]


def _tops(body: Body, rise: Array) -> Iterator[Array]:
    """For each separate spot, the nodes that have over `APART` of its height."""
    for heights in rise, -rise:
        is_taken = np.zeros(len(rise), bool)
        for _ in range(MOST_TOPS):
            if (left := np.where(is_taken, 0, heights)).max() <= FAINTEST * abs(rise).max():
                break
            nodes = part_around(body, heights >= APART * left.max(), int(left.argmax()))
            if not is_taken[nodes].any():
                yield nodes
            is_taken[nodes] = True


def _feature(
    body: Body, rise: Array, level: float, top: Array, own: Array, deviation: Deviation | None
) -> Feature:
    """The spot with this `top`. Its `own` nodes are those that are nearer to no other's."""
    node = int(top[abs(rise[top]).argmax()])
    shares, volumes = rise / rise[node], body.volume * body.volumes.ravel()
    whole = volumes * np.isin(np.arange(len(rise)), part_around(body, own & (shares > 0.02), node))
    core = volumes * own * np.clip(5 * shares - 2, 0, 1)  # Over half the height, with a soft edge.
    position, ndim = core @ body.points / core.sum(), body.ndim + POWERS[body.symmetry]
    arms = body.points - position
    if body.symmetry and body.points[core > 0, 0].min() == 0:  # The spot lies across the axis.
        position[0] = arms[:, 0] = 0
    size = 2 * (core.sum() * gamma(1 + ndim / 2)) ** (1 / ndim) / pi**0.5
    integral, uncertainty = float(whole @ rise), None
    if deviation:
        # To first order, each is a weighted sum of p: size is as (integral / height)^(1/d).
        of_size = (whole / integral - _only(node, rise) / rise[node]) * size / ndim
        between = body.spacing / 12  # About what the nodes' own places do to a centroid.
        outside = volumes * (whole == 0)  # An error of the whole level is none of the rise.
        of_rise = whole - whole.sum() * outside / (outside.sum() or np.inf)
        uncertainty = FeatureUncertainty(
            tuple(
                np.hypot([deviation(whole * arm / integral) for arm in arms.T], between).tolist()
            ),
            *map(deviation, (_only(node, rise), of_size, of_rise)),
        )
    height = float(rise[node])
    return Feature(tuple(position.tolist()), level + height, height, size, integral, uncertainty)


def _only(node: int | np.integer, p: Array) -> Array:
    return 1.0 * (np.arange(p.size) == node)
