"""The client."""

import math
import os
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray
from pydantic import RootModel

from heatback.answers import ExampleList, History, JobList, State, Validation
from heatback.client.connection import Connection
from heatback.errors import JobCancelled, JobFailed, WaitTimeout
from heatback.result import Result, Step
from heatback.schema.assessment import MeshReport
from heatback.schema.files import FileReport
from heatback.schema.job import FINAL, Job, Status
from heatback.schema.request import Readings, Request
from heatback.sending.progress_bar import is_visible, progress_bar
from heatback.sending.submission import FileLike, Files, PathLike, RequestLike, Submission
from heatback.writers import LARGE_ARRAYS, format_of

DEFAULT_URL = "http://127.0.0.1:8000"


class Client:
    """A Heatback server at `url`, by default `$HEATBACK_URL` or this machine's port 8000.

    `api_key` defaults to `$HEATBACK_API_KEY`. While the server restarts or is busy, each call is
    tried again for `patience` seconds.

    A request is a dict that may hold NumPy arrays, a `Request`, or the path of a JSON file.
    `file` and `mesh` are as in `heatback.solve`. A job is a `Job` or its id.

    Threads and forked processes may share a client. It can be pickled, and its pickle holds the
    key.
    """

    def __init__(
        self, url: str | None = None, *, api_key: str | None = None, patience: float = 60
    ) -> None:
        url = url or os.environ.get("HEATBACK_URL") or DEFAULT_URL
        self._server = Connection(url, api_key or os.environ.get("HEATBACK_API_KEY"), patience)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._server.close()

    def solve(
        self,
        request: RequestLike,
        *,
        file: Files | None = None,
        mesh: PathLike | None = None,
        progress: bool | None = None,
    ) -> Result:
        """Submit and wait. Ctrl-C cancels the job."""
        job = self.submit(request, file=file, mesh=mesh)
        try:
            return self.wait(job, progress=progress)
        except KeyboardInterrupt:
            self.cancel(job)
            raise

    def validate(
        self, request: RequestLike, *, file: Files | None = None, mesh: PathLike | None = None
    ) -> Validation:
        """The request as the server understands it, and what it read. Nothing is queued."""
        return self._server.call(Validation, "POST", "/v1/validate", **_body(request, file, mesh))

    def preview(self, file: FileLike, request: RequestLike | None = None) -> FileReport:
        """What a data file holds. A `request`'s `data` and `signals` may say how to read it."""
        return self._server.call(FileReport, "POST", "/v1/preview", **_body(request or {}, file))

    def preview_mesh(self, mesh: PathLike, request: RequestLike | None = None) -> MeshReport:
        """The body in a mesh file. A `request` may give its `domain.symmetry`."""
        body = _body(request or {}, None, mesh)
        return self._server.call(MeshReport, "POST", "/v1/preview", **body)

    def submit(
        self,
        request: RequestLike,
        *,
        file: Files | None = None,
        mesh: PathLike | None = None,
        idempotency_key: str | None = None,
        parent: Job | str | None = None,
    ) -> Job:
        """Queue a job. The same `idempotency_key` gives the same job, also in a later run.

        `parent` is the job that this one is made from. The web page links the two.
        """
        headers = {"Idempotency-Key": quote(idempotency_key or uuid.uuid4().hex)}
        body = _body(request, file, mesh)
        query = {} if parent is None else {"parent": _id(parent)}
        return self._server.call(Job, "POST", "/v1/jobs", headers=headers, params=query, **body)

    def wait(
        self, job: Job | str, *, timeout: float = math.inf, progress: bool | None = None
    ) -> Result:
        """The result, once there is one. By default, terminals and notebooks show progress."""
        deadline = time.monotonic() + timeout
        visible = is_visible(progress)
        with progress_bar(visible) as show:
            while True:
                # The server holds the call for this long, and answers at once if the job ends.
                hold = min(max(deadline - time.monotonic(), 0), 0.25 if visible else 20)
                job = self._server.call(
                    Job, "GET", _path(job), headers={"Prefer": f"wait={hold:.3f}"}
                )
                show(job.status, job.progress, job.waiting_for)
                if job.status in FINAL:
                    break
                if time.monotonic() >= deadline:
                    late = f"Job {job.id} is still {job.status} after {timeout:g} s."
                    reason = f" It waits for: {job.waiting_for}" if job.waiting_for else ""
                    raise WaitTimeout(late + reason)
        if job.status == "cancelled":
            raise JobCancelled(f"Job {job.id} was cancelled.")
        if job.error is not None:
            raise JobFailed(job.error)
        return self.result(job)

    def job(self, job: Job | str) -> Job:
        """The job as it stands now."""
        return self._server.call(Job, "GET", _path(job))

    def jobs(self, status: Status | None = None) -> Iterator[Job]:
        """Your jobs, newest first."""
        query: dict[str, str] = {"status": status} if status else {}
        while True:
            page = self._server.call(JobList, "GET", "/v1/jobs", params=query)
            yield from page.jobs
            if page.next_cursor is None:
                return
            query["cursor"] = page.next_cursor

    def history(self, job: Job | str) -> list[Step]:
        """The convergence history so far, also of a running or a failed job."""
        return self._server.call(History, "GET", _path(job, "history")).history

    def rename(self, job: Job | str, label: str) -> Job:
        """Give the job another label. Its request and its result keep theirs."""
        return self._server.call(Job, "POST", _path(job, "rename"), params={"label": label})

    def cancel(self, job: Job | str) -> Job:
        """Stop the job. One that has ended stays as it is."""
        return self._server.call(Job, "POST", _path(job, "cancel"))

    def delete(self, job: Job | str) -> None:
        """Stop the job, and remove it with its request and its result."""
        self._server.send("DELETE", _path(job))

    def result(self, job: Job | str) -> Result:
        """The result of a job that has succeeded, with its iterates, coefficients and states."""
        everything = {"include": sorted(LARGE_ARRAYS)}
        return self._server.call(Result, "GET", _path(job, "result"), params=everything)

    def state(self, job: Job | str, t: float) -> NDArray[np.float64]:
        """u(·, t), shaped like p, for a time within the result's `span`."""
        return self._server.call(State, "GET", _path(job, "state"), params={"t": float(t)}).u

    def request(self, job: Job | str) -> Request:
        """The request as it was queued, with its defaults."""
        return self._server.call(Request, "GET", _path(job, "request"))

    def data(self, job: Job | str, run: int | None = None) -> Readings:
        """The readings that the job or that `run` of it used, fit for another request."""
        query = {} if run is None else {"run": run}
        return self._server.call(RootModel[Readings], "GET", _path(job, "data"), params=query).root

    def download(self, job: Job | str, path: PathLike) -> None:
        """Save the result in the format that the path ends in, as `Result.save` does."""
        query = {"format": format_of(path)}
        answer = self._server.send("GET", _path(job, "result"), params=query)
        Path(path).write_bytes(answer.content)

    def plot(
        self,
        job: Job | str,
        path: PathLike | None = None,
        *,
        figure: Literal["result", "truncation"] = "result",
    ) -> bytes:
        """The figure as PNG. With a `path` that ends in .png or .svg, it is also saved as that."""
        suffix = "png" if path is None else format_of(path)
        if suffix not in ("png", "svg"):
            raise ValueError(f"A figure is saved as .png or .svg, and {path} is neither.")
        answer = self._server.send("GET", _path(job, f"plot.{suffix}"), params={"figure": figure})
        if path is not None:
            Path(path).write_bytes(answer.content)
        return answer.content

    def examples(self) -> dict[str, str]:
        """The names of the ready requests, with their labels."""
        listed = self._server.call(ExampleList, "GET", "/v1/examples").examples
        return {example.name: example.label for example in listed}

    def example(self, name: str) -> dict[str, Any]:
        """A ready request, as a dict to change and submit."""
        return self._server.send("GET", f"/v1/examples/{quote(name, safe='')}").json()


def _body(request: RequestLike, file: Files | None, mesh: PathLike | None = None) -> dict[str, Any]:
    """The arguments that make httpx send them."""
    sent = Submission.of(request, file, mesh)
    if not (files := [(part, (each.name, each.content)) for part, each in sent.files]):
        return {"content": sent.request}
    return {"files": [("request", ("request.json", sent.request, "application/json")), *files]}


def _id(job: Job | str) -> str:
    return job.id if isinstance(job, Job) else job


def _path(job: Job | str, *more: str) -> str:
    return "/".join(["/v1/jobs", quote(_id(job), safe=""), *more])
