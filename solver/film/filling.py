"""First values for the pixels that a film lacks. They must be smooth: seen from the far face of a
plate, any kink is the trace of a large load."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.fft import idct
from scipy.sparse.linalg import LaplacianNd, splu

from solver.arrays import Array


def spanned(frames: Array) -> Array:
    """With each hole spanned as by a thin plate. A frame with no reading is 0."""
    is_missing = ~np.isfinite(frames)
    frames = np.where(is_missing, 0, frames).astype(float, order="C")
    for frame, gaps in zip(frames, is_missing, strict=True):
        if gaps.any() and not gaps.all():
            frame[gaps] = _spanning(gaps.shape, gaps.tobytes())(frame.ravel())
    return frames


def extension_of(lines: Array, margins: tuple[int, int], noise: float) -> Array:
    """From a line of n pixels to the same with these `margins`, (·, n), by kriging.

    Its prior is a sum of cosines whose powers fall exponentially, as far and as fast as is
    likeliest for these `lines` (…, n).
    """
    count = lines.shape[-1]
    lines = lines.reshape(-1, count)
    lines = (lines - lines.mean(axis=1, keepdims=True)) / noise
    moments, orders = lines.T @ lines / len(lines), np.arange(count + sum(margins))
    seen = slice(margins[0], margins[0] + count)
    cosines = idct(np.eye(len(orders)), axis=0, norm="ortho")
    cosines -= cosines[seen].mean(axis=0)  # A line's own mean is kept as it is.
    own = cosines[seen]
    sizes, tried = np.geomspace(1e-2, 1e13, 60)[:, None], []
    for reach in np.geomspace(0.3, len(orders) / 4, 16):
        shape = np.exp(-orders / reach)
        powers, directions = np.linalg.eigh(own * shape @ own.T)
        variances = 1 + sizes * powers.clip(min=0)
        costs = np.sum(
            np.log(variances) + np.vecdot(directions.T @ moments, directions.T) / variances, 1
        )
        tried.append((costs.min(), reach, sizes[costs.argmin(), 0]))
    _, reach, size = min(tried)
    roots = np.sqrt(size * np.exp(-orders / reach))
    left, gains, right = np.linalg.svd(own * roots, full_matrices=False)
    extension = cosines * roots @ right.T * (gains / (1 + gains**2)) @ left.T
    extension += (1 - extension.sum(axis=1, keepdims=True)) / count
    extension[seen] = np.eye(count)
    return np.asarray(extension)


@lru_cache(maxsize=1)
def _spanning(shape: tuple[int, ...], gaps: bytes) -> Callable[[Array], Array]:
    """From a flat frame with 0 in these `gaps`, which are a mask, to the values that bend least."""
    bends = _laplacian(shape)
    own = bends[:, np.frombuffer(gaps, bool)]
    factors, pulls = splu(sparse.csc_array(own.T @ own)), own.T @ bends
    return lambda frame: -factors.solve(pulls @ frame)


@lru_cache(maxsize=1)
def _laplacian(shape: tuple[int, ...]) -> sparse.csc_array:
    return sparse.csc_array(LaplacianNd(shape, dtype=float).tosparse())
