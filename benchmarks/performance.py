"""Speed and memory beside the baselines: the tables of docs/performance.md.

    python -m benchmarks.performance [PART ...]

The parts are direct, rods, scale, films, maps, bodies, unknowns and adjoint. All of them take about
half an hour, 8 GB, Linux and the `benchmark` extra. Leave the machine otherwise idle.
"""

import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from statistics import median
from typing import Any

import numpy as np

from benchmarks import adjoint
from benchmarks.rods import INSULATION, STEEL
from benchmarks.server import new_server, peak_megabytes
from benchmarks.surfaces import Plate, Sheet
from benchmarks.tables import print_table
from benchmarks.workloads import DIFFUSIVITY, LOSS, Beads, Paper, Steel
from solver import Measurements, reconstruct

Rows = Iterator[list[str]]
WEIGHTS = [(1e-3, 1.0), (3e-4, 1.0), (3e-4, 0.3), (1e-4, 1.0)]
"""The adjoint baseline's weights, each with the rounding of its total variation."""
ADJOINT_ITERATIONS = 1500


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.{2 if self.seconds < 10 else 0}f} s, {self.megabytes:.0f} MB"

    def over(self, other: "Cost") -> str:
        time, memory = self.seconds / other.seconds, self.megabytes / other.megabytes
        return f"{time:.1f} times the time, {memory:.1f} times the memory"


def cold(request: dict[str, Any], repeats: int = 1) -> Cost:
    """A new server's first job."""
    costs = []
    for _ in range(repeats):
        with new_server() as server:
            costs.append((server.seconds(request), server.megabytes))
    return Cost(*np.median(costs, axis=0))


def warm(request: Callable[[int], dict[str, Any]]) -> Cost:
    """The median of seven later jobs, each with other noise."""
    with new_server() as server:
        seconds = [server.seconds(request(seed)) for seed in range(10)]
        return Cost(median(seconds[3:]), server.megabytes)


def cholesky_cost(data: Measurements) -> Cost:
    import pypardiso  # noqa: F401  It searches the disk for MKL, which must not be timed.

    from benchmarks import cholesky

    start = time.perf_counter()
    cholesky.solve(Paper().problem, data)
    return Cost(time.perf_counter() - start, peak_megabytes())


def beside_a_direct_solve() -> Rows:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        direct = process.submit(cholesky_cost, Paper().data()).result()
    for label, cost in {
        "`carleman`, cold": cold(Paper().request("carleman"), repeats=3),
        "`carleman`, warm": warm(lambda seed: Paper().request("carleman", seed)),
        "`refined`, cold": cold(Paper().request("refined"), repeats=3),
        "A film of beads, cold": cold(Beads().request(), repeats=3),
        "A flame's flux, cold": cold(Plate().request()),
        "A jet's h, cold": cold(Sheet().request()),
        "`refined`, a nonlinear 64³ block": cold(Paper((64,) * 3, 601, 30).request("refined")),
    }.items():
        ratio = f"{direct.seconds / cost.seconds:.3g} times faster"
        yield [label, str(cost), f"sparse Cholesky: {direct}", ratio]


def beside_scipy() -> Rows:
    for label, wall in {
        "A steel wall's k and h": STEEL,
        "A heater on insulation": INSULATION,
    }.items():
        readings, times = wall.readings(), []
        for _ in range(7):
            start = time.perf_counter()
            wall.fitted_by_scipy(readings)
            times.append(time.perf_counter() - start)
        cost, theirs = cold(wall.request(readings), repeats=3), median(times)
        yield [
            label,
            str(cost),
            f"SciPy: {theirs:.2f} s",
            f"{theirs / cost.seconds:.1f} times as fast",
        ]


def at_ten_times_the_size() -> Rows:
    boxes = Paper(), Paper(shape=(253, 253)), Paper(samples=15001), Paper(along=780)
    plate = {"shape": (95, 63), "along": (6, 4)}
    larger = {}, {"shape": (299, 200)}, {"samples": 4501}, {"along": (60, 40)}
    for name, requests in {
        "`carleman`": (box.request("carleman") for box in boxes),
        "`refined`": (box.request("refined") for box in boxes),
        "A mesh": (Steel(**plate | each).request(as_mesh=True) for each in larger),
    }.items():
        usual = cold(next(requests))
        for what, cost in zip(("nodes", "samples", "sensors"), map(cold, requests), strict=True):
            yield [f"{name}, ten times the {what}", str(cost), f"usual: {usual}", cost.over(usual)]


