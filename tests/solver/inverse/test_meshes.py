"""All of `refined` on a mesh."""

import numpy as np
import pytest

import heatback
from solver import (
    Constant,
    Grid,
    Insulated,
    Mesh,
    Problem,
    Refined,
    add_noise,
    compare,
    reconstruct,
    simulate,
)
from solver.discrete.mesh.subdivision import box_mesh
from tests.solver.scenes import BUMP, DISC, codes, scene

pytestmark = pytest.mark.whole


@pytest.mark.parametrize(
    ("source", "prior", "within"), [(BUMP, "smooth", 0.05), (DISC, "sharp", 0.25)]
)
def test_a_box_and_the_same_box_as_a_mesh_agree(source, prior, within):
    case = scene(source, q="u_x - u^2/4", shape=(26, 26))
    box = reconstruct(case.problem, case.data, Refined(lower=0))
    mesh = reconstruct(
        Problem(box_mesh(case.problem.grid.axes), q=case.problem.q), case.data, Refined(lower=0)
    )
    assert (mesh.settings["prior"], box.settings["prior"], codes(mesh)) == (prior, prior, [])
    assert np.linalg.norm(mesh.p - box.p.ravel()) < within * np.linalg.norm(box.p)
    assert mesh.p.min() >= 0
    apart = np.hypot(mesh.peak.uncertainty, box.peak.uncertainty)
    assert mesh.peak.value == pytest.approx(box.peak.value, abs=2 * apart)
    assert mesh.mean.value == pytest.approx(box.mean.value, rel=0.02)
    for found in box, mesh:
        error = found.p.ravel() - case.source(case.problem.grid.mesh).ravel()
        assert 1 / 3 < np.linalg.norm(found.uncertainty) / np.linalg.norm(error) < 4


def test_a_solid_with_an_unknown_conductivity():
    def source(x, y, z):
        return np.exp(-((x - 0.2) ** 2 + y**2 + z**2) / 0.4)

    grid = Grid([[-1, 1]] * 3, [8] * 3)
    solid = box_mesh(grid.axes)
    problem = Problem(
        solid, conductivity=lambda k: k, boundary=Insulated(), unknowns={"k": Constant(1.5)}
    )
    points = Grid(grid.bounds, [5] * 3).boundary_points()[::2]
    clean = simulate(
        Problem(grid, boundary=Insulated()), source, duration=1, samples=101, points=points
    )
    result = reconstruct(problem, add_noise(clean, "gaussian", 0.01, np.random.default_rng(0)))
    assert result.unknowns["k"].value == pytest.approx(1, rel=0.1)
    assert compare(result.p, source, solid).l2_error < 0.3


def test_a_body_in_two_pieces_keeps_their_heat_apart():
    piece = box_mesh([np.linspace(0, 1, 12)] * 2)
    beside = np.add(piece.points, [1.1, 0])
    both = Mesh(np.r_[piece.points, beside], np.r_[piece.cells, piece.cells + 144])
    problem = Problem(both, boundary=Insulated())
    points = [[0, 0.3], [0.6, 1], [2.1, 0.5], [1.5, 0]]
    clean = simulate(problem, lambda x: 3.0 * (x > 1.05), duration=1, samples=51, points=points)
    result = reconstruct(problem, add_noise(clean, "gaussian", 0.002, np.random.default_rng(0)))
    assert result.p == pytest.approx(np.repeat([0, 3], 144), abs=0.05)


def test_materials_by_region_and_a_face_by_name():
    plate = box_mesh([np.linspace(0, 2, 21), np.linspace(0, 1, 11)])
    is_left = plate.centres[:, 0] < 1
    regions = {"steel": np.flatnonzero(is_left), "glass": np.flatnonzero(~is_left)}
    request = {
        "domain": {
            "mesh": {"points": plate.points, "cells": plate.cells, "regions": regions},
            "boundary": {"x > -1": "insulated", "x < 0.001": {"value": 0}},
        },
        "data": {
            "source": "sin(pi*x/4)",
            "points": [[0.5, 0], [1, 1], [1.5, 0], [2, 0.5]],
            "samples": 201,
        },
    }
    by_region, by_formula = (
        heatback.solve(request | {"equation": {"heat_capacity": 2, "conductivity": k}})
        for k in ({"steel": 4, "glass": "1/2"}, "where(x < 1, 4, 0.5)")
    )
    assert by_region.p == pytest.approx(by_formula.p, abs=0.01)
    assert (by_region.truth.l2_error < 0.1, by_region.warnings, by_region.axes) == (True, [], [])
    assert by_region.state(0.7).shape == by_region.p.shape == (len(by_region.mesh.points),)
