"""From a request's `domain` to the solver's body.

The mesher, meshio and SciPy are loaded only for a body that needs them.
"""

from heatback.bodies.body import body_of, regions_of
from heatback.bodies.parts import faces_named
from heatback.bodies.report import report_of
from heatback.bodies.sensors import check_pieces, check_sensors

__all__ = ["body_of", "check_pieces", "check_sensors", "faces_named", "regions_of", "report_of"]
