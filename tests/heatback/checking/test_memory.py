"""Requests under 1 MB that are cheap to send, and that a careless check finds costly."""

import json
import subprocess
import sys

import pytest

pytestmark = pytest.mark.whole

MEASURED = {"times": [0, 1, 2, 3], "points": [[0]]}
SYNTHETIC = {"source": "x"}
KEYS = [f"{number:x}" for number in range(90_000)]
REQUESTS = {
    "data.values": {"data": MEASURED | {"values": [1] * 80_000 + ["x" * 5_000]}},
    "data.names.0": {"data": MEASURED | {"names": [1] * 490_000}},
    "data.sensors.0": {"data": {"sensors": dict.fromkeys(KEYS, "")}},
    "domain.shape.0": {"data": SYNTHETIC, "domain": {"shape": [""] * 250_000}},
    "domain.boundary.0": {"data": SYNTHETIC, "domain": {"boundary": dict.fromkeys(KEYS, 0)}},
    "method.x0.0": {"data": SYNTHETIC, "method": {"x0": [""] * 330_000}},
}
SCRIPT = """
import sys
from pathlib import Path
from heatback import ProblemError, Request
from heatback.checking import fields, strict_json

def peak():
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024

before = peak()
for line in sys.stdin.buffer:
    try:
        fields.validated(Request, strict_json.parse(line, depth=16))
    except ProblemError as error:
        print(error.problem.field)
print(peak() - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_small_request_with_many_faults_is_refused_in_little_memory():
    lines = [json.dumps(request, separators=(",", ":")) for request in REQUESTS.values()]
    assert max(map(len, lines)) < 1e6
    output = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], input="\n".join(lines), text=True
    )
    *fields, growth = output.split()
    assert fields == list(REQUESTS)
    assert int(growth) < 150e6
