import numpy as np
import pytest

from heatback.examples import EXAMPLES
from heatback.limits import Limits
from heatback.readers import read_upload
from heatback.schema.request import Request
from heatback.solving.solve import solve
from solver import SolverError

ROD = Request(
    equation={"diffusivity": 1e-4},
    domain={"bounds": [[0, 0.5]], "shape": [41], "boundary": "insulated"},
    data=dict(EXAMPLES["rod"].request.data) | {"samples": 121},
    method={"prior": "smooth"},
)


@pytest.fixture(scope="module")
def stages():
    return []


@pytest.fixture(scope="module")
def solved(stages):
    return solve(ROD, lambda progress, step: stages.append(progress.stage))


def test_a_synthetic_result_is_scored_against_its_source(solved):
    truth = solved.result.truth
    assert truth.l2_error < 0.15
    assert truth.inclusions[0].true_peak == pytest.approx(80, abs=1)


def test_each_stage_is_reported_and_timed(solved, stages):
    timings = dict(solved.result.timings)
    assert timings.pop("total") == pytest.approx(sum(timings.values()))
    assert stages[0] == "simulating"
    assert timings.keys() == set(stages)


def test_the_simulated_data_alone_give_the_same_answer(solved):
    steady = ROD.instrument.model_copy(update={"drift": 0.0})  # As simulated sensors are.
    again = solve(ROD.model_copy(update={"data": solved.data, "instrument": steady}))
    np.testing.assert_allclose(again.result.p, solved.result.p, rtol=1e-6)
    assert (again.simulated, again.result.truth) == ({}, None)


def test_a_warning_names_its_sensor(solved):
    values = solved.data.values.copy()
    values[:, 3] += 5 * np.sin(solved.data.times / 20)
    data = solved.data.model_copy(update={"values": values, "names": [*"ABCDE"]})
    warnings = solve(ROD.model_copy(update={"data": data})).result.warnings
    assert any("sensor 'D'" in each.message for each in warnings)


def test_a_failure_points_to_the_term_that_the_request_used():
    request = Request(equation={"reaction": "sqrt(u)"}, domain=ROD.domain, data={"source": "x - 1"})
    with pytest.raises(SolverError) as caught:
        solve(request)
    assert caught.value.field == "equation.reaction"


def test_a_files_short_line_is_a_warning_of_the_result(solved):
    data = solved.data
    rows = [",".join(map(str, row)) for row in np.c_[data.times, data.values]]
    rows[40] = rows[40].rpartition(",")[0]
    header = ",".join(["time", *(f"T @ {x}" for x in data.points[:, 0])])
    request = Request(**dict(ROD) | {"data": {"kind": "file"}})
    upload = read_upload(request, "\n".join([header, *rows]).encode(), "rod.csv", Limits())
    (warning,) = solve(upload.request).result.warnings
    assert (warning.code, warning.message[-3:]) == ("doubtful-data", "42.")
