"""The time and memory of a study with ten times the runs.

    python -m benchmarks.studies [--runs 5]

Each job is checked and solved in a new process, after a small one that loads the code.
The runs share two constants, and each has its own h and its own load.
"""

import argparse
import multiprocessing
import time
from typing import Any

import numpy as np

import heatback
from benchmarks.server import peak_megabytes
from benchmarks.tables import print_table


def request_with(count: int, axes: int) -> dict[str, Any]:
    rng, places = np.random.default_rng(0), [[x, 0.05][:axes] for x in (0, 0.4, 1)]

    def run() -> dict[str, Any]:
        return {
            "unknowns": {"h": {"guess": 1, "true": rng.uniform(0.5, 2)}},
            "domain": {"boundary": {"xmin": {"heat_flux": f"{rng.uniform(1, 3)}*(t < 0.5)"}}},
        }

    sides = dict.fromkeys(["ymin", "ymax"][: 2 * axes - 2], "insulated")
    return {
        "initial": 0,
        "equation": {"conductivity": "k", "heat_capacity": "C"},
        "unknowns": {"k": {"guess": 2, "true": 1}, "C": {"guess": 2, "true": 1}},
        "domain": {
            "bounds": [[0, 1], [0, 0.3]][:axes],
            "boundary": sides | {"xmax": {"ambient": 0, "heat_transfer_coefficient": "h"}},
        },
        "data": {"duration": 1, "samples": 401, "points": places, "noise": {"level": 0.01}},
        "runs": [run() for _ in range(count)],
    }


def measured(count: int, axes: int) -> tuple[float, float]:
    """Seconds, and the process's peak in MB."""
    heatback.solve(request_with(1, 1))
    start = time.perf_counter()
    heatback.solve(request_with(count, axes))
    return time.perf_counter() - start, peak_megabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    few, rows = parser.parse_args().runs, []
    for axes, body in enumerate(("rod", "plate"), 1):
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            small, large = (pool.apply(measured, (count, axes)) for count in (few, 10 * few))
        cells = (f"{a:.3g}, {b:.3g}: {b / a:.1f} times" for a, b in zip(small, large, strict=True))
        rows.append([body, *cells])
    print_table([f"{few} and {10 * few} runs", "Seconds", "Peak MB"], rows)


if __name__ == "__main__":
    main()
