"""What the layers leave out of the equation: loads, a material that varies along the face, and all
that is not linear.

Both equations are stepped through time on one mesh, so most of that mesh's error cancels in their
difference. Added to the layers' film, the difference makes it the film of the whole equation.
"""

from collections.abc import Callable
from math import prod

import numpy as np
from scipy.interpolate import make_interp_spline

from solver.arrays import Array, along_axes
from solver.discrete.balance import Balance
from solver.discrete.mesh.exterior import Exterior
from solver.discrete.time.grid import TimeGrid
from solver.film.model import Model
from solver.geometry.grid import FEWEST_NODES, Grid
from solver.problem import Problem
from solver.problem.fields import Field
from solver.stepping.explicit import march

NODES, FINEST = 40_000, 3
"""A small box is stepped on up to this many nodes, with cells up to this many times smaller."""
STRICTER = 0.4
"""The stricter model has this share more cells along each axis."""


def remainder(model: Model, p: Array, callback: Callable[[], None]) -> Array | float:
    """The terms (N, *pixels) of the whole equation's film of p, less those of the layers' film."""
    if model.layers.are_exact:
        return 0.0
    layout, terms = model.layout, np.zeros(())
    # The layers' film of a start that their nodes miss is no guide, so the whole of it is replaced.
    apart = model.start - model.layers.rest if model.followed.is_needed else 0.0
    runs = (1, model.problem, p), (-1, model.layers.as_problem, p - apart)
    for sign, problem, start in runs:
        steps, faces = _run(model, problem, start, callback, on_face=True)
        weights = steps.interpolation(layout.times.clip(min=0)).T @ model.terms.functions
        terms = terms + sign * np.tensordot(weights.T, faces, 1)
    pairs = zip(layout.axes, layout.centres, strict=True)
    at_pixels = [_resampling(layout.box.axes[a], x) for a, x in pairs]
    terms = along_axes(at_pixels, np.asarray(terms, np.float32))
    return terms - model.pixels(model.film_of(model.start)) if np.ndim(apart) else terms


def states(model: Model, p: Array, times: Array, callback: Callable[[], None]) -> Array:
    """u at these `times` under the whole equation, in the user's own box."""
    if model.layers.are_exact:
        return np.array([model.layout.cropped(each) for each in model.states(p, times)], float)
    steps, fields = _run(model, model.problem, p, callback, on_face=False)
    inside = fields[(slice(None), *model.layout.inside)]
    return np.tensordot(steps.interpolation(times).toarray().astype(np.float32), inside, 1)


def _run(
    model: Model,
    problem: Problem,
    p: Array,
    callback: Callable[[], None],
    *,
    on_face: bool,
) -> tuple[TimeGrid, Array]:
    """The steps, and after each u at the nodes of the face, or at all nodes in the box's order."""
    layout, box = model.layout, model.layout.box
    kept = layout.face.nodes if on_face and layout.face else ()
    if model.followed.is_needed:
        if isinstance(value := problem.initial.value, Field):
            p = p - model.start + layout.turned(value(box.position))
        nodes = np.arange(prod(box.shape)).reshape(box.shape)[kept]
        nodes = nodes.T if on_face else nodes
        steps, values = model.followed.run(problem, layout.in_box(p), nodes.ravel(), callback)
        return steps, values.reshape(-1, *nodes.shape)
    parts = int(np.clip((NODES / prod(box.shape)) ** (1 / box.ndim), 1, FINEST))
    factor = parts * (1 + STRICTER * (model.strictness - 1))
    grid = Grid(box.bounds, [max(round(factor * (n - 1)) + 1, FEWEST_NODES) for n in box.shape])
    axes = list(zip(box.axes, grid.axes, strict=True))
    u = along_axes([_resampling(own, fine, 1) for own, fine in axes], layout.in_box(p))
    back = [_resampling(fine, own) for own, fine in axes]
    if kept:
        del back[len(kept) - 1]

    stops, size = model.followed.stops, max(model.size, float(np.ptp(p)) / 10)
    balance = Balance(problem, Exterior(grid, grid.axes), model.terms.level)
    solution = march(balance, u.astype(float), size, stops, callback)
    pairs = ((t, along_axes(back, state[kept].astype(np.float32))) for t, _, state in solution)
    times, fields = zip(*pairs, strict=True)
    stacked = np.array([field.T if on_face else field for field in fields])
    return TimeGrid(np.array(times), stops.breakpoints), stacked


def _resampling(old: Array, new: Array, degree: int = 3) -> Array:
    return make_interp_spline(old, np.eye(len(old)), degree)(new).astype(np.float32)
