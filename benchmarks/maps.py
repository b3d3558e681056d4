"""The error of a map beside the usual methods, on the same films: the table of docs/maps.md.

    python -m benchmarks.maps

Each usual method gets the Gaussian filter, in space and in time, that brings it nearest the truth.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.linalg import solve_triangular, toeplitz
from scipy.ndimage import gaussian_filter, laplace

import heatback
from benchmarks.surfaces import SIDES, C, K, Plate, Sheet
from benchmarks.tables import print_table
from solver.arrays import Array

WIDTHS = 0, 0.5, 0.7, 1, 1.4, 2, 3, 4, 6, 8
"""The widths of the filters, in pixels and in frames."""
SEED = 2027


def duhamel(plate: Plate, rises: Array) -> Array:
    """The flux at each frame, from a wall's response to steps, pixel by pixel."""
    orders, t = np.arange(1, 2000), plate.times[1:]
    rates = K / C * (np.pi * orders / SIDES[2]) ** 2
    to_a_step = (t + 2 * -np.expm1(-np.outer(t, rates)) @ (1 / rates)) / (C * SIDES[2])
    pulses = np.tril(toeplitz(np.diff(to_a_step, prepend=0)))
    between = solve_triangular(pulses, rises[1:].reshape(len(t), -1), lower=True)
    padded = np.pad(between, [(1, 1), (0, 0)], "edge")
    return ((padded[1:] + padded[:-1]) / 2).reshape(rises.shape)


def gained(rises: Array, times: Array, pitch: float) -> Array:
    """The heat per volume that a thin sheet must have taken in: c u_t − k Δu."""
    conducted = K * laplace(rises, axes=(1, 2)) / pitch**2
    return C * np.gradient(rises, times, axis=0) - conducted


def balance_of_h(sheet: Sheet, rises: Array) -> Array:
    """By least squares over the frames."""
    lost = sheet.heating - gained(rises, sheet.times, sheet.side / sheet.pixels)
    return sheet.thickness * np.sum(lost * rises, axis=0) / np.sum(rises**2, axis=0)


def best_error(method: Callable[[Array], Array], rises: Array, truth: Array) -> float:
    """In time the film is continued at its slope, so that the filter leaves its ends alone."""
    padded = np.pad(rises, [(24, 24), (0, 0), (0, 0)], "reflect", reflect_type="odd")
    filtered = (gaussian_filter(padded, (t, x, x))[24:-24] for t, x in product(WIDTHS[:-2], WIDTHS))
    return min(error(method(each), truth) for each in filtered)


def error(found: Array, truth: Array) -> float:
    return float(np.linalg.norm(found - truth) / np.linalg.norm(truth))


def heatback_error(request: dict[str, Any], knots: list[Array], truth: Array) -> float:
    [found] = heatback.solve(request).unknowns.values()
    points = np.stack(np.meshgrid(*knots, indexing="ij"), -1)
    return error(RegularGridInterpolator(found.at, found.value)(points).T, truth)


def rows() -> Iterator[list[str]]:
    for face, label in ("zmin", "on the heated face"), ("zmax", "from behind"):
        plate = Plate(pixels=(120, 80), face=face)
        knots, request = [*plate.places, plate.times], plate.request(SEED)
        truth, pitch = plate.flux(*np.ix_(*knots)).T, SIDES[0] / plate.pixels[0]
        name, method = "Duhamel's sum", lambda rises, plate=plate: duhamel(plate, rises)
        if face == "zmax":
            name, method = (
                "A heat balance",
                lambda u, t=plate.times, h=pitch: SIDES[2] * gained(u, t, h),
            )
        theirs = best_error(method, request["data"]["frames"] - 20, truth)
        ours = heatback_error(request, knots, truth)
        yield [f"A flame, {label}", f"{ours:.1%}", f"{name}: {theirs:.1%}"]
    sheet = Sheet()
    request, truth = sheet.request(SEED), sheet.h(*np.ix_(*sheet.places)).T
    theirs = best_error(lambda u: balance_of_h(sheet, u), request["data"]["frames"] - 22, truth)
    ours = heatback_error(request, sheet.places, truth)
    yield ["A jet's h on a sheet", f"{ours:.1%}", f"A heat balance: {theirs:.1%}"]


if __name__ == "__main__":
    print_table(["L² error", "Heatback", "The usual method"], rows())
