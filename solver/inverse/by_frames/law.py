"""The law in which a map stands: from the map and u to the load, and back."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.geometry.grid import AXIS_NAMES, Face
from solver.problem import Problem
from solver.problem.fields import Field, field_of
from solver.problem.film import Film
from solver.problem.unknowns import GUESS_FACTOR, Curve

STEPS = 8
"""The steps of Newton's method. Most laws are linear in the map, and need two."""


@dataclass(frozen=True, eq=False)
class MapLaw:
    """The heat that enters one face, or the heating of a sheet; on a held face, its u."""

    name: str
    curve: Curve
    field: Field
    face: Face | None
    depth: float
    """The coordinate of that face."""
    is_held: bool

    @classmethod
    def of(cls, problem: Problem, film: Film) -> "MapLaw | None":
        """None unless the one unknown is a map over the film's axes, and perhaps time, that stands
        only in the law of the filmed face or of the opposite one, or in a whole sheet's heating."""
        if len(problem.unknowns) != 1 or not problem.maps:
            return None
        [(name, curve)], box = problem.maps.items(), problem.grid
        laws = dict(zip(box.faces, problem.laws, strict=True))
        faces, filmed = [face for face in laws if name in laws[face].variables], film.face_of(box)
        roles = "c", "conductivity", "anisotropy", "initial", *("q",) * bool(filmed)
        if (
            {*curve.variables} - {"t"} != {AXIS_NAMES[axis] for axis in film.axes_in(box)}
            or name in problem.names_in(*roles)
            or [face.axis for face in faces] != ([filmed.axis] if filmed else [])
        ):
            return None
        if not filmed:
            return cls(name, curve, problem.q.given(problem.signals), None, 0.0, False)
        law, depth = laws[faces[0]], box.bounds[filmed.axis][faces[0].side]
        field = (law.ambient if law.is_held else law.inflow).given(problem.signals)
        return cls(name, curve, field, faces[0], depth, law.is_held)

    @property
    def is_steady(self) -> bool:
        return "t" not in self.curve.variables

    def is_plain(self, places: list[Array]) -> bool:
        """Whether it is a load that is linear in the map, and that varies in time only with u."""
        u = np.reshape([0.0, 30.0, 700.0], (-1, *[1] * len(places)))
        low, middle, high = (
            self(places, np.zeros(1), u, (self.curve.guess or 1) * factor)
            for factor in (0.5, 2, 3.5)
        )
        is_linear = np.allclose(high - middle, middle - low, 1e-6, 1e-9 * abs(middle).max())
        return is_linear and not (self.is_held or "t" in self.field.variables)

    def __call__(self, places: list[Array], times: Array, u: Array, values: Array | float) -> Array:
        """For these `values` of the map, (times, *places)."""
        t, *position = np.ix_(times, *places)
        if self.face:
            position.insert(self.face.axis, np.array(self.depth))
        return self.field.given({self.name: field_of(values)})(position, t, u)  # type: ignore[arg-type]

    def solved(
        self, places: list[Array], times: Array, load: Array, u: Array, spreads: list[Array]
    ) -> tuple[Array, Array]:
        """The map that goes with this `load` and u, which have these `spreads`, and its own spread.

        One with a guess falls back on its usual level where the law does not feel it, as an h does
        while the face is at its ambient. It is yet to be `signed`.
        """
        target, doubt = (u, spreads[1]) if self.is_held else (load, spreads[0])
        guess = self.curve.guess
        found = np.full(target.shape, guess or 0.0)
        for _ in range(STEPS):
            here, step = self(places, times, u, found), 1e-3 * (abs(found).mean() or 1)
            slope = (self(places, times, u, found + step) - here) / step
            spread = np.hypot(doubt, self(places, times, u + spreads[1], found) - here)
            spread += 1e-12 * abs(target).max()
            weights = (slope / spread) ** 2
            pulls = weights * found + slope * (target - here) / spread**2
            usual = pulls.sum() / (weights.sum() or 1)
            prior = (GUESS_FACTOR * max(abs(usual), abs(guess))) ** -2 if guess else 1e-300
            free = (pulls + usual * prior) / (weights + prior)
            before, found = found, self.signed(free)
            if abs(found - before).max() <= 1e-6 * abs(found).max():
                break
        return free, (weights + prior) ** -0.5

    def signed(self, values: Array) -> Array:
        """With the sign of the guess, if there is one."""
        return guess * np.maximum(values / guess, 1e-6) if (guess := self.curve.guess) else values
