"""`refined` with default settings on seeded random problems, none of which it was tuned on.

    python -m benchmarks.accuracy [--seed 2027] [--rods 64] [--plates 96] [--blocks 32]

It gives the errors, and how often the uncertainties hold where the source is.
"""

import argparse
from dataclasses import dataclass

import numpy as np

from benchmarks.random_problems import SOURCES, random_case
from benchmarks.tables import print_table
from solver import compare, reconstruct

BODIES = {"rods": 64, "plates": 96, "blocks": 32}
INSIDE = 0.2
"""A node is inside the source from this share of its height."""


@dataclass(frozen=True)
class Outcome:
    body: str
    kind: str
    error: float
    ratio: float
    """‖error‖ / ‖map‖."""
    inside: float
    """The share of the source's nodes that are within twice the map."""
    peak: bool
    """Whether it is within twice its uncertainty."""
    mean: bool
    is_sharp: bool
    has_alternative: bool
    warned: bool


def outcome(body: str, index: int, seed: int) -> Outcome:
    case = random_case(1 + list(BODIES).index(body), index, seed)
    found, grid = reconstruct(case.problem, case.data), case.problem.grid
    truth = compare(found.p, case.source, grid)
    error, rise = abs(found.p - truth.p), abs(truth.p - np.median(truth.p))
    fine = np.meshgrid(*[np.arange(-0.995, 1, 0.01)] * grid.ndim, indexing="ij", sparse=True)
    return Outcome(
        body,
        case.kind,
        truth.l2_error,
        np.linalg.norm(error) / np.linalg.norm(found.uncertainty),
        np.mean((error <= 2 * found.uncertainty)[rise > INSIDE * rise.max()]),
        abs(found.peak.value - truth.p.max()) <= 2 * found.peak.uncertainty,
        abs(found.mean.value - case.source(fine).mean()) <= 2 * found.mean.uncertainty,
        found.settings["prior"] == "sharp",
        found.alternative is not None,
        bool(found.warnings),
    )


def report(runs: list[Outcome]) -> None:
    def errors(body: str, kind: str) -> str:
        found = [run.error for run in runs if (run.body, run.kind) == (body, kind)]
        return f"{np.median(found):.2f} ({max(found):.2f})"

    def coverage(name: str) -> list[str]:
        some = [run for run in runs if name in (run.body, run.kind)]
        ratios = np.percentile([run.ratio for run in some], [50, 10, 90])
        names = "inside", "peak", "mean", "is_sharp", "has_alternative"
        shares = (f"{100 * np.mean([getattr(run, n) for run in some]):.0f} %" for n in names)
        return [name, "{:.2f} ({:.2f} to {:.2f})".format(*ratios), *shares]

    print("L² error: median (worst)\n")
    print_table(["Source", *BODIES], [[k, *(errors(b, k) for b in BODIES)] for k in SOURCES])
    columns = ["", "Error over map", "Source's nodes", "Peak", "Mean", "Sharp", "Alternative"]
    print_table(columns, map(coverage, [*BODIES, *SOURCES]))
    print(f"with a warning: {sum(run.warned for run in runs)} of {len(runs)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2027)
    for body, count in BODIES.items():
        parser.add_argument(f"--{body}", type=int, default=count)
    given = vars(parser.parse_args())
    report([outcome(body, i, given["seed"]) for body in BODIES for i in range(given[body])])


if __name__ == "__main__":
    main()
