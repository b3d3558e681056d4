"""The problems that the speed benchmark solves, and one measurement of one of them."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
from threadpoolctl import threadpool_limits

from heatback.examples import EXAMPLES
from solver import (
    Carleman,
    Grid,
    Measurements,
    Problem,
    Refined,
    add_noise,
    compare,
    reconstruct,
    simulate,
)
from solver.arrays import Array
from solver.expression import parse
from solver.fields import Field

DISC = EXAMPLES["disc"].request
PARTS = ("times", "points", "values", "normal_derivatives")


@dataclass(frozen=True)
class Workload:
    """The paper's Test 1 with 1 % Gaussian noise, or in 3-D a ball with the same q."""

    folder: Path
    shape: tuple[int, ...] = (80, 80)
    samples: int = 1501

    @property
    def problem(self) -> Problem:
        c = str(DISC.equation.c) if len(self.shape) == 2 else "1 + 0.2*sin(2*x + y)*cos(2*z)"
        grid = Grid([[-1, 1]] * len(self.shape), self.shape)
        return Problem(grid, c=parse(c, "xyz"), q=parse(str(DISC.equation.q), "u"))

    @property
    def source(self) -> Field:
        ball = "8*(x^2 + (y - 0.3)^2 + z^2 < 0.5^2)"
        return parse(str(DISC.data.source) if len(self.shape) == 2 else ball, "xyz")

    def simulate(self) -> Measurements:
        return simulate(self.problem, self.source, duration=1.5, samples=self.samples)

    def prepare(self) -> None:
        """Write the data, so that a measured process does not have the simulation's memory."""
        clean = self.simulate()
        for seed in 0, 1:
            noisy = add_noise(clean, "gaussian", 0.01, np.random.default_rng(seed))
            np.savez(self._path(seed), **{part: getattr(noisy, part) for part in PARTS})

    def data(self, seed: int = 0) -> Measurements:
        with np.load(self._path(seed)) as stored:
            return Measurements(**stored)

    def error(self, p: Array) -> float:
        return compare(p, self.source, self.problem.grid).l2_error

    def _path(self, seed: int) -> Path:
        return self.folder / f"{self.shape}-{self.samples}-{seed}.npz"


@dataclass(frozen=True)
class Measurement:
    cold: float
    """Seconds for a process's first solve."""
    warm: float
    """Seconds for other data on the same grid and c: the median of five, unless they are slow."""
    megabytes: float
    """The peak resident memory of the whole process."""
    error: float


METHODS = {"carleman": Carleman(), "refined": Refined()}


def measure_method(name: str, workload: Workload, threads: int | None = None) -> Measurement:
    """`reconstruct`, the trust check included. Call it in a new process."""
    problem, found = workload.problem, []

    def solve(seed: int) -> float:
        data = workload.data(seed)
        return _seconds(lambda: found.append(reconstruct(problem, data, METHODS[name]).p))

    with threadpool_limits(threads):
        cold = solve(0)
        warm = median(solve(1) for _ in range(5 if cold < 2.5 else 1))
    return Measurement(cold, warm, _peak_megabytes(), workload.error(found[0]))


def measure_cholesky(workload: Workload) -> Measurement:
    import pypardiso  # noqa: F401  It searches the disk for MKL, which must not be timed.

    from benchmarks import cholesky

    problem, data, found = workload.problem, workload.data(), []
    seconds = _seconds(lambda: found.append(cholesky.solve(problem, data)))
    return Measurement(seconds, seconds, _peak_megabytes(), workload.error(found[0]))


def measure_simulation(workload: Workload) -> float:
    return _seconds(workload.simulate)


def error_by_time(workload: Workload) -> Array:
    """The seconds gone and the error after each iteration of `refined`, (iterations, 2)."""
    problem, data, times = workload.problem, workload.data(), []
    start = time.perf_counter()
    found = reconstruct(
        problem, data, observe=lambda at: at.step and times.append(time.perf_counter())
    )
    return np.c_[np.subtract(times, start), [workload.error(p) for p in found.iterates]]


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _peak_megabytes() -> float:
    """From Linux's /proc, since `getrusage` carries the parent's peak into a child."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e6
