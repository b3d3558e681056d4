"""Commands run as real processes, for tests that arrange the parts themselves."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from service.supervisor import Part


@pytest.fixture
def launch(tmp_path):
    """`launch(*command, **variables)` gives a started `Part`. All write to `tmp_path / "log"`."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with ExitStack() as cleanup:

        def launch(*command, **variables):
            environment = {**os.environ, "PATH": path, **variables}
            part = Part(command[0], [str(word) for word in command], environment, tmp_path / "log")
            part.start()
            cleanup.callback(part.stop)
            return part

        yield launch
