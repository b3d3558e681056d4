import numpy as np
import pytest

from tests.meshes import SQUARE, box_mesh, deck, rows


def test_the_surface_of_a_solid_faces_outward(http):
    points, cells = box_mesh((1, 2, 3), 3)
    mesh = {"points": points.tolist(), "cells": cells.tolist(), "regions": {"core": [0]}}
    surface = http.post("/v1/surface", json={"domain": {"mesh": mesh}}).json()
    corners = np.array(surface["points"])[surface["facets"]]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(1 * 2 * 3)
    assert (len(surface["points"]), surface["nodes"], surface["regions"]) == (26, 27, ["core"])


def test_parts_with_nodes_of_their_own_share_their_border(http):
    points = [[0, 0], [1, 0], [0, 1], [1, 0], [1, 1], [0, 1]]
    regions = {"lower": [0], "upper": [1], "all": [0, 1]}
    mesh = {"points": points, "cells": [[0, 1, 2], [3, 4, 5]], "regions": regions}
    surface = http.post("/v1/surface", json={"domain": {"mesh": mesh}}).json()
    assert surface["border_points"] == [[0, 1], [1, 0]]
    borders = {name: list(map(sorted, facets)) for name, facets in surface["borders"].items()}
    assert borders == {"lower": [[0, 1]], "upper": [[0, 1]], "all": []}


@pytest.mark.parametrize(
    ("mesh", "field"),
    [(None, "mesh"), ({"points": [[0, 0]], "cells": [[0, 1, 2]]}, "domain.mesh.cells")],
)
def test_a_missing_or_unsound_mesh_is_refused(http, mesh, field):
    response = http.post("/v1/surface", json={"domain": {"mesh": mesh}})
    assert (response.status_code, response.json()["field"]) == (422, field)


def test_a_preview_takes_a_mesh_alone_or_beside_readings(http):
    mesh = deck(SQUARE * [2, 1], "DC2D4", [range(4)]) + "*SURFACE, NAME=Wall\n1, S2\n"
    alone = http.post("/v1/preview", files={"mesh": ("tile.inp", mesh)}).json()
    assert (alone["body"]["faces"], alone["body"]["regions"]) == ({"Wall": 1}, {"All": 2})
    points, facets, members = alone["surface"].values()
    assert sorted(points[corner] for corner in facets[members["Wall"][0]]) == [[2, 0], [2, 1]]

    request = '{"domain": {"symmetry": "cylinder", "boundary": "insulated"}}'
    files = {
        "mesh": mesh,
        "file": "t,A\n" + rows(enumerate(range(20, 50)), None, ","),
        "request": request,
    }
    both = http.post("/v1/preview", files=files).json()
    assert (both["samples"], both["body"]["volume"]) == (30, pytest.approx(4 * np.pi))
