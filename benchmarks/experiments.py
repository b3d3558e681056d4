"""Seeded random experiments as they really are, solved for p and their unknown constants.

    python -m benchmarks.experiments [--problems 48] [--seed 2027]

Rods and plates of a random metal, with linear or radiative loss or Fisher's reaction. Every guess
is off by up to three times, and the sensors have offsets, gains, misplacements and a lag.
"""

import argparse
from dataclasses import dataclass
from typing import Any

import numpy as np

import heatback
from benchmarks.tables import print_table

KINDS = ("rod", "plate", "nonlinear rod", "nonlinear plate")


@dataclass(frozen=True)
class Outcome:
    kind: str
    error: float
    """The error of p, in L²."""
    errors: dict[str, float]
    """The relative error of each constant."""
    scores: dict[str, float]
    """The error over the uncertainty, of each constant, the peak and the mean."""
    warnings: list[str]


def random_request(kind: str, rng: np.random.Generator) -> dict[str, Any]:
    sides = [0.3] if "rod" in kind else [0.3, rng.uniform(0.15, 0.3)]
    kappa, noise = np.exp(rng.uniform(np.log(1e-5), np.log(1e-4))), rng.uniform(0.003, 0.02)
    duration = rng.uniform(0.4, 1.2) * 0.15**2 / kappa
    spots = [
        f"{rng.uniform(30, 80)}*exp(-("
        + " + ".join(
            f"({x} - {rng.uniform(0.25, 0.75) * n})^2" for x, n in zip("xy", sides, strict=False)
        )
        + f")/{rng.uniform(0.03, 0.06)}^2)"
        for _ in range(rng.integers(1, 3))
    ]
    reaction, rate = "-rate*(u - 20)", rng.uniform(0.4, 1.5) / duration
    if "nonlinear" in kind:
        reaction = rng.choice(
            ["-rate*((u + 273)^4 - 293^4)/1e8", "rate*(u - 20)*(1 - (u - 20)/40)"]
        )
    if "rod" in kind:
        points = [[x] for x in np.linspace(0, 0.3, rng.integers(4, 8))]
    else:
        along, across = (
            (np.arange(n) + 0.5) / n * side
            for n, side in zip(rng.integers(3, 6, 2), sides, strict=True)
        )
        points = [[x, y] for x in along for y in (0, sides[1])] + [
            [x, y] for x in (0, 0.3) for y in across
        ]
    return {
        "equation": {"diffusivity": "kappa", "reaction": str(reaction)},
        "domain": {
            "bounds": [[0, side] for side in sides],
            "shape": [101] if "rod" in kind else [int(side * 160) + 1 for side in sides],
            "boundary": "insulated",
        },
        "unknowns": {
            name: {"true": true, "guess": true * 3 ** rng.uniform(-1, 1)}
            for name, true in (("kappa", kappa), ("rate", rate))
        },
        "instrument": {
            "offset": rng.uniform(0, 0.5),
            "gain": rng.uniform(0, 0.01),
            "position": rng.uniform(0, 0.0015),
            "lag": rng.uniform(0, 0.005) * duration,
        },
        "data": {
            "source": " + ".join(["20", *spots]),
            "duration": duration,
            "samples": 401,
            "points": points,
            "noise": {"level": noise, "seed": int(rng.integers(2**31))},
        },
    }


def outcome(index: int, seed: int) -> Outcome:
    kind = KINDS[index % len(KINDS)]
    result = heatback.solve(
        random_request(kind, np.random.default_rng([seed, index])), progress=False
    )
    assert result.truth
    pairs = {name: (found, found.true) for name, found in result.unknowns.items()}
    errors = {name: abs(found.value / true - 1) for name, (found, true) in pairs.items()}
    mean = result.truth.p
    for axis in result.axes:
        mean = np.trapezoid(mean, axis, axis=0) / np.ptp(axis)
    pairs |= {"peak": (result.peak, result.truth.p.max()), "mean": (result.mean, mean)}
    scores = {
        name: abs(found.value - true) / found.uncertainty for name, (found, true) in pairs.items()
    }
    return Outcome(kind, result.truth.l2_error, errors, scores, [w.code for w in result.warnings])


def report(runs: list[Outcome]) -> None:
    def spread(values: list[float]) -> str:
        return f"{np.median(values):.3f} ({max(values):.3f})"

    def row(kind: str, some: list[Outcome]) -> list[str]:
        errors = [[run.errors[name] for run in some] for name in ("kappa", "rate")]
        return [kind, *map(spread, [[run.error for run in some], *errors])]

    print("Relative errors: median (worst)\n")
    rows = [row(kind, [run for run in runs if run.kind == kind]) for kind in KINDS]
    print_table(["Experiment", "p, in L²", "Diffusivity", "Rate"], rows)
    for name in runs[0].scores:
        within = sum(run.scores[name] <= 2 for run in runs)
        print(f"{name} within two uncertainties: {within} of {len(runs)}")
    print(f"warnings: {[code for run in runs for code in run.warnings]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=48)
    parser.add_argument("--seed", type=int, default=2027)
    options = parser.parse_args()
    report([outcome(index, options.seed) for index in range(options.problems)])


if __name__ == "__main__":
    main()
