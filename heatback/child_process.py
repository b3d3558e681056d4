"""A process of its own for a reader that a damaged file can crash or hang."""

import os
import subprocess
import sys

_PATIENCE = 120
"""Seconds."""


def output_of(arguments: list[str], content: bytes, **variables: str) -> bytes | None:
    """What Python prints with these `arguments` and `content` as its input; None if it fails."""
    try:
        return subprocess.run(
            [sys.executable, "-P", *arguments],
            input=content,
            capture_output=True,
            check=True,
            timeout=_PATIENCE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"} | variables,
        ).stdout
    except subprocess.SubprocessError:
        return None
