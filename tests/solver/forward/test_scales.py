"""What is narrower than a cell or quicker than a sample, against exact answers."""

import numpy as np
import pytest
from scipy.special import erf

from solver import (
    Constant,
    Grid,
    Heated,
    Held,
    Initial,
    Insulated,
    InvalidInput,
    Measurements,
    Problem,
    Refined,
    reconstruct,
    simulate,
)
from solver.discrete.balance import Balance
from solver.discrete.equation import DiscreteEquation
from solver.discrete.mesh.exterior import Exterior
from solver.discrete.mesh.planes import Planes
from solver.discrete.mesh.profile import Profile
from solver.discrete.mesh.subdivision import Subdivision, box_mesh
from solver.forward.selection import model_of
from solver.problem.expression import parse
from solver.reconstruction import check
from solver.sensors.channels import Channels

pytestmark = pytest.mark.whole

TIMES = np.linspace(0, 1.5, 61)
BODIES = {
    "rod": Grid([[-1, 1]], [21]),
    "plate": Grid([[-1, 1], [0, 0.4]], [21, 5]),
    "block": Grid([[-1, 1], [0, 0.4], [0, 0.4]], [21, 5, 5]),
    "mesh": box_mesh([np.linspace(-1, 1, 21), np.linspace(0, 0.4, 5)]),
}


def of(text):
    return parse(text, ["x", "y", "z", "t", "u", "f"])


def model(problem, points, level=0):
    data = Measurements(TIMES, points, np.outer(TIMES, np.ones(len(points))))
    return model_of(problem, Channels.of(problem.body, data, {}), level=level)


def readings(body, level=0, **terms):
    """At x = ±0.9, in an insulated body that starts from 0."""
    terms = {"boundary": Insulated(), "initial": Initial(0.0)} | terms
    points = np.c_[[-0.9, 0.9], np.full((2, body.ndim - 1), 0.2)]
    own = model(Problem(body, **terms), points, level)
    return own.predicted(own.run(own.start))


def narrow(kind, at, width):
    inside = f"({at} < x < {at + width})"
    return {
        "layer": {"conductivity": of(f"where({inside}, {2 * width}, 1)"), "q": of("x > 0.5")},
        "foil": {"q": of(f"{inside}/{width}")},
        "bell": {"q": of(f"exp(-((x - {at})/{width})^2)/{width}")},
        "hot skin": {"initial": Initial(of(f"{inside}/{width}"))},
        "pulse": {"q": of(f"({0.3 + at / 100} < t < {0.3 + at / 100 + width})/{width}")},
    }[kind]


@pytest.mark.parametrize("kind", ["layer", "foil", "bell", "hot skin", "pulse"])
@pytest.mark.parametrize("name", BODIES)
def test_a_shift_by_part_of_a_cell_changes_nothing(name, kind):
    """That is, nothing but what the shift itself does, which is smooth: linear over half a cell."""
    rng = np.random.default_rng(len(name + kind))
    width, first = 10 ** rng.uniform(-6, -3), rng.choice([0, -0.03])
    low, middle, high = (
        readings(BODIES[name], **narrow(kind, first + shift, width))[20:]
        for shift in (0, 0.025, 0.05)
    )
    assert abs(middle).max() > 0.1
    assert abs(middle - (low + high) / 2).max() < 0.004 * abs(middle).max()


SPOTS = {
    "a round spot": ("((x - 0.013)^2 + (y - 0.21)^2 < 0.004^2)", np.pi * 0.004**2),
    "a bell": ("exp(-((x - 0.013)^2 + (y - 0.21)^2)/1e-6)", np.pi * 1e-6),
    "a tilted speck": ("((x + y - 0.23)^2 + (x - y + 0.2)^2 < 2e-5)", np.pi * 1e-5),
    "a slanted wire": ("(abs(x - y/2 - 0.013) < 1e-4)", 0.4 * 2e-4),
    "a slanted ridge": ("exp(-((x - y/2 - 0.013)/1e-4)^2)", 0.4 * 1e-4 * np.pi**0.5),
    "a ring by its middle": ("(abs(hypot(x - 0.02, y - 0.2) - 0.17) < 2e-4)", np.pi * 0.34 * 4e-4),
    "a round ridge": ("exp(-((hypot(x, y - 0.2) - 0.17)/5e-4)^2)", np.pi**1.5 * 0.34 * 5e-4),
    "a thin ring": ("(0.13 < hypot(x, y - 0.2) < 0.1302)", np.pi * (0.1302**2 - 0.13**2)),
}


@pytest.mark.parametrize("spot", SPOTS)
@pytest.mark.parametrize("name", ["plate", "mesh"])
def test_a_narrow_load_of_any_shape_brings_its_heat(name, spot):
    text, area = SPOTS[spot]
    q = of(f"(t < 0.1)*{0.8 / area}*{text}")
    for level, within in (0, 0.2), (1, 0.06):  # The first has a curve as a polygon.
        assert readings(BODIES[name], level, q=q, c=0.1)[-1] == pytest.approx([1, 1], rel=within)


