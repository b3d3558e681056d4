"""A job's progress on standard error, in a terminal or a notebook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from heatback.job import Job


def is_watched() -> bool:
    """Whether a bar would reach a person, and not a log file."""
    console = Console(stderr=True)
    return console.is_terminal or console.is_jupyter


@contextmanager
def progress_bar(visible: bool) -> Iterator[Callable[[Job], None]]:
    """Give a function that shows a job."""
    if not visible:
        yield lambda job: None
        return
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("", total=None)

        def show(job: Job) -> None:
            done, most = _steps(job)
            bar.update(task, description=_describe(job), completed=done, total=most)

        yield show


def _describe(job: Job) -> str:
    """The job's state in a few words, such as "iterating, 3 of at most 30"."""
    if job.status != "running" or job.progress is None:
        return job.status
    stage, iteration, most = job.progress.stage, job.progress.iteration, job.progress.iterations
    return (
        f"{stage}, {iteration} of at most {most}" if stage == "iterating" and iteration else stage
    )


def _steps(job: Job) -> tuple[int, int | None]:
    if job.status == "succeeded":
        return 1, 1
    if job.progress is None or job.progress.iteration is None or not job.progress.iterations:
        return 0, None
    return job.progress.iteration, job.progress.iterations + 1
