"""When the iteration on q has settled, and when it has run away."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Array
from solver.errors import Diverged
from solver.method import Caveat
from solver.problem import Problem
from solver.progress import Step

SETTLED = 0.05
"""With no tolerance given, the share of p's range that the last change may be."""
RUNAWAY = 1e4
"""Changes may grow for a while, as the terms of eˣ do, but not by this factor."""


def has_settled(p: Array, step: Step, tolerance: float) -> bool:
    return step.change is not None and _share_of_range(step.change, p) <= tolerance


def is_exact(problem: Problem, step: Step) -> bool:
    """Whether q is all accounted for: at once if it is zero, after one step if it is given."""
    q = problem.q
    if step.iteration:
        return not q.uses_state
    return not q.variables and not q(problem.grid.mesh).any()


def check_bounded(iterates: Sequence[Array], history: Sequence[Step]) -> None:
    """Stop an iteration that is beyond saving."""
    changes = [step.change for step in history if step.change is not None]
    if changes and not changes[-1] <= RUNAWAY * max(changes[0], np.abs(iterates[0]).max()):
        raise _diverged(f"its change in p grew from {changes[0]:.3g} to {changes[-1]:.3g}")


def unsettled(iterates: Sequence[Array], history: Sequence[Step]) -> Caveat:
    """The verdict on an iteration that ended before it settled: a warning, unless it diverges."""
    changes = [step.change for step in history if step.change is not None]
    growing = len(changes) > 1 and changes[-1] > min(changes[0], changes[-2])
    if growing and _share_of_range(changes[-1], iterates[0]) > 5 * SETTLED:
        path = ", ".join(f"{change:.3g}" for change in changes[-5:])
        raise _diverged(f"its last changes in p were {path}")
    figures = {"step": _share_of_range(changes[-1], iterates[-1])} if changes else {}
    return Caveat("not-converged", figures)


def _diverged(evidence: str) -> Diverged:
    return Diverged(
        f"The iteration on q diverges: {evidence}.",
        "Use the method refined, or set a cutoff near the largest |u|, or change the terms.",
    )


def _share_of_range(change: float, p: Array) -> float:
    """`change` over the range of p, or over a trace of its level if p is uniform."""
    return float(change / (max(np.ptp(p), 1e-5 * np.abs(p).max()) or 1))
