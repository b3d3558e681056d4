"""The equation run forward on the reconstruction grid, driven by what its faces recorded.

`refined` inverts this model, and the trust check runs it once for any method.
"""

from solver.model.model import Model, Run

__all__ = ["Model", "Run"]
