"""How hard a linear solve tries. The cheapest effort goes first, and gives way if it falters."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

from solver.carleman.inverse import modal_cosines
from solver.carleman.preconditioner import Preconditioner
from solver.carleman.set_up import SetUp, set_up
from solver.carleman.system import System

MOST_ROUNDING = 0.5
"""Past this, the rounding of a search direction is enough to spoil it."""


@dataclass(frozen=True)
class Effort:
    """A preconditioner, and how far conjugate gradients go with it."""

    precision: str = "float32"
    reach: float = 1.7
    """How far the modes go: see `modal_cosines`."""
    sweeps: int = 0
    reduction: float = 0.003
    """A solve's last step starts from at most this share of its initial error…"""
    last_step: float = 0.015
    """…and moves p by at most this share of its variation. It leaves about a tenth of that."""
    most_steps: int = 12
    spread: float = 2.0
    """The preconditioner is given up if a step is longer or shorter than 1 by this factor."""


QUICK = Effort()
CAREFUL = Effort(sweeps=1, last_step=0.005, most_steps=20)
THOROUGH = Effort(
    "float64", reach=3, sweeps=2, reduction=1e-5, last_step=1e-4, most_steps=400, spread=math.inf
)
EFFORTS = QUICK, CAREFUL, THOROUGH


def efforts(
    system: System, callback: Callable[[], None]
) -> Iterator[tuple[Effort, Preconditioner]]:
    """Each effort whose precision will do for `system`, with its preconditioner."""
    for effort in EFFORTS:
        built = _built(system, effort.reach, callback)
        if built.rounding(effort.precision) < MOST_ROUNDING:
            yield effort, Preconditioner(built.rounded(effort.precision), effort.sweeps, callback)


def _built(system: System, reach: float, callback: Callable[[], None]) -> SetUp:
    """Build on another thread: one eigenproblem can take seconds, and `callback` must go on."""
    pool = ThreadPoolExecutor(1)
    building = pool.submit(set_up, system, modal_cosines(system, reach))
    pool.shutdown(wait=False)
    while not wait([building], timeout=0.2).done:
        callback()
    return building.result()
