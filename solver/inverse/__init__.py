"""`refined`: the most probable p under the full equation, with nothing to tune.

`objective` states what is minimised, `levenberg_marquardt` minimises it, and `iteration` updates
the noise and the prior around that. `linearisation` holds the Jacobian. `likelihood`, `evidence`,
`posterior`, `scores` and `admm` work on what follows from it, for sensors and for a film's modes.
"""

from solver.inverse.method import Refined

__all__ = ["Refined"]
