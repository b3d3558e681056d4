"""An outline with holes as a mesh: `rings`, then their `border`, then the `triangles` within."""

from heatback.bodies.outlines.meshing import meshed

__all__ = ["meshed"]
