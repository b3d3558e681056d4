"""The film of the answer, beside the measured one."""

from collections.abc import Callable

import numpy as np

from solver.arrays import Array, evenly_chosen
from solver.geometry.grid import Grid
from solver.method import FilmFit, Fit
from solver.problem.film import Film

PIXELS, TIMES = 12, 200
"""So many pixels' records are kept for plotting, at up to so many times."""


def fit_of(
    film: Film, box: Grid, functions: Array, fitted: Array, noise: float, error: float,
    callback: Callable[[], None],
) -> Fit:  # fmt: skip
    """For an answer whose film is `functions` (T, N) times `fitted` (N, pixels).

    A frame counts if its functions are not 0. `error` is the model's own, in one reading.
    """
    is_used, shape = np.count_nonzero(functions, axis=1) > 0, film.frames.shape[1:]
    used = np.flatnonzero(is_used)
    contrasts = np.vecdot(functions @ np.cov(fitted), functions)
    frame = int(contrasts.argmax()) if contrasts.any() else used[0]
    measured = film.frames[frame : frame + 1][0].astype(float)
    squares, counts = np.zeros(fitted.shape[1]), np.zeros(fitted.shape[1], int)
    pixels, records = _typical(functions[frame] @ fitted, np.isfinite(measured).ravel()), []
    for which, block in film.blocks():
        callback()
        readings = block.reshape(len(block), -1)
        records.append(readings[:, pixels])
        differences = (readings - functions[which] @ fitted)[is_used[which]]
        counts += (is_read := np.isfinite(differences)).sum(axis=0)
        means = np.sum(differences, 1, where=is_read) / np.maximum(is_read.sum(axis=1), 1)
        differences -= means[:, None]  # A camera's own drift, as far as the terms do not hold it.
        squares += np.sum(differences**2, axis=0, where=is_read)
    by_pixel = np.sqrt(squares / np.where(counts, counts, np.nan)) / noise

    shown = used[evenly_chosen(len(used), TIMES)]
    return Fit(
        misfit=float(np.sqrt(squares.sum() / counts.sum()) / noise),
        by_sensor=by_pixel[pixels],
        noise={"values": float(noise)},
        times=film.times[shown],
        measured={"values": np.concatenate(records, dtype=float)[shown]},
        predicted={"values": functions[shown] @ fitted[:, pixels]},
        numerical_error={"values": error},
        film=FilmFit(
            time=float(film.times[frame]),
            measured=measured,
            predicted=(functions[frame] @ fitted).reshape(shape),
            misfit=by_pixel.reshape(shape),
            axes=tuple(film.axes_in(box)),
            view=tuple(film.view_of(box)),
            face=film.face,
            points=film.points_in(box).reshape(-1, box.ndim)[pixels],
        ),
    )


def _typical(frame: Array, is_read: Array) -> Array:
    """Pixels with readings, whose values in this `frame` run evenly from lowest to highest."""
    pixels = np.flatnonzero(is_read)
    sizes = frame[pixels]
    wanted = np.linspace(sizes.min(), sizes.max(), PIXELS)
    return pixels[np.unique([abs(sizes - size).argmin() for size in wanted])]
