import subprocess
import sys
from pathlib import Path

import pytest

HEAVY = {"scipy", "matplotlib", "fastapi", "starlette", "uvicorn", "celery", "redis", "fsspec"}


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import heatback", {"solver", "worker", "service"}),
        (
            "from service.cli import app; app(['--help'], standalone_mode=False)",
            {"solver", "worker"},
        ),
    ],
)
def test_the_client_and_the_help_load_nothing_heavy(code, unwanted):
    script = f"{code}; import sys; print(*sys.modules, file=sys.stderr)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    loaded = set(run.stderr.split())
    assert "heatback" in loaded
    assert not loaded & (HEAVY | unwanted)


def test_imports_go_one_way():
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
