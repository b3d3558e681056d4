"""The library: what `Client` asks of a server, done in this process by the same functions.

They import the solver when they are called, so that a script that only uses `Client` starts fast.
"""

from typing import TYPE_CHECKING, Any

from heatback.answers import Validation
from heatback.errors import JobFailed
from heatback.examples import example_named
from heatback.problems import as_problem
from heatback.result import Result
from heatback.schema.assessment import MeshReport
from heatback.schema.files import FileReport
from heatback.schema.request import Request
from heatback.sending.progress_bar import is_visible, progress_bar
from heatback.sending.submission import FileLike, Files, PathLike, RequestLike, Submission

if TYPE_CHECKING:
    from heatback.solving.solve import Solved


def solve(
    request: RequestLike,
    *,
    file: Files | None = None,
    mesh: PathLike | None = None,
    progress: bool | None = None,
) -> Result:
    """Recover p. By default, terminals and notebooks show progress.

    `request` is a dict that may hold NumPy arrays, a `Request`, or the path of a JSON file. `file`
    holds the readings: a path, a film's folder or array, a DataFrame or a DataArray; or for a
    study's runs, a list of them or a dict by name. `mesh` is the path of a mesh file.
    """
    return solve_checked(validate(request, file=file, mesh=mesh).request, progress).result


def validate(
    request: RequestLike, *, file: Files | None = None, mesh: PathLike | None = None
) -> Validation:
    """The request with its defaults, its warnings and its cost, and what the file held."""
    from heatback.checking import validation
    from heatback.limits import LimitSettings

    return validation.validate(Submission.of(request, file, mesh), LimitSettings())


def preview(file: FileLike, request: RequestLike | None = None) -> FileReport:
    """What a data file holds. A `request`'s `data` and `signals` may say how to read it."""
    from heatback.checking import validation
    from heatback.limits import LimitSettings

    return validation.preview(Submission.of(request or {}, file), LimitSettings())


def preview_mesh(mesh: PathLike, request: RequestLike | None = None) -> MeshReport:
    """The body in a mesh file. A `request` may give its `domain.symmetry`."""
    from heatback.checking import surface
    from heatback.limits import LimitSettings

    return surface.preview_mesh(Submission.of(request or {}, mesh=mesh), LimitSettings())


def example(name: str) -> dict[str, Any]:
    """A ready request, as a dict to change and solve."""
    return example_named(name).model_dump(mode="json", exclude_unset=True)


def solve_checked(request: Request, progress: bool | None = None) -> "Solved":
    """Solve a request that `validate` has returned."""
    from heatback.solving import solve as solving
    from solver import SolverError

    with progress_bar(is_visible(progress)) as show:
        try:
            solved = solving.solve(request, lambda now, _: show("running", now))
        except (SolverError, MemoryError) as error:
            show("failed", None)
            raise JobFailed(as_problem(error)) from None
        show("succeeded", None)
    return solved
