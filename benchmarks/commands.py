"""How long commands take from a shell, beside the first release: python -m benchmarks.commands"""

import statistics
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.release import COMMAND, FIRST_RELEASE, ROOT, checked_out, environment_of
from benchmarks.tables import print_table

LOG, REQUEST = (str(ROOT / "examples" / name) for name in ("logger.csv", "logger.json"))
LINES = {
    "--help": (["--help"], 15),
    "preview": (["preview", LOG], 3),
    "run": (["run", REQUEST, "--file", LOG], 3),
}
"""Each with the number of times that it is run."""


def seconds(tree: Path, words: list[str]) -> float:
    with TemporaryDirectory() as folder:
        start, environment = time.perf_counter(), environment_of(tree)
        subprocess.run(
            [*COMMAND, *words], cwd=folder, env=environment, check=True, capture_output=True
        )
        return time.perf_counter() - start


def main() -> None:
    rows = []
    with checked_out(FIRST_RELEASE) as release:
        for name, (words, repeats) in LINES.items():
            pairs = [[seconds(tree, words) for tree in (release, ROOT)] for _ in range(repeats + 1)]
            before, now = map(statistics.median, zip(*pairs[1:], strict=True))
            rows.append([f"`{name}`", f"{before:.2f} s", f"{now:.2f} s", f"{before / now:.1f}"])
    print_table(["Command", FIRST_RELEASE, "Now", "Times as fast"], rows)


if __name__ == "__main__":
    main()
