import numpy as np
import pytest

from tests.meshes import box_mesh


def test_the_surface_of_a_solid_faces_outward(http):
    points, cells = box_mesh((1, 2, 3), 3)
    mesh = {"points": points.tolist(), "cells": cells.tolist(), "regions": {"core": [0]}}
    surface = http.post("/v1/surface", json={"domain": {"mesh": mesh}}).json()
    corners = np.array(surface["points"])[surface["facets"]]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(1 * 2 * 3)
    assert (len(surface["points"]), surface["nodes"], surface["regions"]) == (26, 27, ["core"])


@pytest.mark.parametrize(
    ("mesh", "field"),
    [(None, "mesh"), ({"points": [[0, 0]], "cells": [[0, 1, 2]]}, "domain.mesh.cells")],
)
def test_a_missing_or_unsound_mesh_is_refused(http, mesh, field):
    response = http.post("/v1/surface", json={"domain": {"mesh": mesh}})
    assert (response.status_code, response.json()["field"]) == (422, field)
