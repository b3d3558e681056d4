"""Seeded random pairs of features, through to the answer.

    python -m benchmarks.pairs [--problems 200] [--seed 2027]

Each experiment has a body, a drive, a material, a face, a kind of sensor, an unknown and a start,
drawn at random. Its readings come from the tests' plain solver, with noise of 0.1 to 0.5 % of p's
height.
"""

import argparse
import time
from dataclasses import dataclass

import numpy as np

import heatback
from benchmarks.tables import print_table
from tests.solver.pairs import FEATURES, experiment, with_noise

BEYOND = 3.5


@dataclass(frozen=True)
class Outcome:
    draw: tuple[str, ...]
    error: float
    """The error of p, in L²."""
    scores: dict[str, float]
    """The error over the uncertainty: of a constant, and in RMS of p and of a curve."""
    warnings: list[str]
    seconds: float


def outcome(index: int, seed: int) -> Outcome:
    rng = np.random.default_rng([seed, index])
    draw = tuple(str(rng.choice(options)) for options in FEATURES.values())
    case = experiment(draw, rng)
    request, start = with_noise(case.request, rng.uniform(0.001, 0.005), rng), time.process_time()
    result = heatback.solve(request, progress=False)
    x = result.mesh.points[:, 0] if result.mesh else np.ix_(*result.axes)[0]
    truth = case.start(x) + np.zeros_like(result.p)
    error = np.linalg.norm(result.p - truth)
    scores = {"p": error / (np.linalg.norm(result.uncertainty) or 1)}
    for name, true in case.true.items():
        found = result.unknowns[name]
        errors = np.atleast_1d(found.value - (true(found.at) if callable(true) else true))
        scores[name] = np.linalg.norm(errors) / np.linalg.norm(np.atleast_1d(found.uncertainty))
    codes = [warning.code for warning in result.warnings]
    return Outcome(draw, error / np.linalg.norm(truth), scores, codes, time.process_time() - start)


def report(runs: list[Outcome]) -> None:
    def row(body: str, some: list[Outcome]) -> list[str]:
        errors = [run.error for run in some]
        silent = [run for run in some if not run.warnings and max(run.scores.values()) > BEYOND]
        counts = len(some), len(silent), sum(bool(run.warnings) for run in some)
        return [body, *map(str, counts), f"{np.median(errors):.3f} ({max(errors):.3f})"]

    groups = {body: [run for run in runs if run.draw[0] == body] for body in FEATURES["body"]}
    print_table(
        ["Body", "Drawn", f"Beyond {BEYOND} with no warning", "Warned of", "L² error of p"],
        [row(name, some) for name, some in (groups | {"all": runs}).items() if some],
    )
    constants = [
        s for run in runs for name, s in run.scores.items() if name not in ("p", "side", "curve")
    ]
    print(
        f"constants within two uncertainties: {sum(s <= 2 for s in constants)} of {len(constants)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=200)
    parser.add_argument("--seed", type=int, default=2027)
    options, runs = parser.parse_args(), []
    for index in range(options.problems):
        runs.append(run := outcome(index, options.seed))
        scores = ", ".join(f"{name} {score:.1f}" for name, score in run.scores.items())
        print(
            index,
            *run.draw,
            f"{run.error:.3f}",
            scores,
            f"{run.seconds:.1f} s",
            *run.warnings,
            flush=True,
        )
    report(runs)


if __name__ == "__main__":
    main()
