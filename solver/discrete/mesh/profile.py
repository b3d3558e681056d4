"""How the terms of a problem vary from place to place, and where a line meets their changes."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.tabulation import tabulated, telling_places
from solver.errors import Unresolved
from solver.geometry.body import Body
from solver.geometry.grid import AXIS_NAMES, Face
from solver.problem import Problem
from solver.problem.branches import SIGNS, branches_of, noted
from solver.problem.fields import Field
from solver.problem.tracing import operations_of

THINNEST = 1e-10
"""Places closer than this, in reference units, are one. Changes are located far more exactly."""
ASIDE = THINNEST / 100 * np.array([1, 0.73, 0.41])
"""Every line is moved this much, so that none runs within a jump, where rounding picks the side."""
LEAST_JUMP, LEAST_SURPRISE = 0.005, 0.1
"""As shares of a term: a jump, and how far the term may be from a parabola along a cell's edge."""
MOST_CROSSINGS = 400_000
MOST_TIMES = 4
MATERIAL = "c", "conductivity", "anisotropy"


class Term(NamedTuple):
    """A field at one time and one u."""

    role: str
    values: Callable[[Sequence[Array]], Array]
    usual: float
    """The term's mean size in the body. A change is small if it is small beside this and the
    term."""
    is_formula: bool
    """Whether it is known in full, and does not look up regions or nodal values."""


class Crossings(NamedTuple):
    """The places where some segments pass from one branch of a term's formula to another."""

    segments: Array
    shares: Array
    """How far along its segment each lies."""
    keys: Array
    """A number that is the same for all that lie on one surface."""
    is_jump: Array
    matters: Array
    """Whether a cell must end there: at a jump, or beside a peak too narrow for the segment."""

    def only(self, which: Array) -> "Crossings":
        return Crossings(*(each[which] for each in self))


