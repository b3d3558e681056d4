"""From a request's `domain` to the solver's body."""

from heatback.bodies.body import body_of, regions_of

__all__ = ["body_of", "regions_of"]
