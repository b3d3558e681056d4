"""Work that would hold up the event loop.

A thread is not enough for large inputs: parsing JSON, building an array from lists and most file
readers keep the GIL throughout. A child process also takes the fall if a reader crashes.
"""

import os
import traceback
from collections.abc import Callable
from typing import TypeVar

from anyio import BrokenWorkerProcess, to_process, to_thread

from heatback.problems import Refusal

Value = TypeVar("Value")


async def offload(work: Callable[[], Value], *, heavy: bool) -> Value:
    """Run `work` in a thread, or if it is `heavy` in a child process, one to a core."""
    if not heavy:
        return await to_thread.run_sync(work)
    os.environ["PYTHONSAFEPATH"] = "1"  # Lest the child import a signal.py from the user's folder.
    try:
        return await to_process.run_sync(_traced, work, cancellable=True)
    except (BrokenWorkerProcess, MemoryError) as error:
        raise Refusal(
            413,
            "too-large",
            "The server ran out of memory on these data, or their file is damaged.",
            "Use a smaller part of the record, or save the file again.",
        ) from error


def _traced(work: Callable[[], Value]) -> Value:
    try:
        return work()
    except Exception as error:
        error.add_note(traceback.format_exc())  # For the log: a traceback does not pickle.
        raise
