"""Where along each axis the terms of a problem change, and the nodes of a box that follow that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.discrete.mesh.profile import THINNEST, Crossings, Profile, Term
from solver.problem import Problem
from solver.problem.fields import Field

LINES = np.array([0.43, 0.61, 0, 0.13, 0.29, 0.79, 0.91, 1])
"""Where lines are looked along, as shares of the other axes. The first two meet nothing by luck."""
MOST_LINES = 400
NARROW = 2
"""Changes that are within this many cells of each other are those of one narrow feature."""


@dataclass(frozen=True, eq=False)
class Planes:
    """The planes across each axis at which cells must end.

    They are those on which a term changes, and those that frame a small, round feature.
    """

    at: tuple[Array, ...]
    changes: Array
    """Points on the changes that matter, plane or not, (J, d)."""
    narrow: Array
    """The changes that belong to features which the body's own nodes could miss."""

    @classmethod
    def of(cls, profile: Profile) -> "Planes":
        """Look along lines through every place that a formula singles out, such as a centre."""
        body = profile.body
        if not profile.terms:
            return cls((np.zeros(0),) * body.ndim, *np.zeros((2, 0, body.ndim)))
        flat, planes, changes, narrow = flat_branches(profile), [], [], []
        through = [
            np.r_[telling_coordinates(own, body.ndim), low + LINES * (high - low)]
            for own, (low, high) in zip(flat, body.bounds, strict=True)
        ]
        searched = _along(profile, [(axis, through) for axis in range(body.ndim)])
        for axis, (found, points, lines) in enumerate(searched):
            found, points, lines = found.only(m := found.matters), points[m], lines[m]
            x = points[:, axis]
            is_close = (np.diff(lines) == 0) & (np.diff(x) < NARROW * body.spacing[axis])
            is_close &= np.diff(x) > THINNEST
            pairs = np.flatnonzero(is_close & found.is_jump[1:])
            is_close[pairs] = ~_are_grazes(profile, points[pairs], points[pairs + 1], axis)
            is_narrow = ~found.is_jump | np.r_[is_close, False][: len(x)]
            is_narrow[1:] |= is_close
            to_face = abs(x[:, None] - body.bounds[axis]).min(axis=1)
            is_flat = _is_among(x, flat[axis])
            is_narrow |= is_flat & (to_face < body.spacing[axis])
            others = (_is_among(points[:, a], flat[a]) for a in range(body.ndim) if a != axis)
            is_round = is_narrow & ~is_flat & np.any([is_flat, *others], axis=0)
            chords = np.flatnonzero(is_close & (is_round & found.is_jump)[1:])
            inner = np.linspace(x[chords], x[chords + 1], 5).ravel()
            own = np.r_[x[(is_flat | is_round) & (to_face > THINNEST)], inner]
            planes.append(distinct(own))
            changes.append(points[to_face > THINNEST])
            narrow.append(points[is_narrow & (to_face > THINNEST)])
        return cls(tuple(planes), np.concatenate(changes), np.concatenate(narrow))

    @classmethod
    def across(cls, profile: Profile, axis: int) -> "Planes":
        """The planes for terms that vary along this one `axis` alone, which is far quicker."""
        bounds = profile.body.bounds
        [(found, points, _)] = _along(profile, [(axis, np.mean(bounds, axis=1, keepdims=True))])
        changes = points[found.matters & (abs(points[:, [axis]] - bounds[axis]).min(1) > THINNEST)]
        at = tuple(distinct(x if a == axis else x[:0]) for a, x in enumerate(changes.T))
        return cls(at, changes, changes[:0])

    def differs_from(self, other: "Planes") -> bool:
        if self.changes.shape != other.changes.shape:
            return True
        return bool(abs(self.changes - other.changes).max(initial=0) > THINNEST)


def flat_branches(profile: Profile) -> list[Array]:
    """For each axis, the planes where a formula changes its branch, whether that matters or not."""
    low, high = np.transpose(profile.body.bounds)
    lines = [(low + share * (high - low))[:, None] for share in LINES[: min(len(low), 2)]]
    searched = _along(profile, [(axis, line) for axis in range(len(low)) for line in lines])
    flat = []
    for axis in range(len(low)):
        first, *second = (next(searched)[1][:, axis] for _ in lines)
        flat.append(distinct(first[_is_among(first, *second)] if second else first))
    return flat


def telling_points(problem: Problem, field: Field, level: float) -> Array:
    """The body's nodes, and a point in each region that a `field`'s formula sets apart, (·, d)."""
    body = problem.body
    if not field.is_uneven:
        return body.points[:1]
    alone = Term("", lambda at: field(at, 0.0, level, np.ones(body.ndim)), 0.0, True)  # type: ignore[arg-type]
    axes = [
        np.r_[telling_coordinates(flat, body.ndim + 1), ends]
        for flat, ends in zip(flat_branches(Profile(body, (alone,))), body.bounds, strict=True)
    ]
    return np.r_[body.points, np.stack(np.meshgrid(*axes), -1).reshape(-1, body.ndim)]


