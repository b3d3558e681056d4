"""The server against its own OpenAPI document."""

import subprocess
import sys
from pathlib import Path

from heatback.examples import EXAMPLES

# A request can match the schema and make no sense, and one that writes "1.5" for 1.5 is forgiven.
OPTIONS = """
    --exclude-checks positive_data_acceptance,negative_data_rejection --phases examples,fuzzing
    --max-examples 15 --seed 0 --request-timeout 120 --suppress-health-check all --no-color
"""


def test_every_example_is_valid_and_the_measured_one_is_solved(http):
    submit = http.get("/openapi.json").json()["paths"]["/v1/jobs"]["post"]
    examples = submit["requestBody"]["content"]["application/json"]["examples"]
    assert examples.keys() > EXAMPLES.keys()
    for name, example in examples.items():
        assert http.post("/v1/validate", json=example["value"]).json()["warnings"] == [], name
    measured = examples["measured"]["value"]
    job = http.post("/v1/jobs", json=measured, headers={"Prefer": "wait=60"}).headers["Location"]
    result = http.get(f"{job}/result").json()
    assert abs(result["p"][0] - 25) < 0.1
    assert result["warnings"] == []


def test_generated_calls_meet_no_server_error_and_no_undocumented_answer(start_server, tmp_path):
    server = start_server(time_limit=1, limits__nodes=500, limits__mesh_nodes=500)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
    run = subprocess.run([*command, *OPTIONS.split()], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