def larger_films() -> Rows:
    """Each on the grid that it gets by default."""
    usual = cold(Beads(2.5, shape=None).request())
    for what, beads in ("pixels", Beads(shape=None)), ("frames", Beads(2.5, 3000, None)):
        cost = cold(beads.request())
        yield [f"Ten times the {what}", str(cost), f"usual: {usual}", cost.over(usual)]
    for beads in Beads(), Beads(16.6, 500):
        request = beads.request()
        count, rows, columns = (frames := request["data"]["frames"]).shape
        with new_server() as server:
            server.seconds(Steel().request())
            base = server.megabytes
            cost, size = Cost(server.seconds(request), server.megabytes), frames.nbytes / 1e6
            yield [
                f"{columns} × {rows} pixels by {count} frames, {size:.0f} MB",
                f"{cost}; the API {server.api_megabytes:.0f} MB",
                f"after a small job: {base:.0f} MB",
                f"{(cost.megabytes - base) / size:.1f} times the film more",
            ]


def larger_maps() -> Rows:
    for name, films in {
        "A flame": (
            Plate(pixels=(120, 80)),
            Plate(pixels=(380, 253)),
            Plate(pixels=(120, 80), frames=2501),
        ),
        "A jet": (Sheet(), Sheet(pixels=202), Sheet(frames=1601)),
    }.items():
        usual, *larger = (cold(film.request()) for film in films)  # type: ignore[attr-defined]
        for what, cost in zip(("pixels", "frames"), larger, strict=True):
            yield [f"{name}, ten times the {what}", str(cost), f"usual: {usual}", cost.over(usual)]


def meshes_beside_boxes() -> Rows:
    for label, steel in {
        "6,000 nodes of triangles, 20 sensors": Steel((95, 63), along=(6, 4)),
        "30,000 nodes of tetrahedra, 66 sensors": Steel((41, 27, 27), along=(4, 3, 3)),
    }.items():
        repeats = 3 if len(steel.shape) == 2 else 1
        box, mesh = (cold(steel.request(as_mesh=each), repeats=repeats) for each in (False, True))
        yield [label, str(mesh), f"as a box: {box}", mesh.over(box)]


def with_unknowns() -> Rows:
    guesses = {"kappa": {"guess": 1.6e-5}, "loss": {"guess": LOSS / 2}}
    unknown = Steel().request(diffusivity="kappa", reaction="-loss*(u - 20)")
    known = cold(Steel().request(), repeats=3)
    for label, request in {
        "Two unknown constants": unknown | {"unknowns": guesses},
        "A diffusivity 10 % off, diagnosed": Steel().request(diffusivity=1.1 * DIFFUSIVITY),
    }.items():
        cost = cold(request, repeats=3)
        yield [label, str(cost), f"all known: {known}", cost.over(known)]


def beside_adjoint_gradients() -> Rows:
    """Both in this process."""
    paper, times = Paper(), []
    problem, data = paper.problem, paper.data()
    traces = [
        adjoint.descend(problem, data, *pair, paper.error, ADJOINT_ITERATIONS) for pair in WEIGHTS
    ]
    best = min(trace[:, 1].min() for trace in traces)
    theirs = min(trace[trace[:, 1] <= 1.01 * best, 0].min(initial=np.inf) for trace in traces)
    start = time.perf_counter()
    found = reconstruct(
        problem, data, None, lambda at: at.step and times.append(time.perf_counter())
    )
    errors = np.array([paper.error(p) for p in found.iterates])
    ours = np.min(times, where=errors <= 1.01 * best, initial=np.inf) - start
    yield [
        "`refined`, to the baseline's best error",
        f"{ours:.2f} s; ends at {errors[-1]:.3f}",
        f"adjoint L-BFGS: {theirs:.0f} s; ends at {best:.3f}",
        f"{theirs / ours:.0f} times faster",
    ]


PARTS = {
    "direct": beside_a_direct_solve,
    "rods": beside_scipy,
    "scale": at_ten_times_the_size,
    "films": larger_films,
    "maps": larger_maps,
    "bodies": meshes_beside_boxes,
    "unknowns": with_unknowns,
    "adjoint": beside_adjoint_gradients,
}


def main() -> None:
    for part in sys.argv[1:] or PARTS:
        print_table(["Work", "Takes", "Beside", "Ratio"], PARTS[part]())


if __name__ == "__main__":
    main()