def telling_coordinates(flat: Array, ndim: int) -> Array:
    """The `flat` branches along an axis and the places between them, or a few of these."""
    places = np.r_[flat, (flat[1:] + flat[:-1]) / 2]
    return places[:: int(len(places) / MOST_LINES ** (1 / max(ndim - 1, 1))) + 1]


def distinct(x: Array) -> Array:
    """Sorted, with only one of those that are all but equal."""
    x = np.sort(x)
    return x[np.diff(x, prepend=-np.inf) > THINNEST]


def with_planes(nodes: Array, planes: Array) -> Array:
    """The `nodes` of an axis, with each of the `planes` in place of the nearest inner one."""
    nearest = np.rint(np.interp(planes, nodes, np.arange(len(nodes)))).astype(int)
    return np.union1d(np.delete(nodes, nearest[(nearest > 0) & (nearest < len(nodes) - 1)]), planes)


def graded(
    nodes: Array, slowness: Array, sources: Array, finest: float, growth: float, least: Array
) -> Array:
    """The `nodes` with more between them, so that cells grow steadily away from the `sources`.

    Lengths are measured by the root of the time that heat takes over them, which is the `slowness`
    of each cell times its width. A cell is then at most `finest`, plus `growth` times its distance
    from a source. Each of the given ones is cut into its `least` parts or more.
    """
    depths = np.r_[0, np.cumsum(slowness * np.diff(nodes))]
    centres = np.interp(sources, nodes, depths)
    steps = np.arange(0, np.log1p(growth * depths[-1] / finest), growth / 4)
    away = finest / growth * np.expm1(steps)
    fine = np.union1d(depths, (centres[:, None] + np.r_[away, -away]).clip(0, depths[-1]))
    distances = abs(fine[:, None] - centres).min(axis=1, initial=depths[-1])
    ticks = abs(np.diff(np.log1p(growth * distances / finest))) / growth
    ticks = np.r_[0, np.cumsum(ticks + 1e-3 * np.diff(fine) / depths[-1])]

    ends = np.interp(depths, fine, ticks)
    parts = np.maximum(np.ceil(np.diff(ends) - 0.2), least).astype(int)
    cut = np.flatnonzero(parts > 1)
    inner = [np.linspace(ends[i], ends[i + 1], parts[i] + 1)[1:-1] for i in cut]
    added = np.interp(np.interp(np.concatenate([[], *inner]), ticks, fine), depths, nodes)
    return np.union1d(nodes, added)


def _are_grazes(profile: Profile, starts: Array, ends: Array, axis: int) -> Array:
    """Which short chords along an `axis` only graze something that is wide a cell further in."""
    steps, middles = np.diag(profile.body.spacing), (starts + ends) / 2
    are_grazes, inside = np.zeros(len(middles), bool), profile(middles)
    contrast = abs(profile(1.01 * starts - 0.01 * ends) - inside)
    for aside in np.delete(steps, axis, 0):
        for centres in middles + aside, middles - aside:
            apart = (abs(profile(centres + way * steps[axis]) - inside) for way in (-1, 0, 1))
            is_alike = np.maximum.reduce(list(apart)) < contrast / 4
            are_grazes |= is_alike.any(axis=1) & (is_alike | (contrast == 0)).all(axis=1)
    return are_grazes


def _along(
    profile: Profile, bundles: Sequence[tuple[int, Sequence[Array] | Array]]
) -> Iterator[tuple[Crossings, Array, Array]]:
    """Search bundles of lines at once. Each runs along an axis, through coordinates of the others.

    It gives each bundle's crossings in their order, where they lie, (J, d), and on which line.
    """
    body, nodes = profile.body, []
    for axis, through in bundles:
        count = max(round(body.lengths[axis] / body.spacing[axis]) + 1, 2)
        axes = [*through[:axis], np.linspace(*body.bounds[axis], count), *through[axis + 1 :]]
        lattice = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
        nodes.append(np.moveaxis(lattice, axis, -2).reshape(-1, count, body.ndim))
    starts, ends = (
        np.concatenate([each[:, part].reshape(-1, body.ndim) for each in nodes])
        for part in np.s_[:-1, 1:]
    )
    found, first = profile.crossings(starts, ends), 0
    for lines, cells, _ in (each[:, 1:].shape for each in nodes):
        own = found.only((found.segments >= first) & (found.segments < first + lines * cells))
        points = starts[own.segments] + own.shares[:, None] * (ends - starts)[own.segments]
        yield own, points, (own.segments - first) // cells
        first += lines * cells


def _is_among(x: Array, places: Array) -> Array:
    gaps = np.interp(x, places := np.sort(np.r_[-9e9, places, 9e9]), np.arange(len(places)))
    return abs(x - places[np.rint(gaps).astype(int)]) < THINNEST
