"""`refined`: the most probable p under the full equation, with nothing to tune.

`objective` states what is minimised, `levenberg_marquardt` minimises it, and `iteration` updates
the noise and the prior around that. `linearisation` holds the Jacobian, and `posterior` what
follows from it.
"""

from solver.inverse.method import Refined

__all__ = ["Refined"]
