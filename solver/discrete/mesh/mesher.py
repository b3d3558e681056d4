"""The one rule by which a body is meshed, for the model at each level and for the simulator."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.cache import cached_property
from solver.discrete.mesh.centres import has_slanted_spots, with_spokes
from solver.discrete.mesh.cutting import cut_along_changes, cut_around_spots, graded_to
from solver.discrete.mesh.exterior import Exterior
from solver.discrete.mesh.meshing import Meshed
from solver.discrete.mesh.planes import Planes, graded, with_planes
from solver.discrete.mesh.profile import Profile
from solver.discrete.mesh.subdivision import Subdivision
from solver.geometry.grid import Face, Grid
from solver.problem import Problem
from solver.problem.boundary import Measured
from solver.problem.units import DURATION

FEWEST_REACHED = 4
"""A record is too short for an even mesh if heat crosses fewer cells than this during it."""
GRADING = {1: (0.5, 1e-3, 0.15), 2: (1.0, 0.02, 0.3), 3: (1.0, 0.05, 0.4)}
"""By dimension: the finest cell, in the distance that heat goes between two samples; the least
that it may be, in the distance that heat goes in the whole record; and how fast cells grow."""
SPOKES = 2
"""How often the edges about a slanted centre are doubled, on the first level."""
FINE_GROWTH = 12
"""Nor do they grow faster than this times the body's spacing, so more nodes refine them too."""


