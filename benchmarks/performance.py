"""Speed and memory beside the baselines: the tables of docs/performance.md.

    python -m benchmarks.performance [cholesky] [adjoint] [scale] [machine]

Every measurement has a process of its own. All four parts take about ten minutes, 6 GB,
Linux and the `benchmark` extra. Leave the machine otherwise idle.
"""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import numpy as np

from benchmarks import adjoint, arithmetic, workloads
from benchmarks.tables import print_table
from benchmarks.workloads import METHODS, Measurement, Workload

Answer = TypeVar("Answer")
Rows = Iterator[list[str]]
WEIGHTS = [(1e-3, 1.0), (3e-4, 1.0), (3e-4, 0.3), (1e-4, 1.0)]
"""The adjoint baseline's weights, each with the rounding of its total variation."""
ADJOINT_ITERATIONS = 1500


def apart(work: Callable[..., Answer], *arguments: Any) -> Answer:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


@cache
def measured(name: str, workload: Workload, threads: int | None = None) -> Measurement:
    return apart(workloads.measure_method, name, workload, threads)


def beside_cholesky(usual: Workload) -> Rows:
    direct = apart(workloads.measure_cholesky, usual)
    baseline = f"sparse Cholesky: {direct.cold:.1f} s, {direct.megabytes:.0f} MB"
    for name in METHODS:
        ours = measured(name, usual)
        for state, seconds in ("cold", ours.cold), ("warm", ours.warm):
            cost = f"{seconds:.2f} s, {ours.megabytes:.0f} MB"
            yield [
                f"`{name}`, {state}",
                cost,
                baseline,
                f"{direct.cold / seconds:.0f} times faster",
            ]
    forward, warm = apart(workloads.measure_simulation, usual), measured("refined", usual).warm
    ratio = f"{warm / forward:.1f} times faster"
    yield ["the forward simulation", f"{forward:.2f} s", f"warm `refined`: {warm:.2f} s", ratio]


def beside_adjoint(usual: Workload) -> Rows:
    problem, data, truth = usual.problem, usual.data(), usual.source(usual.problem.grid.mesh)

    def error(p: np.ndarray) -> float:
        return float(np.linalg.norm(p - truth) / np.linalg.norm(truth))

    traces = [adjoint.descend(problem, data, *pair, error, ADJOINT_ITERATIONS) for pair in WEIGHTS]
    ours, best = apart(workloads.error_by_time, usual), min(trace[:, 1].min() for trace in traces)
    for label, goal in ("the baseline's best error", 1.01 * best), ("an error of 0.25", 0.25):
        theirs = min(trace[trace[:, 1] <= goal, 0].min(initial=np.inf) for trace in traces)
        seconds = ours[ours[:, 1] <= goal, 0].min(initial=np.inf)
        yield [
            f"`refined`, to {label}",
            f"{seconds:.2f} s; ends at {ours[-1, 1]:.3f}",
            f"adjoint L-BFGS: {theirs:.1f} s; ends at {best:.3f}",
            f"{theirs / seconds:.0f} times faster",
        ]


def at_scale(usual: Workload) -> Rows:
    sizes = {
        "256 × 256 nodes": Workload(usual.folder, (256, 256)),
        "15 001 samples": Workload(usual.folder, samples=15001),
        "both at once": Workload(usual.folder, (256, 256), 15001),
        "32³ nodes": Workload(usual.folder, (32, 32, 32)),
    }
    for label, workload in sizes.items():
        apart(workload.prepare)
        for name in METHODS:
            large, small = measured(name, workload), measured(name, usual)
            yield [
                f"`{name}`, {label}",
                f"{large.cold:.1f} s, {large.megabytes:.0f} MB, error {large.error:.3f}",
                f"the usual size: error {small.error:.3f}",
                f"{large.cold / small.cold:.1f} times the time ({large.warm / small.warm:.1f} "
                f"warm), {large.megabytes / small.megabytes:.1f} times the memory",
            ]


def beside_machine(usual: Workload) -> Rows:
    rates = {dtype: apart(arithmetic.multiply_rate, dtype) for dtype in ("float64", "float32")}
    peak = ", ".join(f"{rate / 1e9:.0f} GFLOP/s in {dtype}" for dtype, rate in rates.items())
    for name in METHODS:
        counts = arithmetic.count_operations(name, usual.folder)
        seconds = measured(name, usual).cold
        share = sum(counts[dtype] / rate for dtype, rate in rates.items()) / seconds
        work = f"{counts.total() / 1e9:.0f} GFLOP in {seconds:.2f} s"
        yield [f"`{name}`, cold", work, f"a large product: {peak}", f"{share:.0%} of that rate"]
        one, two = (measured(name, usual, threads).warm for threads in (1, 2))
        gain = f"{one / two:.2f} times faster"
        yield [f"`{name}`, warm, two threads", f"{two:.2f} s", f"one thread: {one:.2f} s", gain]


PARTS = {
    "cholesky": beside_cholesky,
    "adjoint": beside_adjoint,
    "scale": at_scale,
    "machine": beside_machine,
}


def main() -> None:
    with TemporaryDirectory() as folder:
        usual = Workload(Path(folder))
        apart(usual.prepare)
        for part in sys.argv[1:] or PARTS:
            print_table(["Work", "Takes", "Beside", "Ratio"], PARTS[part](usual))


if __name__ == "__main__":
    main()
