"""From a problem and its data to p, with a verdict on how far to trust it."""

from solver.measurements import Measurements
from solver.method import Caveat, Fit, Method, Reconstruction
from solver.problem import Problem
from solver.progress import Observer, unobserved
from solver.refined import Refined
from solver.trust import judged

__all__ = ["Caveat", "Fit", "Method", "Reconstruction", "reconstruct"]


def reconstruct(
    problem: Problem,
    data: Measurements,
    method: Method | None = None,
    observe: Observer = unobserved,
) -> Reconstruction:
    """Recover the state at `data.times[0]`, by `Refined()` unless another method is given."""
    method = method or Refined()
    data.check_within(problem.grid)
    method.check(problem, data)
    return judged(problem, data, method.solve(problem, data, observe), observe)
