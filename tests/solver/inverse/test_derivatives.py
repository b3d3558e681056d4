"""The linearised model beside finite differences of the full one, on boxes and on elements."""

import numpy as np
import pytest

from solver import (
    Along,
    Constant,
    Convective,
    Curve,
    Grid,
    Heated,
    Held,
    Initial,
    Instrument,
    Insulated,
    Measurements,
    Open,
    Problem,
)
from solver.discrete.mesh.subdivision import box_mesh
from solver.forward.implicit import model as implicit
from solver.forward.selection import model_of
from solver.inverse.inversion import Inversion
from solver.inverse.linearisation import Linearisation
from solver.sensors.channels import Channels

PLATE, ROD = Grid([[-1, 1]] * 2, (20, 20)), Grid([[-1, 1]], [41])
MESH = box_mesh(PLATE.axes)
FAULTY = Instrument(offset=0.1, gain=0.02, position=0.02, lag=0.02)
PROBLEMS = {
    "linear": Problem(PLATE, c=lambda x: 1 + 0.3 * x),
    "cubic": Problem(PLATE, c=lambda x: 1 + 0.3 * x, q=lambda u: -(u**3)),
    "drift": Problem(PLATE, q=lambda u, u_x, u_y: 2 * u_x - u * u_y),
    "open": Problem(ROD, q=lambda u: -(u**2), boundary=Open(0.0)),
    "mesh": Problem(MESH, q=lambda u, u_x: u_x - u**3),
    "k(u)": Problem(ROD, conductivity=lambda u: 1 + 0.2 * u, boundary=Convective(2, 0)),
    "modal k(u)": Problem(
        Grid(PLATE.bounds, (40, 40)), conductivity=lambda u: 1 + 0.2 * u, boundary=Convective(2, 0)
    ),
    "modal k(u), driven": Problem(Grid(PLATE.bounds, (40, 40)), conductivity=lambda u: 1 + u / 5),
    "modal c(u)": Problem(
        box_mesh([np.linspace(-1, 1, 40)] * 2), c=lambda u: 1 + u / 5, boundary=Convective(2, 0)
    ),
    "c(u)": Problem(ROD, c=lambda u: 1 + 0.2 * u, boundary=Insulated()),
    "faulty drivers": Problem(PLATE, instrument=FAULTY),
    "constants": Problem(
        ROD,
        c=lambda a: a,
        boundary=Convective(lambda h: h, 0),
        unknowns={"a": Constant(1), "h": Constant(2)},
    ),
    "flux": Problem(PLATE, boundary=Heated(lambda f, x: f * (2 + x)), unknowns={"f": Curve()}),
    "temperature": Problem(ROD, boundary=Held(lambda g: g), unknowns={"g": Curve()}),
    "heating": Problem(
        MESH, q=lambda f, x, u: f * x - u**2, boundary=Insulated(), unknowns={"f": Curve()}
    ),
    "exchange": Problem(ROD, boundary=Convective(lambda h: h, -1), unknowns={"h": Curve(2)}),
    "joint": Problem(
        ROD,
        conductivity=lambda x, d: np.where(x < d, 1, 0.3),
        boundary=Insulated(),
        unknowns={"d": Constant(0.12, spread=0.1)},
    ),
    "gauge": Problem(
        ROD,
        conductivity=lambda u, b: 1 + b * u,
        flux_gain=lambda u, b: 1 + b * u,
        boundary=Convective(2, 0),
        unknowns={"b": Constant(0.3)},
    ),
    "flow": Problem(ROD, q=lambda u_x, v: -v * u_x, boundary=Held(0), unknowns={"v": Constant(20)}),
    "latent": Problem(ROD, c=lambda u: 1 + 4 * np.exp(-((u - 0.7) ** 2) / 0.02), boundary=Held(0)),
    "radiation": Problem(
        ROD, boundary=Heated(lambda u, a: -a * (1 + u) ** 4), unknowns={"a": Constant(0.3)}
    ),
    "h(u)": Problem(ROD, boundary=Convective(lambda h: h, 0), unknowns={"h": Curve(2, "u")}),
    "k(x)": Problem(ROD, conductivity=lambda k: k, boundary=Held(0), unknowns={"k": Curve(1, "x")}),
    "curves of u": Problem(
        ROD,
        c=lambda c: c,
        conductivity=lambda k: k,
        boundary=Insulated(),
        unknowns={"c": Curve(1, "u"), "k": Curve(1, "u")},
    ),
    "grain": Problem(
        PLATE,
        conductivity=Along([lambda k: k, 0.5]),
        boundary=Insulated(),
        unknowns={"k": Constant(2)},
    ),
    "steady": Problem(
        ROD,
        q=lambda f: f,
        boundary=Convective(lambda h: h, lambda air: air),
        unknowns={"f": Curve(2, "x"), "h": Constant(2), "air": Curve(1)},
        initial=Initial("steady", spread=1),
    ),
}
WITHOUT_GAUGES = "h(u)", "k(x)", "curves of u"


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_jacobian_is_the_models_derivative(name, monkeypatch):
    # The derivative is for fixed steps, and a difference of two runs has their step control in it.
    monkeypatch.setattr(implicit, "STEP_SHARE", 0.03)
    problem, rng = PROBLEMS[name], np.random.default_rng(5)
    body, times = problem.body, np.linspace(0, 1.5, 46)
    rim = PLATE.boundary_points()[::6] if body.ndim == 2 else ROD.boundary_points()
    points = np.r_[rim, np.full((1, body.ndim), 0.4)]
    values = np.outer(times * np.exp(-times), 1 + points[:, 0] / 2)
    is_gauge = np.r_[np.ones(len(rim)), np.nan] * (np.nan if name in WITHOUT_GAUGES else 1)
    data = Measurements(times, points, values, -values * is_gauge)
    inversion = Inversion.of(model_of(problem, Channels.of(body, data, {})), 20, lambda: None)
    basis, unknowns = inversion.basis, inversion.unknowns
    p = 2 * np.exp(-4 * sum((x - 0.2) ** 2 for x in body.position))
    at = inversion.at(p)
    jacobian = Linearisation.first(inversion, at).jacobian

    a = rng.normal(0, 1e-3, len(basis.squares)) / (1 + basis.squares)
    theta = rng.normal(0, 1e-3, len(unknowns))
    for name_of_curve, part in unknowns.curves.items():
        theta[part] = 1e-3 * np.sin(3 * unknowns.knots[name_of_curve].at)
    for a_change, theta_change in [(a, 0 * theta), (0 * a, theta)][: 1 + bool(len(theta))]:
        ahead, behind = (
            inversion.at(p + sign * basis.field(a_change), sign * theta_change, at.run)
            for sign in (1, -1)
        )
        plain = (behind.residual - ahead.residual) / 2
        tuned = jacobian @ np.r_[a_change, theta_change]
        # The modes take a history's load as linear in each step, and couple only the slowest of
        # them through a conductivity. A joint's mesh lifts p anew. Each costs a little more.
        is_rough = name.startswith("modal") or (name in ("heating", "joint") and theta_change.any())
        allowed = 4e-3 if is_rough else 1e-3
        assert np.linalg.norm(tuned - plain) < allowed * np.linalg.norm(plain)
