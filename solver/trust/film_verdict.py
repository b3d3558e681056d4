"""The fit of a film's reconstruction, and the warnings that it calls for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from solver.arrays import Array
from solver.cores import cores
from solver.film.blocks import Blocks
from solver.film.terms import SPANNED
from solver.geometry.grid import AXIS_NAMES, Grid
from solver.inverse.by_modes.answer import Fitted
from solver.method import Caveat, Reconstruction
from solver.problem.film import Film
from solver.progress import Observer, Progress
from solver.trust.film_diagnosis import diagnosis
from solver.trust.film_fit import fit_of
from solver.trust.forward_check import LEAST_MISFIT, SUSPICIOUS


def judged_film(
    film: Film, box: Grid, observe: Observer, found: Reconstruction, last: Fitted
) -> Reconstruction:
    """`found`, which was fitted mode by mode, with its `fit` and with any warnings added."""
    terms, noise = last.smooth.model.terms, found.settings["noise"]["values"]
    fitted = (terms.values - last.residual).reshape(len(last.residual), -1)
    # The pixels' own offsets are a part of the fit, as far as they stand out from the noise.
    fitted[0] += last.residual[0].ravel() * max(1 - (noise / last.smooth.noise.levels[0]) ** 2, 0)
    fitted = fitted + np.outer(terms.functions.sum(axis=0, dtype=float), terms.level)
    callback = partial(observe, Progress("checking"))
    faults = cores.start(lambda: [*diagnosis(last, callback)])
    fit = fit_of(film, box, terms.functions, fitted, noise, last.error, callback)
    return replace(found, fit=fit, warnings=(*found.warnings, *faults()))


def judged_map(
    film: Film, box: Grid, observe: Observer, found: Reconstruction, functions: Array, fitted: Array
) -> Reconstruction:
    """`found` with its fit and warnings, for a map that was fitted frame by frame. It can make
    almost any film, so a misfit is of detail that is too fine for its cosines, or that no heat
    could make."""
    callback = partial(observe, Progress("checking"))
    offsets, jitter = _left_by(film, functions, fitted, callback)
    fitted[-1] += offsets
    noise = found.stated_noise.get("values") or max(found.settings["noise"]["values"], jitter)
    fit = fit_of(film, box, functions, fitted, noise, 0.0, callback)
    assert fit.film
    warnings, missed = found.warnings, fit.misfit * noise / (np.std(fit.predicted["values"]) or 1)
    if fit.misfit > SUSPICIOUS and missed > LEAST_MISFIT:
        worst = film.points_in(box).reshape(-1, box.ndim)[np.nanargmax(fit.film.misfit)]
        figures = dict(zip(AXIS_NAMES, worst.tolist(), strict=False))
        warnings += (Caveat("misfit", figures | {"missed": float(missed)}),)
    return replace(found, fit=replace(fit, numerical_error={}), warnings=warnings)


def _left_by(
    film: Film, functions: Array, fitted: Array, callback: Callable[[], None]
) -> tuple[Array, float]:
    """Each pixel's mean residual, and the residuals' noise from one frame to the next.

    Neighbouring pixels may share their noise, which then does not show between them.
    """
    sums, counts, jitters = np.zeros(fitted.shape[1]), np.zeros(fitted.shape[1]), [0.0]
    for which, block in film.blocks():
        callback()
        left = (block.reshape(len(block), -1) - functions[which] @ fitted)[functions[which, -1] > 0]
        sums, counts = sums + np.nansum(left, axis=0), counts + np.isfinite(left).sum(axis=0)
        steps = (each[np.isfinite(each)] for each in np.diff(left[:8], axis=0))
        jitters += [each.std() / np.sqrt(2) for each in steps if len(each)]
    return sums / np.maximum(counts, 1), float(np.median(jitters))


def as_film(
    found: Reconstruction, blocks: Blocks, noise: float, observe: Observer
) -> Reconstruction:
    """What was `found` from `blocks` of pixels as sensors, in a film's own terms."""
    film, points, fit = blocks.film, blocks.blank.points, found.fit
    assert fit

    def placed(caveat: Caveat) -> Caveat:
        where = (
            dict(zip(AXIS_NAMES, points[caveat.sensors[0]], strict=False)) if caveat.sensors else {}
        )
        code = "misfit" if caveat.code == "bad-sensor" else caveat.code
        return Caveat(code, {**caveat.figures, **where}, unknowns=caveat.unknowns)

    predicted = fit.predicted["values"]
    level = np.nanmean(predicted, axis=1, keepdims=True)
    courses, sizes, patterns = np.linalg.svd(np.nan_to_num(predicted - level), full_matrices=False)
    count = np.count_nonzero(sizes > SPANNED * sizes[0])
    functions, rows = np.zeros((len(film.times), count + 1)), fit.times >= film.times[0]
    frames = np.rint(np.interp(fit.times[rows], film.times, np.arange(len(film.times)))).astype(int)
    functions[frames] = np.c_[courses[:, :count] * sizes[:count], level][rows]
    fitted = blocks.at_pixels(np.r_[patterns[:count], np.ones((1, len(points)))])
    noise = max(noise, SPANNED * float(np.nanstd(predicted)), 1e-300)
    error, callback = fit.numerical_error.get("values", 0.0), partial(observe, Progress("checking"))
    return replace(
        found,
        fit=fit_of(film, blocks.box, functions, fitted, noise, error, callback),
        warnings=tuple(map(placed, found.warnings)),
        settings={**found.settings, "noise": {"values": noise, "normal_derivatives": None}},
        instrument={},
        slow_errors={},
        spikes=(),
    )
