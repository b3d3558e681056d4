"""Whether the equation suits the film."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter

from solver.arrays import Array
from solver.film.model import Model
from solver.geometry.grid import AXIS_NAMES
from solver.inverse.by_modes.answer import Fitted
from solver.inverse.by_modes.smooth import Smooth, sampled
from solver.inverse.evidence import Evidence
from solver.inverse.unknowns.belief import Belief
from solver.method import Caveat
from solver.trust.suspects import CAPACITY, DIFFUSIVITY, LOSS, Scales, suspected, wrong_terms

WORTH_SAYING = 0.08
"""A term is not called wrong for less than this share of its effect, which p's prior may cause."""
SPREAD = 0.2
"""A mode that decays less than this along the face cannot tell c from the depth."""
REGIONS = 16
"""Along a frame's longer side. Noise cancels in a region, and a wrong equation does not."""
TOLERATED = 0.02
"""A region's misfit may be this share of the signal, beside what the noise brings."""


def diagnosis(fitted: Fitted, callback: Callable[[], None]) -> Iterator[Caveat]:
    """The warnings that the answer's residual calls for, given the model's own error."""
    smooth, residual, error = fitted.smooth, fitted.residual, fitted.error
    model, levels = smooth.model, smooth.noise.levels
    if model.layers.are_exact and (wrong := _wrong_terms(smooth, CAPACITY, callback)):
        if len(wrong) > 1 and model.problem.q.uses_state:  # One wrong diffusivity may be both.
            wrong = min(wrong, _wrong_terms(smooth, DIFFUSIVITY, callback) or wrong, key=len)
        yield from wrong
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


def _wrong_terms(smooth: Smooth, factor: str, callback: Callable[[], None]) -> list[Caveat]:
    """The warnings, if this `factor` on c, or more loss, makes the film more probable.

    p can hide either from the residual, as features at the wrong depths. They are fitted together,
    since each can do some of the other's work.
    """
    model, asked = smooth.model, smooth.model.layout.problem
    material = asked.names_in("c", "conductivity")  # A reaction is multiplied by c.
    terms = {factor: material, LOSS: asked.names_in("q") - material}
    names = tuple(name for name, used in terms.items() if used.isdisjoint(asked.unknowns))
    if not names:
        return []
    scales = Scales(model.terms.level, model.size, float(model.layout.times[-1]))
    problem, tested = suspected(asked, names, scales), len(model.theta) + np.arange(len(names))
    layout, theta = replace(model.layout, problem=problem), np.pad(model.theta, (0, len(names)))
    freed, sizes = replace(model, layout=layout, theta=theta), smooth.parameters.sizes
    counted = model.spreading > SPREAD
    modes = sampled(freed, smooth.noise.levels, lambda _: 0.0, smooth.filled, callback, counted)
    scores = Evidence.of(logs := np.r_[theta, np.log(sizes)], modes).scores(modes)
    own = np.delete(np.arange(len(logs)), tested)
    if all(scores.test([each], given=own).gain < 0 for each in tested.tolist()):
        return []
    found = modes.maximum(sizes)
    estimates = Belief(problem.constants, found.theta, found.covariance).estimates()
    return [*wrong_terms(estimates, asked, scales, WORTH_SAYING)]
