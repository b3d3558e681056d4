"""`refined` with nothing set, on data from the independent simulator and from exact solutions."""

import numpy as np
import pytest

from solver import (
    Convective,
    Grid,
    Held,
    Insulated,
    Measurements,
    Problem,
    Refined,
    add_noise,
    compare,
    reconstruct,
    simulate,
)
from tests.solver.scenes import BUMP, DISC, SIGNED, changed, codes, scene

pytestmark = pytest.mark.whole


def test_an_inclusion_has_its_height_at_the_papers_noise():
    case = scene(DISC, q="u*(1 - u)", c="1 + 0.2*sin(pi*x)", shape=(48, 48), noise=0, samples=1001)
    data = add_noise(case.data, "coefficient", 0.2, np.random.default_rng(1))
    result = reconstruct(case.problem, data)
    truth = compare(result.p, case.source, case.problem.grid)
    assert (result.settings["prior"], result.converged, codes(result)) == ("sharp", True, [])
    assert truth.l2_error < 0.22
    assert truth.inclusions[0].error < 0.05


def test_signed_inclusions_on_a_background():
    case = scene(f"5 + {SIGNED}", shape=(40, 40))
    result = reconstruct(case.problem, case.data)
    assert case.error(result) < 0.22
    assert [result.p.min(), result.p.max()] == pytest.approx([3, 7], abs=0.12)


@pytest.mark.parametrize(
    ("q", "source"),
    [
        ("10*u*(1 - u)", BUMP),
        ("u*(1 - u)", f"10*{BUMP}"),
        ("4*(u - u^3)", BUMP),
        ("20*sin(u)", f"1.3*{BUMP}"),
        ("40*exp(-3/u)", f"0.3 + {BUMP}"),
        ("-u^4", f"1 + {BUMP}"),
        ("5*u_x - 3*u*u_y", BUMP),
        ("20*exp(-((x + 0.4)^2 + y^2)/0.1)*(t < 0.3)", BUMP),
    ],
)
def test_it_converges_where_q_dominates(q, source):
    case = scene(source, q=q)
    result = reconstruct(case.problem, case.data)
    assert (result.converged, codes(result)) == (True, [])
    assert case.error(result) < 0.12


def test_less_noise_gives_a_better_answer():
    cases = [scene(BUMP, noise=level) for level in (0, 0.01, 0.2)]
    errors = [case.error(reconstruct(case.problem, case.data)) for case in cases]
    assert errors == sorted(errors)
    assert errors[-1] < 0.15


def test_the_map_follows_the_error_and_is_lower_at_the_rim():
    case = scene(BUMP, noise=0.2)
    result = reconstruct(case.problem, case.data)
    error = abs(result.p - case.source(case.problem.grid.mesh))
    assert np.mean(error < 2 * result.uncertainty) > 0.9
    assert np.linalg.norm(result.uncertainty) < 7 * np.linalg.norm(error)
    assert result.uncertainty[9:13, 9:13].mean() > 2 * result.uncertainty[1].mean()


def test_a_few_sensors_in_any_order_with_uneven_times_gaps_and_dropouts():
    case, rng = scene(BUMP), np.random.default_rng(0)
    sensors = rng.permutation(np.arange(1, 80, 3))
    rows = np.r_[0, np.flatnonzero(rng.random(400) < 0.6) + 1]
    values, fluxes = (x[rows][:, sensors] for x in (case.data.values, case.data.normal_derivatives))
    values[rng.random(values.shape) < 0.1] = np.nan
    values[80:, 0] = fluxes[80:, 0] = fluxes[:, 1] = values[:, 2] = np.nan
    data = Measurements(100 + case.data.times[rows], case.data.points[sensors], values, fluxes)
    result = reconstruct(case.problem, data)
    assert case.error(result) < 0.1
    assert codes(result) == []


def test_values_alone_are_enough_with_a_sensor_inside():
    times, depths = np.linspace(0, 0.2, 41), np.array([0, 0.2, 0.75, 1])

    def exact(t, x):
        return 8 + 3 * x + np.exp(-(np.pi**2) * t) * np.sin(np.pi * x + 0.4)

    data = Measurements(times, depths, exact(times[:, None], depths))
    result = reconstruct(Problem(Grid([[0, 1]], [41])), data)
    error = abs(result.p - exact(0, np.linspace(0, 1, 41)))
    assert error.max() < min(1.5 * result.uncertainty.max(), 0.02 * np.ptp(result.p))


@pytest.mark.parametrize("noise", [0, 0.05])
def test_an_insulated_rod_whose_ends_differ(noise):
    times, x = np.linspace(0, 0.3, 61), np.array([0, 0.3, 0.7, 1])
    values = 20 + 5 * np.outer(np.exp(-(np.pi**2) * times), np.cos(np.pi * x))
    values += np.random.default_rng(0).normal(0, noise, values.shape)
    rod = Problem(Grid([[0, 1]], [51]), boundary=Insulated())
    result = reconstruct(rod, Measurements(times, x, values))
    assert result.p == pytest.approx(
        20 + 5 * np.cos(np.pi * rod.grid.axes[0]), abs=0.02 + 3 * noise
    )


def test_a_plate_with_every_kind_of_face():
    grid = Grid([[1, 1.3], [0, 0.2]], (25, 17))
    faces = {"xmin": Insulated(), "xmax": Convective(20, 290), "ymin": Held(290)}
    problem = Problem(grid, c=1 / 1.2e-5, boundary=faces)

    def source(x, y):
        return 290 + 50 * np.exp(-((x - 1.17) ** 2 + (y - 0.11) ** 2) / 0.002)

    result = reconstruct(problem, simulate(problem, source, duration=900, samples=301))
    assert compare(result.p, source, grid).l2_error < 0.1


def test_a_block():
    case = scene(
        "2*exp(-((x - 0.2)^2 + y^2 + (z + 0.1)^2)/0.3)", q="-u^2", shape=(9, 9, 9), samples=151
    )
    assert case.error(reconstruct(case.problem, case.data)) < 0.15


def test_the_units_do_not_matter():
    case = scene(BUMP, q="-u^2")
    millimetres, days, kelvin = 1000, 1 / 86400, 273.15
    problem = Problem(
        Grid([[0, 2 * millimetres]] * 2, (22, 22)),
        c=days / millimetres**2,
        q=lambda u: -((u - kelvin) ** 2) / millimetres**2,
    )
    data = case.data
    converted = Measurements(
        data.times * days,
        (data.points + 1) * millimetres,
        data.values + kelvin,
        data.normal_derivatives / millimetres,
    )
    expected = reconstruct(case.problem, data).p + kelvin
    assert reconstruct(problem, converted).p == pytest.approx(expected, abs=3e-3)


@pytest.mark.parametrize("level", [0.0, 293.15])
@pytest.mark.parametrize("prior", ["auto", "sharp"])
def test_even_readings_give_an_even_state(level, prior):
    case = scene("x", shape=(21,))
    zeros = np.zeros_like(case.data.values)
    data = changed(case.data, values=zeros + level, normal_derivatives=zeros)
    result = reconstruct(case.problem, data, Refined(prior=prior))
    assert result.p == pytest.approx(level, abs=1e-6)
    assert (result.converged, codes(result)) == (True, [])
