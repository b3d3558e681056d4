"""How often the error bars hold when sensors have faults that nobody states.

    python -m benchmarks.imperfect [--problems 90] [--seed 2028]

A wall, a cylinder or a sphere falls into a bath, and two to four sensors inside it record how it
cools. Its conductivity and h are sought, from guesses up to ten times off. The readings are the
exact series, and each kind of fault is in a third of the records.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.signal import lfilter
from scipy.special import j0, j1, spherical_jn

import heatback
from benchmarks.tables import print_table
from solver.arrays import Array

RADIUS, CAPACITY, START, BATH, MODES = 0.02, 3e6, 80.0, 20.0, 60
SHAPES: list[tuple[str | None, Callable[..., Array], Callable[..., Array]]] = [
    (None, np.cos, np.sin),
    ("cylinder", j0, j1),
    ("sphere", lambda z: spherical_jn(0, z), lambda z: spherical_jn(1, z)),
]
"""The symmetry, its modes' shape, and minus the slope of that."""


@dataclass(frozen=True)
class Outcome:
    errors: Array
    """The relative errors of the two constants."""
    deviations: Array
    is_warned: bool


def cooling(power: int, constants: Array, times: Array, points: Array) -> Array:
    """u, (T, S), where volumes are in proportion to r^`power`."""
    (_, shape, slope), (k, h) = SHAPES[power], constants

    def at_face(z: Array) -> Array:
        return z * slope(z) - h * RADIUS / k * shape(z)

    grid = np.linspace(1e-6, MODES * np.pi, 8 * MODES)
    is_crossed = np.diff(np.sign(at_face(grid))) != 0
    z = np.array([brentq(at_face, grid[i], grid[i + 1]) for i in np.flatnonzero(is_crossed)])
    norms = z * (shape(z) ** 2 + slope(z) ** 2) - (power - 1) * shape(z) * slope(z)
    decays = np.exp(-np.outer(times.clip(min=0), z**2) * k / CAPACITY / RADIUS**2)
    left = decays * (2 * slope(z) / norms) @ shape(np.outer(z, points / RADIUS))
    return BATH + (START - BATH) * np.where(times[:, None] > 0, left, 1)


def recorded(exact: Callable[[Array], Array], times: Array, rng: np.random.Generator) -> Array:
    """The `exact` readings at these `times`, with noise and some faults."""
    offset, drift, wander, smoothing, spikes, lag, delay = rng.random(7) < 1 / 3
    noise, late = rng.uniform(0.02, 0.2), times - delay * rng.uniform(0.5, 3) * times[1]
    delays, weights = np.polynomial.laguerre.laggauss(12)
    delays = delays * lag * rng.uniform(0.5, 3) * times[1]
    values = sum(weight * exact(late - each) for each, weight in zip(delays, weights, strict=True))
    white, steps = rng.normal(0, noise, (2, *np.shape(values)))
    kept, sizes = smoothing * rng.uniform(0.5, 0.9), rng.normal(0, noise, (2, white.shape[1]))
    errors = lfilter([np.sqrt(1 - kept**2)], [1, -kept], white, axis=0)
    errors += offset * 5 * sizes[0] + drift * np.outer(times / times[-1], sizes[1])
    errors += wander * lfilter([0.2], [1, -0.98], steps, axis=0)
    errors.flat[rng.integers(errors.size, size=3)] += spikes * rng.uniform(20, 100, 3) * noise
    return values + errors


def outcomes(index: int, seed: int) -> tuple[Outcome, Outcome]:
    """Heatback's, and that of plain least squares on the exact series, started at the truth."""
    rng, power = np.random.default_rng([seed, index]), index % len(SHAPES)
    k, biot = 10 ** rng.uniform(-0.5, 2), 10 ** rng.uniform(-0.3, 1)
    true = np.array([k, biot * k / RADIUS])
    duration = rng.uniform(0.5, 2) * (0.4 + 1 / biot) / (power + 1) * CAPACITY * RADIUS**2 / k
    times = np.linspace(0, duration, rng.integers(150, 600))
    points = RADIUS * np.linspace(0, rng.uniform(0.7, 0.95), rng.integers(2, 5))
    values = recorded(lambda t: cooling(power, true, t, points), times, rng)
    guesses = true * 10 ** rng.uniform(-1, 1, 2)
    request = {
        "initial": START,
        "equation": {"conductivity": "k", "heat_capacity": CAPACITY},
        "unknowns": {"k": {"guess": guesses[0]}, "h": {"guess": guesses[1]}},
        "domain": {
            "bounds": [[0, RADIUS]],
            "symmetry": SHAPES[power][0],
            "boundary": {"xmax": {"ambient": BATH, "heat_transfer_coefficient": "h"}}
            | ({} if power else {"xmin": "insulated"}),
        },
        "data": {"times": times, "points": points[:, None], "values": values},
    }
    result = heatback.solve(request, progress=False)
    estimates = result.unknowns.values()
    found, spread = np.array([(each.value, each.uncertainty) for each in estimates]).T
    fit = least_squares(
        lambda logs: (cooling(power, true * np.exp(logs), times, points) - values).ravel(), [0, 0]
    )
    variances = np.diag(np.linalg.inv(fit.jac.T @ fit.jac)) * np.mean(fit.fun**2)
    return (
        Outcome(abs(found / true - 1), spread / true, bool(result.warnings)),
        Outcome(abs(np.expm1(fit.x)), np.sqrt(variances), False),
    )


def row(name: str, runs: tuple[Outcome, ...]) -> list[str]:
    errors, deviations = np.array([(run.errors, run.deviations) for run in runs]).swapaxes(0, 1)
    beyond = [f"{100 * np.mean(errors > n * deviations):.0f} %" for n in (2, 4)]
    medians = [f"{100 * np.median(each):.2f} %" for each in (errors, deviations)]
    return [name, *beyond, *medians, str(sum(run.is_warned for run in runs))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=90)
    parser.add_argument("--seed", type=int, default=2029)
    options = parser.parse_args()
    runs = zip(*(outcomes(index, options.seed) for index in range(options.problems)), strict=True)
    beyond = ["Beyond two uncertainties", "Beyond four"]
    columns = ["", *beyond, "Median error", "Median uncertainty", "Warned of"]
    print_table(columns, map(row, ["Heatback", "Plain least squares"], runs))


if __name__ == "__main__":
    main()
