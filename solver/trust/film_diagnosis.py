"""Whether the equation suits the film."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import itemgetter

import numpy as np
from scipy.ndimage import uniform_filter

from solver.arrays import Array
from solver.film.model import Model
from solver.geometry.grid import AXIS_NAMES
from solver.inverse.by_modes.answer import Fitted
from solver.inverse.by_modes.smooth import Smooth, sampled
from solver.inverse.evidence import Evidence
from solver.method import Caveat
from solver.problem.fields import Field, combined
from solver.problem.unknowns import Constant

FACTOR = "factor on c"
"""A name that no expression can use."""
SIGNIFICANT, WORTH_SAYING = 4, 0.08
"""c is wrong if it is off by this many deviations, and by this share."""
SPREAD = 0.2
"""A mode that decays less than this along the face cannot tell c from the depth."""
REGIONS = 16
"""Along a frame's longer side. Noise cancels in a region, and a wrong equation does not."""
TOLERATED = 0.02
"""A region's misfit may be this share of the signal, beside what the noise brings."""


def diagnosis(fitted: Fitted, callback: Callable[[], None]) -> Iterator[Caveat]:
    """The warning that the answer's residual calls for, given the model's own error."""
    smooth, residual, error = fitted.smooth, fitted.residual, fitted.error
    model, levels = smooth.model, smooth.noise.levels
    if factor := _wrong_capacity(smooth, callback):
        yield Caveat("wrong-c", {"capacity_factor": factor})
        return
    weights, width = model.terms.weights, max(max(residual.shape[1:]) // REGIONS, 1)
    sizes = 1, *(min(width, count) for count in residual.shape[1:])
    read = uniform_filter(weights, sizes, mode="constant")
    means = uniform_filter(weights * residual, sizes, mode="constant") / np.maximum(read, 0.25)
    of_noise = np.sqrt(np.sum(levels**2) / np.prod(sizes) / model.terms.frames)
    if (slow := model.terms.rms(means)) > max(3 * of_noise, 2 * error, TOLERATED * model.size):
        left_out = model.terms.rms(np.asarray(smooth.remainder - smooth.filled.of_loads))
        if left_out > 3 * slow:  # The equation is far from a layered one.
            yield Caveat("unresolved", {"missed": slow / model.size})
        else:
            yield Caveat("misfit", {"missed": slow / model.size, **_worst(model, means)})


def _worst(model: Model, means: Array) -> dict[str, float]:
    """Where, when and by how much the regions whose terms are these `means` are missed most."""
    layout, pixel = model.layout, np.unravel_index(np.sum(means**2, 0).argmax(), means.shape[1:])
    misses = model.terms.functions @ means[:, *pixel]
    frame = abs(misses).argmax()
    place = zip(layout.axes, layout.centres, pixel, strict=True)
    when = {"time": layout.start + layout.times[frame], "miss": float(misses[frame])}
    return when | {AXIS_NAMES[axis]: centres[i] for axis, centres, i in place}


def _wrong_capacity(smooth: Smooth, callback: Callable[[], None]) -> float | None:
    """The factor on c that makes the film more probable, if there is one.

    p can hide a wrong c from the residual, as features at the wrong depths.
    """
    model, problem = smooth.model, smooth.model.layout.problem
    if (
        not model.layers.are_exact
        or problem.names_in("c", "conductivity") & problem.unknowns.keys()
    ):
        return None
    factor = Constant(1.0)
    problem = problem.replaced(
        c=combined(np.multiply, problem.c, Field(itemgetter(FACTOR), frozenset({FACTOR}))),
        unknowns={**problem.unknowns, FACTOR: factor},
    )
    freed: Model = replace(
        model, layout=replace(model.layout, problem=problem), theta=np.r_[model.theta, 0]
    )
    sizes, counted = smooth.parameters.sizes, model.spreading > SPREAD
    modes = sampled(freed, smooth.noise.levels, lambda _: 0.0, smooth.filled, callback, counted)
    scores = Evidence.of(logs := np.r_[freed.theta, np.log(sizes)], modes).scores(modes)
    if scores.test([len(model.theta)], given=np.arange(len(logs))).gain < 0:
        return None
    found = modes.maximum(sizes)
    theta, value = found.theta[-1], factor.value(found.theta[-1])
    is_sure = abs(theta) > SIGNIFICANT * found.covariance[-1, -1] ** 0.5
    return value if is_sure and abs(np.log(value)) > WORTH_SAYING else None
