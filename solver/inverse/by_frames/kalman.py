"""The compiled smoother of one cosine's record (Durbin and Koopman, Time Series Analysis by State
Space Methods, 2012, chapter 4).

The state holds the load, its slope, a few more numbers, and the slow modes in depth. A step is

    x ← decay x + of_load LOAD + of_rise (step × SLOPE + kick),      SLOPE ← SLOPE + bend,

where the kicks and the bends are random. The load is linear between frames, and the step is exact.
"""

import math
from typing import Any

import numba
import numpy as np

from solver.arrays import Array

compiled: Any = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=True)

LOAD, SLOPE, FELT, RATE, OFFSET, FIRST_MODE = range(6)
"""Modes that die within a step follow from the load as `FELT` since the start, and from its last
`RATE` of change. The `OFFSET` is the camera's."""
KICKS, BENDS, NOISE = range(3)


@compiled
def smooth(
    steps: Array, is_read: Array, records: Array, rates: Array, gains: Array, rows: Array,
    starts: Array, sizes: Array, weights: Array,
) -> tuple[Array, ...]:  # fmt: skip
    """For K `records` (K, T), which are the first of the `rows` (K, 1 + O, n) of the state.

    The modes have `rates` and `gains` (K, n). The start has independent errors `starts` (K, J, n).
    The variance of each of the three kinds of chance is `sizes` (K, 3) times `weights` (T, 3).

    It gives the residuals (K, T); the mean and the variance of the other rows, (2, O, K, T), and of
    the start's errors, (2, K, J); and the scores by mode (2, K, 3) and by time (2, T, 3). A score
    is the sum of squares that some chances turned out to have, and what was expected of it.
    """
    (count, frames), n, outputs = records.shape, rows.shape[2], rows.shape[1] - 1
    residuals, found = np.zeros((count, frames)), np.zeros((2, outputs, count, frames))
    of_start = np.zeros((2, count, starts.shape[1]))
    by_mode, by_time = np.zeros((2, count, 3)), np.zeros((2, frames, 3))
    laws, pulls, leads = (
        np.zeros((frames, 3, n)),
        np.zeros((frames, n)),
        np.zeros((frames, outputs, n)),
    )
    surprises, variances, work = np.zeros(frames), np.ones(frames), np.zeros((2, n))
    laws[0, 2, LOAD] = 1  # The first kick is the load at the start.
    for k in range(count):
        x, covariance, read = np.zeros(n), np.zeros((n, n)), rows[k, 0]
        for start in starts[k]:
            _add_outer(covariance, start, start, 1.0)
        for t in range(frames):
            if t:
                if t > 1 and abs(steps[t] - steps[t - 1]) < 1e-7 * steps[t]:
                    laws[t] = laws[t - 1]
                else:
                    _fill_law(laws[t], steps[t], rates[k], gains[k])
                _advance(x, covariance, laws[t], steps[t], work)
            _add_outer(covariance, laws[t, 2], laws[t, 2], sizes[k, KICKS] * weights[t, KICKS])
            covariance[SLOPE, SLOPE] += sizes[k, BENDS] * weights[t, BENDS]
            if is_read[t]:
                _times(covariance, read, work[0])
                noise = sizes[k, NOISE] * weights[t, NOISE]
                variances[t] = max(_dot(read, work[0]), 0.0) + noise
                surprises[t] = records[k, t] - _dot(read, x)
                for i in range(n):
                    pulls[t, i] = work[0, i] / variances[t]
                    x[i] += pulls[t, i] * surprises[t]
                _add_outer(covariance, work[0], work[0], -1 / variances[t])
            for o in range(outputs):
                _times(covariance, rows[k, 1 + o], leads[t, o])
                found[0, o, k, t] = _dot(rows[k, 1 + o], x)
                found[1, o, k, t] = _dot(rows[k, 1 + o], leads[t, o])

        dual, information, scores = np.zeros(n), np.zeros((n, n)), np.zeros((2, 3))
        for t in range(frames - 1, -1, -1):
            for o in range(outputs):
                _times(information, leads[t, o], work[0])
                found[0, o, k, t] += _dot(leads[t, o], dual)
                found[1, o, k, t] -= _dot(leads[t, o], work[0])
            scores[:] = 0
            if is_read[t]:
                _times(information, pulls[t], work[0])
                push = surprises[t] / variances[t] - _dot(pulls[t], dual)
                weight = 1 / variances[t] + _dot(pulls[t], work[0])
                for i in range(n):
                    dual[i] += push * read[i]
                    work[0, i] -= weight * read[i] / 2
                _add_outer(information, read, work[0], -1.0)
                _add_outer(information, work[0], read, -1.0)
                residuals[k, t] = push * sizes[k, NOISE] * weights[t, NOISE]
                scores[0, NOISE], scores[1, NOISE] = push**2, weight
            _times(information, laws[t, 2], work[0])
            scores[0, KICKS], scores[1, KICKS] = (
                _dot(laws[t, 2], dual) ** 2,
                _dot(laws[t, 2], work[0]),
            )
            scores[0, BENDS], scores[1, BENDS] = dual[SLOPE] ** 2, information[SLOPE, SLOPE]
            for side in range(2):
                for kind in range(3):
                    score = max(scores[side, kind], 0.0) * sizes[k, kind] * weights[t, kind]
                    by_mode[side, k, kind] += score
                    by_time[side, t, kind] += score
            if t:
                _retreat(dual, information, laws[t], steps[t], work)
        for j, start in enumerate(starts[k]):
            _times(information, start, work[0])
            of_start[0, k, j], of_start[1, k, j] = _dot(start, dual), 1 - _dot(start, work[0])
    return residuals, found, of_start, by_mode, by_time


