"""`refined` with default settings on seeded random problems, none of which it was tuned on.

    python -m benchmarks.accuracy [--problems 36] [--seed 2027]

Each problem is solved without noise, with 1 % Gaussian noise, and with 5 to 20 % of any model.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.tables import print_table
from solver import Grid, Problem, SolverError, add_noise, compare, reconstruct, simulate
from solver.expression import parse

KINDS = ("smooth", "sharp", "signed")
LEVELS = ("none", "1 %", "5 to 20 %")
MODELS = ("gaussian", "multiplicative", "coefficient")
REACTIONS = ("0", "u*(1 - u)", "2*(u - u^3)", "4*sin(u)", "-0.2*u^4", "u_x - 2*u_y", "-3*u")


@dataclass(frozen=True)
class Outcome:
    kind: str
    level: str
    error: float = np.inf
    converged: bool = False
    right_prior: bool = False
    warned: bool = False
    correlation: float = np.nan
    """Between the map and |error|, over the nodes."""
    ratio: float = np.nan
    """‖error‖ / ‖map‖."""
    covered: float = np.nan
    """The share of nodes whose error is within twice the map."""


def random_source(kind: str, rng: np.random.Generator) -> str:
    """One to three bumps or inclusions apart from each other; two to three if they are signed."""
    placed: list[tuple[float, float, float]] = []
    wanted, parts = rng.integers(1 + (kind == "signed"), 4), []
    while len(placed) < wanted:
        radius = rng.uniform(0.2, 0.45)
        x, y = rng.uniform(radius - 0.9, 0.9 - radius, 2)
        if any(np.hypot(x - a, y - b) < radius + r + 0.1 for a, b, r in placed):
            placed, parts = [], []
            continue
        placed.append((x, y, radius))
        turn, squash = rng.uniform(0, np.pi), rng.uniform(0.6, 1)
        along = f"((x - {x})*{np.cos(turn)} + (y - {y})*{np.sin(turn)})/{radius}"
        across = f"((y - {y})*{np.cos(turn)} - (x - {x})*{np.sin(turn)})/{radius * squash}"
        r = f"hypot({along}, {across})"
        if kind == "smooth":
            shapes = [f"exp(-{r}^2)", f"cos(pi/2*min({r}/1.8, 1))^2", f"1/cosh({r})^2"]
        else:
            shapes = [f"({r} < 1)", f"(max(abs({along}), abs({across})) < 0.85)"]
        sign = -1 if kind == "signed" and len(parts) == 1 else 1
        parts.append(f"{sign * rng.uniform(1, 3)}*{rng.choice(shapes)}")
    return " + ".join([str(rng.choice([0, 0, 0.5])), *parts])


def random_c(rng: np.random.Generator) -> str:
    a, b, phase = rng.uniform(-3, 3, 3)
    wavy, dented = f"0.3*sin({a}*x + {b}*y + {phase})", f"exp(-4*((x - {a / 6})^2 + y^2))"
    return str(rng.choice(["1", f"1 + {wavy}", f"0.7 + {dented}", f"1.5 + {a / 8}*x + {wavy}"]))


def outcomes(index: int, seed: int) -> Iterator[Outcome]:
    rng, kind = np.random.default_rng([seed, index]), KINDS[index % len(KINDS)]
    c, q = parse(random_c(rng), "xy"), parse(REACTIONS[index % 7], ["u", "u_x", "u_y"])
    problem = Problem(Grid([[-1, 1], [-1, 1]], [80, 80]), c=c, q=q)
    source = parse(random_source(kind, rng), "xy")
    clean = simulate(problem, source, duration=1.5)
    noises = ("gaussian", 0.0), ("gaussian", 0.01), (rng.choice(MODELS), rng.uniform(0.05, 0.2))
    for level, (model, size) in zip(LEVELS, noises, strict=True):
        try:
            found = reconstruct(problem, add_noise(clean, model, size, rng))
        except SolverError:
            yield Outcome(kind, level)
            continue
        truth = compare(found.p, source, problem.grid)
        error, expected = abs(found.p - truth.p).ravel(), np.ravel(found.uncertainty)
        yield Outcome(
            kind,
            level,
            truth.l2_error,
            found.converged,
            (found.settings["prior"] == "smooth") == (kind == "smooth"),
            bool(found.warnings),
            np.corrcoef(error, expected)[0, 1],
            np.linalg.norm(error) / np.linalg.norm(expected),
            np.mean(error < 2 * expected),
        )


def report(runs: list[Outcome]) -> None:
    def errors(kind: str, level: str) -> str:
        found = [run.error for run in runs if (run.kind, run.level) == (kind, level)]
        return f"{np.median(found):.3f} ({max(found):.3f})"

    def spread(kind: str, name: str) -> str:
        found = [getattr(run, name) for run in runs if run.kind == kind]
        return "{:.2f} ({:.2f} to {:.2f})".format(*np.nanpercentile(found, [50, 10, 90]))

    print("L² error by noise: median (worst)\n")
    print_table(["Source", *LEVELS], [[k, *(errors(k, level) for level in LEVELS)] for k in KINDS])
    print("The map: median (10th to 90th percentile)\n")
    print_table(
        ["Source", "Correlation with the error", "Error over map", "Nodes within twice the map"],
        [[k, *(spread(k, name) for name in ("correlation", "ratio", "covered"))] for k in KINDS],
    )
    for name in "converged", "right_prior", "warned":
        print(f"{name}: {sum(getattr(run, name) for run in runs)} of {len(runs)}")
    worse = np.subtract(*([run.error for run in runs if run.level == x] for x in LEVELS[:2]))
    print(f"worse without noise than at 1 %: {np.sum(worse > 0)}, by at most {worse.max():.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=36)
    parser.add_argument("--seed", type=int, default=2027)
    options = parser.parse_args()
    report([run for index in range(options.problems) for run in outcomes(index, options.seed)])


if __name__ == "__main__":
    main()
