"""The compiled loops of a rod beside the plain scheme, which is their oracle."""

import numpy as np
import pytest

from solver import Constant, Convective, Grid, Heated, Held, Measurements, Problem
from solver.forward.implicit import model as implicit
from solver.forward.selection import model_of
from solver.inverse.inversion import Inversion
from solver.inverse.linearisation import Linearisation
from solver.problem.expression import parse
from solver.problem.expression.operations import FUNCTIONS
from solver.sensors.channels import Channels
from solver.stepping.rod import RodStepper
from solver.stepping.stepper import ImplicitStepper

TIMES = np.linspace(0, 1.5, 31)
ROD, SPHERE = Grid([[-1, 1]], [21]), Grid([[0, 2]], [21], "sphere")


def of(text):
    return parse(text, ["x", "t", "u", "u_x", "a"])


def model(problem):
    data = Measurements(TIMES, [[0.3], [1.0]], np.outer(TIMES, [1, 1]))
    return model_of(problem, Channels.of(problem.body, data, {}), level=1)


ARGUMENTS = {1: "0.3 + u/4", 2: "0.3 + u, 0.7", 3: "u - 0.5, 0.1, 0.3*x + 0.6", None: "u, 0.4, t"}
FORMULAS = [f"{name}({ARGUMENTS[count]})" for name, (_, count) in FUNCTIONS.items()]
FORMULAS += ["u^3 - 2^u + 1/u^2", "(0.2 < u <= 0.6) or not (t != 0.5)", "-u_x*(u >= x)", "u % 0.3"]


@pytest.mark.parametrize("formula", FORMULAS)
def test_every_operation_gives_what_numpy_gives(formula):
    own = model(Problem(ROD, c=of("1 + u/9"), q=of(formula), boundary=Convective(1, 0)))
    assert isinstance(own.stepper, RodStepper)
    stages = np.random.default_rng(0).uniform(0.1, 1, (3, 3, len(own.equation.meshed.mesh.points)))
    steppers = own.stepper, ImplicitStepper(own.equation)
    compiled, plain = (each.residuals(np.array([0, 0.2, 0.9]), stages) for each in steppers)
    assert compiled == pytest.approx(plain, rel=1e-9, abs=1e-9)


PROBLEMS = {
    "melting": {"c": of("a + 5*exp(-((u - 0.5)/0.05)^2)"), "boundary": Held(of("t"))},
    "radiation": {"conductivity": of("a + u + t"), "boundary": Heated(of("(t < 0.4) - u^4"))},
    "a flow": {"q": of("-9*a*u_x - u^2"), "boundary": Convective(of("1 + (t > 1)"), 0)},
}


@pytest.mark.parametrize("body", [ROD, SPHERE], ids=["rod", "sphere"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_run_and_its_derivative_are_those_of_the_plain_scheme(name, body, monkeypatch):
    monkeypatch.setattr(implicit, "ON_A_ROD", 1)

    def solved():
        own = model(Problem(body, unknowns={"a": Constant(1.0)}, **PROBLEMS[name]))
        inversion = Inversion.of(own, 12, lambda: None)
        at = inversion.at(np.cos(body.axes[0]))
        return at.residual, Linearisation.first(inversion, at).jacobian

    compiled = solved()
    monkeypatch.setattr(RodStepper, "of", lambda *_: None)
    for own, plain in zip(compiled, solved(), strict=True):
        assert np.linalg.norm(own - plain) < 2e-3 * np.linalg.norm(plain)


def test_a_python_function_that_the_loops_cannot_follow_is_stepped_in_python():
    def loss(u):
        return -np.polyval([1, 0, 0], np.asarray(u))

    own, like = (model(Problem(ROD, q=q, boundary=Held(0))) for q in (loss, of("-u^2")))
    assert (type(own.stepper), type(like.stepper)) == (ImplicitStepper, RodStepper)
    first, second = (each.predicted(each.run(np.ones(21))) for each in (own, like))
    assert first == pytest.approx(second, abs=1e-4)
