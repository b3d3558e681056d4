"""Algorithm 1 overshoots, and its error bars say by how much."""

import numpy as np
import pytest

from solver import Carleman, Grid, Problem, reconstruct, simulate
from tests.solver.scenes import BUMP, DISC, scene

pytestmark = pytest.mark.whole


@pytest.mark.parametrize("source", [DISC, BUMP])
@pytest.mark.parametrize("smoothing", [0, 0.165])
def test_the_peak_and_the_map_hold(source, smoothing):
    case = scene(source, shape=(40, 40))
    found = reconstruct(case.problem, case.data, Carleman(smoothing=smoothing))
    true = case.source(case.problem.grid.position)
    assert abs(found.peak.value - true.max()) < 2.5 * found.peak.uncertainty < 1.5 * true.max()
    assert 0.1 < np.linalg.norm(found.p - true) / np.linalg.norm(found.uncertainty) < 2


@pytest.mark.parametrize(("c", "terms"), [(1, 35), (3, 35), (3, 25), (1, 45)])
def test_a_peak_is_within_its_bar_or_is_warned_of(c, terms):
    problem, warned = Problem(Grid([[-1, 1]], [61]), c=c), []
    for width in 0.04, 0.08, 0.15, 0.5:
        data = simulate(problem, bump(width), duration=1.5)
        found = Carleman(terms=terms).solve(problem, data)
        warned.append("narrow-peak" in {each.code for each in found.warnings})
        assert warned[-1] or abs(found.peak.value - 5) < 2 * found.peak.uncertainty
    assert warned[0] and not warned[-1]


def bump(width):
    return lambda x: 5 * np.exp(-((x + 0.1) ** 2) / 2 / width**2)
