"""A mesh file as arrays: `formats` reads its `contents`, and `conversion` makes simplices of them.

meshio prints to the console and allocates whatever a file declares, so it runs in a `child`
process with bounded memory.
"""

import json
import os
import subprocess
import sys

from heatback.domain import MeshData
from heatback.limits import Limits
from solver import InvalidInput

_PATIENCE = 120


def read_mesh(content: bytes, filename: str, limits: Limits) -> MeshData:
    """A checked mesh of triangles or tetrahedra. The format is told by the content."""
    limits.enforce(
        "upload_bytes", len(content), "bytes of a file", "Use a coarser mesh.", field="mesh"
    )
    command = [sys.executable, "-P", "-m", f"{__name__}.child", limits.model_dump_json()]
    environment = os.environ | {
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    try:
        child = subprocess.run(
            command,
            input=content,
            capture_output=True,
            check=True,
            timeout=_PATIENCE,
            env=environment,
        )
        answer = json.loads(child.stdout)
    except subprocess.SubprocessError:
        answer = {"cause": "It could not be read.", "remedy": "Save it again, and send all of it."}
    if "cause" in answer:
        name = f"{filename[:80]}: " if filename else ""
        raise InvalidInput(name + answer["cause"], answer["remedy"], field="mesh")
    return MeshData.model_validate(answer)
