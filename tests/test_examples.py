import re
import runpy
from pathlib import Path

import pytest

import heatback

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(server, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HEATBACK_URL", server.url)
    monkeypatch.chdir(tmp_path)

    def figure_printed_by(script, pattern):
        runpy.run_path(EXAMPLES / script)
        return float(re.search(pattern, capsys.readouterr().out)[1])

    return figure_printed_by


def test_the_synthetic_example_finds_the_disc(run):
    assert run("synthetic.py", r"L2 error +(\S+)") < 0.3
    assert Path("disc.png").read_bytes().startswith(b"\x89PNG")


def test_the_measured_example_is_right_to_a_kelvin(run):
    assert run("measured.py", r"Largest error: (\S+) K") < 1


def test_the_worked_experiment_finds_what_its_record_was_made_with():
    result = heatback.solve(EXAMPLES / "bar.json", file=EXAMPLES / "bar.csv")
    assert (result.warnings, len(result.points)) == ([], 6)
    for found, true, within in [
        (result.peak, 90.6, 0.05),
        (result.unknowns["kappa"], 3.1e-5, 0.005),
        (result.unknowns["loss"], 9e-4, 0.02),
    ]:
        assert abs(found.value - true) < 2 * found.uncertainty < 2 * within * true
