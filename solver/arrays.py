"""The array type, and products with one matrix for each axis of a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

Array = NDArray[Any]


def evenly_chosen(count: int, most: int) -> Array:
    """Up to `most` of the indices below `count`, evenly spread from the first to the last."""
    return np.unique(np.linspace(0, count - 1, most).astype(int))


def middles(nodes: Array, axis: int = 0) -> Array:
    """The mean of each two neighbours along an axis."""
    return np.delete(nodes, 0, axis) / 2 + np.delete(nodes, -1, axis) / 2


def random_sums(count: int, parts: int) -> Array:
    """The weights (count, parts) of a few sums whose squares add up, on average, to the parts'."""
    return np.random.default_rng(0).choice([-1, 1], (count, parts)) / np.sqrt(count)


def along_axes(matrices: Sequence[Array], field: Array) -> Array:
    """Apply the Kronecker product of `matrices`, (mₐ, nₐ) each, to the last axes of `field`.

    (..., n₁, …, n_d) becomes (..., m₁, …, m_d). Each factor is one matrix product on contiguous
    memory, which beats an FFT at the sizes of our grids.
    """
    for axis, matrix in enumerate(matrices, field.ndim - len(matrices)):
        field = along_axis(matrix, field, axis)
    return field


def along_axis(matrix: Array, field: Array, axis: int) -> Array:
    """Apply `matrix` (m, n) to one axis of `field`, counted from the first."""
    before, size, after = field.shape[:axis], field.shape[axis], field.shape[axis + 1 :]
    if after:
        return (matrix @ field.reshape(*before, size, -1)).reshape(*before, len(matrix), *after)
    return (field.reshape(-1, size) @ matrix.T).reshape(*before, len(matrix))


def weighted_gram(
    weight: Array, left: Sequence[Array], right: Sequence[Array], rows: Array, columns: Array
) -> Array:
    """Σₓ weight(x) Lᵢ(x) Rⱼ(x) for functions that are products over the axes, as (I, J).

    `left[a]` and `right[a]` hold the factors along axis a, (nₐ, any). `rows` (d, I) and `columns`
    (d, J) say which factors make up each Lᵢ and Rⱼ. Summing one axis at a time costs about
    n I J operations where the plain product costs nᵈ I J.
    """
    if weight.ndim == 1:
        first, second = (
            f[:, i].astype(weight.dtype) for (f,), (i,) in ((left, rows), (right, columns))
        )
        return (first.T * weight) @ second
    pairs = pair_products(left, right, rows, columns)
    sums = along_axes([pair.T.astype(weight.dtype) for pair in pairs], weight)
    return sums.ravel().take(pair_places(rows, columns))


def pair_products(
    left: Sequence[Array], right: Sequence[Array], rows: Array, columns: Array
) -> list[Array]:
    """For each axis, every left factor in use times every right one, (nₐ, pairs)."""
    return [
        (first[:, : i.max() + 1, None] * second[:, None, : j.max() + 1]).reshape(len(first), -1)
        for first, second, i, j in zip(left, right, rows, columns, strict=True)
    ]


def pair_places(rows: Array, columns: Array) -> Array:
    """Where Lᵢ Rⱼ lies in the flattened outer product of `pair_products`, (I, J)."""
    down, across = np.zeros_like(rows[0]), np.zeros_like(columns[0])
    for i, j in zip(rows, columns, strict=True):
        height, width = i.max() + 1, j.max() + 1
        down, across = (down * height + i) * width, across * height * width + j
    return down[:, None] + across


def triangular_inverse(lower: Array) -> Array:
    """By halves, so that the work is in matrix products. LAPACK's would hold Python's lock."""
    half = len(lower) // 2
    if half < 32 or lower.ndim > 2:
        return np.linalg.inv(lower)
    inverse = np.zeros_like(lower)
    first = inverse[:half, :half] = triangular_inverse(lower[:half, :half])
    second = inverse[half:, half:] = triangular_inverse(lower[half:, half:])
    inverse[half:, :half] = -second @ lower[half:, :half] @ first
    return inverse


def pivoted_root(gram: Array, least: float) -> tuple[Array, Array]:
    """F (R, M) with FᵀF ≈ `gram`, and the R columns in whose order it is triangular.

    Cholesky's factorisation with pivots stops once no diagonal entry that is left exceeds `least`.
    It reveals the rank at a tenth of the cost of the eigenvalues.
    """
    factor, order, rank, _ = scipy.linalg.lapack.dpstrf(gram, least)
    return np.triu(factor[:rank]).take(np.argsort(order), axis=1), order[:rank] - 1
