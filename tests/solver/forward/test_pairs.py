"""The forward model beside the plain solver, with every feature meeting every other."""

import numpy as np
import pytest

from heatback.limits import UNLIMITED
from heatback.schema.request import Request
from heatback.solving import translate
from solver.forward.selection import model_of
from solver.forward.verification import NumericalError
from solver.forward.window import Window
from solver.problem.fields import as_field
from solver.reconstruction import from_the_start
from solver.sensors.channels import rms
from tests.solver.pairs import SENSORS, every_pair, experiment

pytestmark = pytest.mark.whole

DRAWS = every_pair()


@pytest.mark.parametrize("draw", DRAWS, ids="-".join)
def test_the_model_is_right_and_knows_its_error(draw):
    case = experiment(draw, np.random.default_rng(DRAWS.index(draw)), samples=61)
    request = Request.model_validate(case.request)
    problem = translate.problem_of(request, UNLIMITED)
    data = translate.measurements_of(request.data, request, problem.body)
    data = from_the_start(problem, data)
    window = Window.of(problem, data, data.duration, {"values": 0.003})
    values = dict(case.true)
    for name, curve in problem.curves.items():
        values[name] = window.units.field(
            as_field(case.true[name], problem.body, name, also=[curve.over])
        )
    model = model_of(window.problem, window.channels).given(values)
    run = model.run(case.start(problem.body.position[0]) + np.zeros(problem.body.shape))
    measured = NumericalError.of(model, run, values, lambda: None).difference

    errors = model.residuals(run)[1:, model.informative]
    left = errors - measured[1:, model.informative]
    size = np.maximum(window.channels.sizes[model.informative], max(window.channels.size, 0.1))
    # A gauge, a melting front, and a lump behind a flow's boundary layer may need a correction.
    is_steep = "latent" in draw or {"flow", "lump"} <= {*draw}
    assert max((rms(errors) / size)[: len(SENSORS) - 1]) < (0.08 if is_steep else 0.02)
    assert max(rms(left) / size) < (0.008 if "latent" in draw else 0.002) + 0.6 * max(
        rms(errors) / size
    )