@dataclass(frozen=True, eq=False)
class Profile:
    """The terms of a problem that depend on the place."""

    body: Body
    terms: tuple[Term, ...]
    only_signs: bool = False
    """Whether the only branches that count are the signs of what is squared."""

    @classmethod
    def of(cls, problem: Problem, times: Array, level: float, size: float) -> "Profile":
        """At a few of the `times`, for a u within about `size` of `level`."""
        body, terms = problem.body, []
        for role, field in _uneven_fields(problem):
            names = operations_of(field.function, _anywhere(body, level), AXIS_NAMES)
            if names == {"asarray"}:  # It only looks up regions or nodes, which the mesh has.
                continue
            some = times[:: len(times) // MOST_TIMES + 1] if "t" in field.variables else [0.0]
            levels = [level + size]
            if role in MATERIAL and field.uses_state:
                levels.append(_most_uneven_at(field, body, level, size))
            zero = level * (role in ("value", "ambient"))
            if role == "initial":  # Only its departures from its own usual level make heat flow.
                zero = float(np.nan_to_num(np.median(field(body.position))))
            terms += [
                _term(role, field, body, t, u, zero, "asarray" not in names)
                for t in some
                for u in levels
            ]
        return cls(body, tuple(terms))

    def of_roles(self, *roles: str) -> "Profile":
        return replace(self, terms=tuple(term for term in self.terms if term.role in roles))

    def __call__(self, points: Array) -> Array:
        """From `points` (..., d) to (..., terms). Outside, a term is as at the nearest point."""
        coordinates = zip(np.moveaxis(points, -1, 0), self.body.bounds, strict=True)
        at = [x.clip(*ends) for x, ends in coordinates]
        values = [term.values(at) for term in self.terms]
        return np.stack(values, -1) if values else points[..., :0]

    def marks(self, points: Array) -> Array:
        """For `points` (..., d), integers that differ wherever a term takes another branch."""
        aside = points + ASIDE[: self.body.ndim]
        return branches_of(lambda: self._branching(aside).sum(axis=-1), self._counted)

    @property
    def has_branches(self) -> bool:
        return bool(self._branching.terms)

    @property
    def _counted(self) -> Collection[str]:
        return SIGNS if self.only_signs else ()

    @cached_property
    def _branching(self) -> "Profile":
        at = list(self.body.points[:2].T)
        kept = (term for term in self.terms if noted(partial(term.values, at), self._counted)[1])
        return replace(self, terms=tuple(kept))

    def contrast(self, change: Array, *values: Array) -> Array:
        """The largest share by which a term (..., terms) changes, beside these `values` of it."""
        sizes = np.max(np.abs(values), axis=0) + [term.usual for term in self.terms] + 1e-300
        return np.max(abs(change) / sizes, axis=-1, initial=0)

    def crossings(self, starts: Array, ends: Array) -> Crossings:
        """Every one on the segments from `starts` to `ends` (E, d), by repeated section."""
        spans, segments, low = ends - starts, np.arange(len(starts)), np.zeros(len(starts))
        width, longest = 1.0, abs(spans).max(initial=0)
        before, after = self.marks(np.array([starts, ends]))
        while len(segments) and width * longest > THINNEST / 1000:
            parts = int(np.clip(1000 // len(segments) + 1, 2, 64))
            width /= parts
            shares = low[:, None] + width * np.arange(parts)
            inner = starts[segments, None] + shares[:, 1:, None] * spans[segments, None]
            marks = np.c_[before, self.marks(inner), after]
            rows, gaps = np.nonzero(np.diff(marks))
            segments, low = segments[rows], shares[rows, gaps]
            before, after = marks[rows, gaps], marks[rows, gaps + 1]
            if len(segments) > MOST_CROSSINGS:
                raise Unresolved(
                    "An expression switches too often from place to place for any mesh to follow.",
                    "Give a fine pattern by its mean, and a laminate a conductivity for each axis.",
                )

        def at(shares: Array | float) -> Array:
            along = np.reshape(shares, (-1, 1)) * spans[segments]
            return self(starts[segments] + along + ASIDE[: self.body.ndim])

        below, above = at(low), at(low + width)
        is_jump = self.contrast(above - below, below, above) > LEAST_JUMP
        inset = 1000 * width
        first, middle, last, s = at(inset), at(0.5), at(1 - inset), low[:, None]
        parabola = (1 - 2 * s) * ((1 - s) * first - s * last) + 4 * s * (1 - s) * middle
        surprises = self.contrast(below - parabola, below, first, middle, last) > LEAST_SURPRISE
        is_inner = (low > inset) & (low < 1 - inset)
        is_narrow = np.isin(segments, segments[surprises & is_inner])
        is_narrow &= ~np.isin(segments, segments[is_jump & is_inner])
        return Crossings(
            segments, low + width / 2, abs(after - before), is_jump, is_jump | is_narrow
        )


def _uneven_fields(problem: Problem) -> Iterator[tuple[str, Field]]:
    """A term of a box's face is taken as it is on that face, however far from it."""
    of_faces = {"value", "ambient", "flux", "coefficient", "background"}
    fields = [(role, f) for role, f in problem.fields() if role not in {*of_faces, "flux_gain"}]
    for face, law in zip(problem.boundary, problem.laws, strict=True):
        there = {}
        if isinstance(face, Face):
            there[AXIS_NAMES[face.axis]] = problem.body.bounds[face.axis][face.side]
        roles = "coefficient", "ambient", "flux"
        fields += [(role, getattr(law, role).given(there)) for role in roles]
        fields += [("coefficient", law.coupling.given(there))] if law.coupling else []
    conductances = (contact.conductance for contact in problem.contacts)
    fields += [("coefficient", each) for each in conductances if isinstance(each, Field)]
    return ((role, field) for role, field in fields if field.is_uneven)


def _anywhere(body: Body, level: float) -> dict[str, Array | float]:
    position = {x: np.array(ends) for x, ends in zip(AXIS_NAMES, body.bounds, strict=False)}
    return position | {"t": 0.0, "u": level} | {f"u_{x}": 0.0 for x in AXIS_NAMES}


def _term(
    role: str, field: Field, body: Body, t: float, u: float, zero: float, is_formula: bool
) -> Term:
    def values(at: Sequence[Array]) -> Array:
        rises = field(at, t, u, np.ones(body.ndim)) - zero  # type: ignore[arg-type]
        return np.where(np.isfinite(rises), rises, 0)

    usual = 0.0 if role in MATERIAL else float(abs(values(body.position)).mean())
    return Term(role, values, usual + 1e-9 * abs(zero), is_formula)


def _most_uneven_at(field: Field, body: Body, level: float, size: float) -> float:
    """The u at which places differ most. Two layers may differ only where one of them melts."""
    levels = level + size * np.sinh(np.linspace(-4, 4, 200))
    places = telling_places(field, body.points, np.zeros(1), np.array([level]))

    def logarithms(u: Array) -> Array:
        return np.log(np.fmax(field(places, 0.0, u[:, None]), 1e-300).clip(max=1e300))

    u, values = tabulated(logarithms, levels, lambda values: np.full(values.shape, 0.1))
    return float(u[np.ptp(values, axis=1).argmax()])
