"""The equation run forward on the reconstruction's nodes, driven by its faces.

`refined` inverts this model, and the trust check runs it for any method. A kind of body takes part
through `Dynamics`: `box/` with fast transforms, and `elements/` with finite elements.
"""

from solver.model.model import Model, Run

__all__ = ["Model", "Run"]
