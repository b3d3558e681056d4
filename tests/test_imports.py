import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.whole

ROOT = Path(__file__).parents[1]
SERVER = {"fastapi", "starlette", "uvicorn", "celery", "redis", "fsspec", "worker"}
MESHING = {"meshio", "shapely", "pythoncdt"}
NUMERICS = {"solver", "scipy", "matplotlib"} | MESHING


def command(*words):
    return f"from service.cli import app; app({list(words)}, standalone_mode=False)"


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import heatback", NUMERICS | {"service"}),
        (command("--help"), NUMERICS | {"heatback", "numpy", "pydantic"}),
        (command("preview", "examples/logger.csv"), {"matplotlib", "scipy.linalg"} | MESHING),
        ("import heatback.bodies", {"scipy.linalg"} | MESHING),
    ],
)
def test_only_what_is_used_is_loaded(code, unwanted):
    script = f"{code}; import sys; print(*sys.modules, file=sys.stderr)"
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert not set(run.stderr.split()) & (SERVER | unwanted)


def test_the_library_works_without_a_server_and_without_what_windows_lacks(tmp_path):
    absent = [*SERVER, "service", "pandas", "xarray", "fcntl", "resource", "pwd", "grp", "termios"]
    script = f"""
import sys
sys.modules.update(dict.fromkeys({absent}))
import heatback
result = heatback.solve("examples/logger.json", file="examples/logger.csv")
result.save(sys.argv[1])
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "plate.png"], cwd=ROOT, check=True)
    assert (tmp_path / "plate.png").read_bytes().startswith(b"\x89PNG")


def test_imports_go_one_way():
    lint = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    run = subprocess.run(lint, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
