"""The posterior of the load in the user's terms: as a map over time, and as the outputs."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.ndimage import gaussian_filter

from solver.arrays import Array
from solver.discrete.mesh.stencils import linear_stencil
from solver.film.canvas import Canvas
from solver.film.slab import Slab
from solver.geometry.grid import AXIS_NAMES
from solver.inverse.by_frames.law import MapLaw
from solver.problem import Problem
from solver.problem.outputs import AtPoint, Course, Into
from solver.problem.unknowns import Estimate, map_estimate

AMPLE = 1.5e6
"""A map gets about so many knots, if that is two to four for each cosine along each axis."""


@dataclass(frozen=True, eq=False)
class Found:
    """The load, u where it enters, and the rows of the outputs: see `Loading.posterior`."""

    problem: Problem
    slab: Slab
    mean: Array
    variance: Array
    errors: Array

    def map(self, law: MapLaw) -> Estimate:
        slab, canvas = self.slab, self.slab.canvas
        places, values, spreads = knots_on(canvas, self.mean[0].size), [], []
        for mean, variance, *errors in zip(
            self.mean[:2], self.variance, *self.errors, strict=False
        ):
            values.append(canvas.at(places, mean))
            others = local_variance(canvas, places, mean, errors)
            spreads.append(np.sqrt(canvas.at(places, variance, 2) + others))
        value, spread = law.solved(places, slab.times, values[0], slab.level + values[1], spreads)
        names = ["t", *(AXIS_NAMES[axis] for axis in canvas.axes)]
        return map_estimate(
            law.curve.variables, dict(zip(names, [slab.times, *places], strict=True)), value, spread
        )

    def course(self, number: int) -> Estimate:
        problem, slab, canvas = self.problem, self.slab, self.slab.canvas
        course = [*problem.courses.values()][number]
        places = [
            first + (last - first) * (np.arange(4096) + 0.5) / 4096 for first, last in canvas.view
        ]
        if isinstance(course, AtPoint):
            places = [np.ravel(course.point)[[axis]] for axis in canvas.axes]
        means = [each.mean(axis=0) for each in canvas.cosines(places)]
        weights, row, level = reduce(np.multiply.outer, means).ravel(), 2 + number, slab.level
        if isinstance(course, Into):
            unit = problem.divisor(()) * course.factor(()) * abs(np.diff(canvas.view)).prod()
            weights, row, level = unit * weights, 0, 0.0
        variance = weights**2 @ self.variance[row] + np.sum((weights @ self.errors[:, row]) ** 2, 0)
        value = level + weights @ self.mean[row]
        return Estimate(value, np.sqrt(variance), slab.times, slab.times, "t")


def rows_of(problem: Problem, slab: Slab) -> Array:
    """The rows of u in depth: where the load enters, and then one for each output over time."""

    def row(course: Course) -> Array:
        if isinstance(course, AtPoint) and slab.loaded:
            return linear_stencil(slab.depths, np.ravel(course.point)[[slab.loaded.axis]])[0]
        return slab.widths / slab.widths.sum()

    return np.array([slab.node_of(slab.loaded), *map(row, problem.courses.values())])


def knots_on(canvas: Canvas, amplitudes: int) -> list[Array]:
    """Across the view. They outnumber the cosines, so that a map is all but linear between them."""
    shares = abs(np.diff(canvas.view) / np.diff(canvas.ends))[:, 0]
    each = np.clip((AMPLE / amplitudes) ** (1 / len(shares)), 2, 4)
    pairs = zip(canvas.view, np.ceil(each * shares * canvas.counts).astype(int), strict=True)
    return [np.linspace(min(ends), max(ends), count + 1) for ends, count in pairs]


def local_variance(canvas: Canvas, places: list[Array], mean: Array, errors: list[Array]) -> Array:
    """At the knots, from `errors` in modes and from the bends of the `mean` between the knots.

    It is blurred, so that it does not vanish where one of them changes its sign.
    """
    bends = sum(s * (x[1] - x[0]) ** 2 for s, x in zip(canvas.squares, places, strict=True))
    squares = sum(
        canvas.at(places, e.astype("f4")) ** 2 for e in (*errors, (mean.T * bends).T / 12)
    )
    return np.asarray(gaussian_filter(squares, 2, axes=range(-len(places), 0)))
