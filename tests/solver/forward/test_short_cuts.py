"""Each quick way through the equation, beside the plain one."""

from dataclasses import replace

import numpy as np
import pytest

from solver import Convective, Grid, Heated, Held, Insulated, Measurements, Problem
from solver.discrete.mesh.subdivision import box_mesh
from solver.forward.implicit import model as implicit
from solver.forward.implicit.tangent import ImplicitTangent
from solver.forward.modal.box import BoxDynamics
from solver.forward.perturbations import OfState
from solver.forward.selection import model_of
from solver.forward.tangent import tangent_of
from solver.forward.verification import readings_of
from solver.inverse.inversion import Inversion
from solver.sensors.channels import Channels
from solver.stepping import relaxation
from tests.solver.plain import Rod

TIMES = np.linspace(0, 1.5, 301)
MESH = box_mesh(Grid([[-1, 1]] * 2, (17, 17)).axes)


def on_the_mesh(problem, level):
    points = np.array([[-1, 0.3], [0.2, 1], [0.5, -0.4]])
    data = Measurements(TIMES, points, np.outer(TIMES * np.exp(-TIMES), [1, 2, 3]))
    x, y = MESH.position
    p = 3 * np.exp(-8 * ((x - 0.2) ** 2 + y**2))
    return model_of(problem, Channels.of(MESH, data, {}), level=level), p


@pytest.mark.parametrize("slope", [0.4, -0.2])
@pytest.mark.parametrize("shape", [(61, 25), (41, 7, 6)])
@pytest.mark.parametrize(
    ("face", "law"),
    [(Convective(3, 0.1), (3, 0.1, 0)), (Held(0.1), (1e9, 0.1, 0)), (Heated(0.4), (0, 0, 0.4))],
    ids=["convective", "held", "heated"],
)
def test_a_conductivity_of_u_in_the_modes_of_a_box(shape, slope, face, law):
    def start(x):
        return 0.1 + np.exp(-(((x - 0.45) / 0.2) ** 2))

    along = np.array([0.05, 0.4, 0.8])
    exact = Rod(k=lambda x, u: 0.2 * (1 + slope * u), face=lambda t, u: law).record(
        start, TIMES, along
    )[0]
    box = Grid([[0, 1]] + [[0, 0.3]] * (len(shape) - 1), shape)
    faces = dict.fromkeys((each.name for each in box.faces), Insulated()) | {"xmax": face}
    problem = Problem(box, conductivity=lambda u: 0.2 * (1 + slope * u), boundary=faces)
    data = Measurements(TIMES, np.c_[along, np.full((3, len(shape) - 1), 0.1)], exact)
    model = model_of(problem, Channels.of(box, data, {}))
    assert isinstance(model.dynamics, BoxDynamics)
    run = model.run(start(box.position[0]) + np.zeros(shape))
    assert abs(model.residuals(run)).max() < 2e-3


@pytest.mark.parametrize("boundary", [Insulated(), Convective(2, 1), Held(0.5), Heated(1)], ids=str)
def test_a_krylov_space_gives_what_short_time_steps_give(boundary, monkeypatch):
    problem = Problem(MESH, c=lambda x: 1 + 0.5 * x, q=lambda u, y: y - u, boundary=boundary)
    model, p = on_the_mesh(problem, level=1)
    with monkeypatch.context() as patch:
        patch.delattr(relaxation, "march")
        quick = readings_of(model, p, lambda: None)
    monkeypatch.setattr(relaxation, "MOST_VECTORS", 2)  # Too few, so it steps after all.
    monkeypatch.setattr(implicit, "STEP_SHARE", 0.01)
    assert quick == pytest.approx(readings_of(model, p, lambda: None), abs=5e-4)


def test_the_adjoint_gives_the_same_jacobian_as_stepping_every_column(monkeypatch):
    problem = Problem(MESH, q=lambda u_x, u_y, x: -30 * u_x + 9 * x * u_y, boundary=Held(0))
    model, p = on_the_mesh(problem, level=0)
    inversion = Inversion.of(model, 20, lambda: None)
    tangent = tangent_of(model, model.run(p), inversion.patches, lambda: None)
    assert tangent._suits_the_adjoint(len(inversion.basis.squares))
    (quick,) = tangent([OfState(inversion.basis)])
    monkeypatch.setattr(ImplicitTangent, "_suits_the_adjoint", lambda *_: False)
    (plain,) = replace(tangent)([OfState(inversion.basis)])
    assert np.linalg.norm(quick - plain) < 1e-4 * np.linalg.norm(plain)