@dataclass(frozen=True, eq=False)
class Mesher:
    """Nodes go onto the changes of the terms, and cells are graded towards where heat enters."""

    problem: Problem
    """In reference units, with a value for every unknown and signal."""
    profile: Profile
    level: float
    """A typical value of u."""
    gap: float
    """The time between two samples."""
    sensors: Array
    """(S, d). A rod has a node at each."""
    only_axis: int | None = None
    """The one that is to be meshed, if the terms vary along no other."""

    @cached_property
    def planes(self) -> Planes:
        axis = self.only_axis
        return Planes.of(self.profile) if axis is None else Planes.across(self.profile, axis)

    @property
    def suits_even_nodes(self) -> bool:
        """Whether the body's own nodes see all of the problem, if only to first order."""
        return not (self.has_hidden_terms or any(map(self._is_short, range(self._ndim))))

    @cached_property
    def has_hidden_terms(self) -> bool:
        """Whether a term has a feature narrower than a cell, or the start or a face a jump."""
        at_nodes = self.profile.of_roles("initial", "coefficient", "ambient", "flux")
        return bool(
            len(self.planes.narrow) or len(Planes.of(at_nodes).changes) or self._has_slanted_spots
        )

    @cached_property
    def _has_slanted_spots(self) -> bool:
        return self._ndim > 1 and has_slanted_spots(self.profile)

    def of_box(self, even: Exterior, refinement: float) -> Meshed:
        """From the `even` axes of a box, whose cells are smaller by the `refinement`."""
        axes = tuple(self.axis(x, a, refinement) for a, x in enumerate(even.axes))
        is_even = all(map(np.array_equal, axes, even.axes)) and not self.problem.contacts
        whole = Subdivision.of_box(replace(even, axes=axes, is_smooth=is_even))
        if self._ndim > 1:
            whole = self._cut(whole, SPOKES + (refinement > 1))
        return Meshed.of(whole, self.problem, self.profile)

    def of_mesh(self, halvings: int, share: float = 0.5) -> Meshed:
        """From the body's own cells, with each edge cut in two so many times, at this `share`."""
        whole = self._cut(self._graded_mesh, SPOKES + halvings)
        for _ in range(halvings):  # Only now can the new nodes follow a curved jump.
            whole = self._cut(whole.halved(share), 0)
        return Meshed.of(whole, self.problem, self.profile)

    def axis(self, even: Array, axis: int, refinement: float) -> Array:
        """The nodes along one axis of a box, from `even` ones."""
        planes, (low, high) = self.planes.at[axis], self.problem.body.bounds[axis]
        nodes = np.union1d(with_planes(even, planes), even[np.isin(even, [low, high])])
        is_graded = self._ndim == 1 or self._is_short(axis)
        is_fixed = np.isin(nodes, np.r_[low, planes, high])
        least = np.where(is_fixed[1:] & is_fixed[:-1], np.ceil(refinement), 1)
        sources = self._sources(axis) if is_graded else np.zeros(0)
        if len(sources) or least.max() > 1:
            slowness = self._slowness(axis, (nodes[1:] + nodes[:-1]) / 2)
            growth = GRADING[self._ndim][2]
            finer = refinement * max(growth / (FINE_GROWTH * self.problem.body.spacing[axis]), 1)
            nodes = graded(nodes, slowness, sources, self._finest / finer, growth / finer, least)
        if self._ndim == 1 and len(self.sensors) < len(nodes):
            places = np.interp(x := np.unique(self.sensors.round(4)), nodes, np.arange(len(nodes)))
            nodes = np.union1d(nodes, x[abs(places - np.rint(places)) > 0.05])
        return nodes

    @cached_property
    def _graded_mesh(self) -> Subdivision:
        body = self.problem.body
        assert not isinstance(body, Grid)
        whole = cut_around_spots(Subdivision.of_mesh(body), self.planes)
        faces = [i for i, law in enumerate(self.problem.laws) if not law.is_passive]
        if faces and any(map(self._is_short, range(self._ndim))):
            slowness = np.sqrt(np.median(self.problem.capacity_at(0.0, self.level)))
            whole = graded_to(whole, faces, self._finest / slowness)
        return whole

    def _cut(self, whole: Subdivision, spokes: int) -> Subdivision:
        if spokes and self._has_slanted_spots:
            whole = with_spokes(whole, self.profile, spokes)
        return cut_along_changes(whole, self.profile, is_centred=self._has_slanted_spots)

    @property
    def _ndim(self) -> int:
        return self.problem.body.ndim

    @property
    def _finest(self) -> float:
        of_gap, of_record, _ = GRADING[self._ndim]
        return float(max(of_gap * np.sqrt(self.gap), of_record * np.sqrt(DURATION)))

    def _sources(self, axis: int) -> Array:
        """Where along an axis heat enters, or meets another material."""
        problem, places = self.problem, [*self.planes.at[axis]]
        for (face, known), law in zip(problem.boundary.items(), problem.laws, strict=True):
            if not law.is_passive or (isinstance(known, Measured) and self._ndim == 1):
                if not isinstance(face, Face):
                    places += problem.body.bounds[axis]
                elif face.axis == axis:
                    places.append(problem.body.bounds[axis][face.side])
        return np.unique(places)

    def _is_short(self, axis: int) -> bool:
        """Whether the record is too short for the body's own cells beside some source."""
        spacing = self.problem.body.spacing[axis]
        beside = np.add.outer(self._sources(axis), [-spacing / 2, spacing / 2]).ravel()
        crossing = spacing * self._slowness(axis, beside).max(initial=0)
        return bool(FEWEST_REACHED * crossing > np.sqrt(DURATION))

    def _slowness(self, axis: int, x: Array) -> Array:
        """√(c/k) along an axis at these coordinates, on the line through the first sensor."""
        problem = self.problem
        line = [*self.sensors[0, :axis], x, *self.sensors[0, axis + 1 :]]
        at = [np.clip(each, *ends) for each, ends in zip(line, problem.body.bounds, strict=True)]
        c, k = (term(at, 0.0, self.level) for term in (problem.c, problem.conductivity))
        ratio = problem.anisotropy[axis](at, 0.0, self.level) if problem.anisotropy else 1
        with np.errstate(all="ignore"):
            return np.sqrt(np.nan_to_num(c / (k * ratio), nan=1).clip(1e-12, 1e16))