def test_a_short_record_sees_a_thick_wall_as_a_half_space():
    faces = {"xmin": Held(1.0), "xmax": Insulated()}
    own = model(Problem(BODIES["rod"], c=1e5, boundary=faces), [[-0.997]])
    exact = 1 - erf(0.003 / np.sqrt(4e-5 * TIMES[1:]))
    assert own.predicted(own.run(np.zeros(21)))[1:, 0] == pytest.approx(exact, abs=0.003)


def test_a_constant_that_only_moves_a_jump_of_the_start_is_found():
    rod, points = Grid([[-4, 4]], [41]), np.array([-0.5, 0.5])
    values = 0.5 - erf((points - 0.137) / np.sqrt(4 * TIMES[:, None] + 1e-12)) / 2
    parts = {"initial": Initial(of("x < f")), "unknowns": {"f": Constant(0.0, spread=0.3)}}
    data = Measurements(TIMES, points, values)
    found = reconstruct(Problem(rod, boundary=Insulated(), **parts), data).unknowns["f"]
    assert found.value == pytest.approx(0.137, abs=0.002)


@pytest.mark.parametrize(("load", "mean"), [("sin(1e5*t)^2", 0.5), ("sin(1e6*t) > 0.5", 1 / 3)])
def test_a_load_that_cycles_between_samples_acts_by_its_mean(load, mean):
    faces = {"xmin": Heated(of(f"f*({load})")), "xmax": Insulated()}
    parts = {"boundary": faces, "unknowns": {"f": Constant(1.0)}, "initial": Initial(0.0)}
    steady = Problem(BODIES["rod"], boundary=faces | {"xmin": Heated(2 * mean)})
    data = simulate(steady, 0.0, duration=1.5, samples=61, points=[-0.5])
    found = reconstruct(Problem(BODIES["rod"], **parts), data, Refined(value_noise=1e-3))
    assert found.unknowns["f"].value == pytest.approx(2, rel=0.005)


def test_a_material_that_cycles_so_is_refused_before_any_solve():
    problem = Problem(BODIES["rod"], c=of("1 + (sin(1e6*t) > 0)"), boundary=Insulated())
    with pytest.raises(InvalidInput, match="Nor can its mean") as caught:
        check(problem, Measurements(TIMES, [[0.0]], TIMES[:, None]), Refined())
    assert caught.value.field == "c"


@pytest.mark.parametrize("ndim", [2, 3])
def test_cells_that_are_cut_still_fill_the_body_and_share_their_sides(ndim):
    rng = np.random.default_rng(ndim)
    whole = Subdivision.of_mesh(mesh := box_mesh([np.linspace(0, 1, 4)] * ndim))
    edges = np.unique(np.sort(rng.permuted(mesh.cells, axis=1)[:, :2]), axis=0)
    cut = whole.split(edges, rng.uniform(0.05, 0.95, len(edges))).mesh
    sides = np.concatenate([np.delete(cut.cells, i, axis=1) for i in range(ndim + 1)])
    sides, counts = np.unique(np.sort(sides), axis=0, return_counts=True)
    is_outer = (np.isin(cut.points[sides].mean(axis=1).round(12), [0, 1])).any(axis=1)
    assert cut.sizes.sum() == pytest.approx(1)
    assert (counts == 2 - is_outer).all()


def test_the_balance_of_explicit_steps_is_the_same_discrete_equation():
    grid = Grid([[-1, 1], [0, 0.4]], [9, 6])
    faces = {"xmin": Heated(of("2 - u^2")), "ymax": Heated(3.0)}
    faces |= dict.fromkeys(["xmax", "ymin"], Insulated())
    problem = Problem(grid, conductivity=of("1 + u/4"), q=5.0, boundary=faces)
    equation = model(problem, [[0.0, 0.2]]).dynamics.equation
    assert isinstance(equation, DiscreteEquation)
    u = np.random.default_rng(0).random(grid.shape)
    rate = -equation.losses(0.0, u.ravel()) / equation.meshed.elements.lumped_mass()
    own = Balance(problem, Exterior(grid, grid.axes), 0.0).rate(0.0, u).ravel()
    is_corner = np.isin(grid.points, [-1, 0, 0.4, 1]).all(axis=1)  # Their triangles differ.
    assert own[~is_corner] == pytest.approx(rate[~is_corner], rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_line_that_grazes_a_wide_ball_does_not_make_it_narrow(seed):
    centres = np.random.default_rng(seed).uniform(-0.6, 0.6, (1, 3))
    ball = " + ".join(f"({x} - {at})^2" for x, at in zip("xyz", centres[0], strict=True))
    problem = Problem(Grid([(-1, 1)] * 3, [25] * 3), q=of(f"{ball} < 0.35^2"))
    assert not len(Planes.of(Profile.of(problem, np.zeros(1), 0.0, 1.0)).narrow)