@compiled
def _fill_law(law: Array, step: float, rates: Array, gains: Array) -> None:
    """`decay`, `of_load` and `of_rise`, (3, n)."""
    law[:] = 0
    law[0, SLOPE] = law[0, OFFSET] = 1
    law[1:, LOAD] = law[1:, FELT] = 1
    law[2, RATE] = 1 / step
    for i in range(FIRST_MODE, len(rates)):
        decay = max(rates[i] * step, 1e-6)
        kept = -math.expm1(-decay) / decay
        law[0, i] = math.exp(-min(rates[i] * step, 50.0))
        law[1, i], law[2, i] = gains[i] * step * kept, gains[i] * step * (1 - kept) / decay


@compiled
def _advance(x: Array, covariance: Array, law: Array, step: float, work: Array) -> None:
    n, load, rise = len(x), x[LOAD], step * x[SLOPE]
    for i in range(n):
        x[i] = law[0, i] * x[i] + law[1, i] * load + law[2, i] * rise
        work[0, i], work[1, i] = covariance[LOAD, i], step * covariance[SLOPE, i]
    for i in range(n):
        row, decay, of_load, of_rise = covariance[i], law[0, i], law[1, i], law[2, i]
        for j in range(n):
            row[j] = decay * row[j] + of_load * work[0, j] + of_rise * work[1, j]
        load, rise = row[LOAD], step * row[SLOPE]
        for j in range(n):
            row[j] = law[0, j] * row[j] + law[1, j] * load + law[2, j] * rise


@compiled
def _retreat(dual: Array, information: Array, law: Array, step: float, work: Array) -> None:
    """The transpose of `_advance`."""
    n = len(dual)
    work[:] = 0
    for i in range(n + 1):
        row = dual if i == n else information[i]
        load, rise = _dot(law[1], row), step * _dot(law[2], row)
        for j in range(n):
            row[j] *= law[0, j]
        row[LOAD] += load
        row[SLOPE] += rise
        if i < n:
            decay, of_load, of_rise = law[0, i], law[1, i], step * law[2, i]
            for j in range(n):
                work[0, j] += of_load * row[j]
                work[1, j] += of_rise * row[j]
                row[j] *= decay
    for j in range(n):
        information[LOAD, j] += work[0, j]
        information[SLOPE, j] += work[1, j]


@compiled
def _add_outer(matrix: Array, left: Array, right: Array, factor: float) -> None:
    for i in range(len(left)):
        share = factor * left[i]
        for j in range(len(right)):
            matrix[i, j] += share * right[j]


@compiled
def _times(matrix: Array, vector: Array, product: Array) -> None:
    for i in range(len(vector)):
        product[i] = _dot(matrix[i], vector)


@compiled
def _dot(left: Array, right: Array) -> float:
    """BLAS is slower at these lengths."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


def warm_up() -> None:
    """Compile it, or load it from the cache, so that no job waits for that."""
    flat, deep = np.ones((1, FIRST_MODE)), np.ones((1, 1, FIRST_MODE))
    smooth(np.ones(1), np.ones(1, bool), np.ones((1, 1)), flat, flat, deep, deep, flat, flat)
