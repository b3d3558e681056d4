"""The artifact store: a folder of archives for each job, on a disk or at any fsspec URL."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import fsspec
from fsspec.implementations.local import LocalFileSystem
from pydantic import BaseModel

from worker.errors import DiskFull, JobError, StoreUnavailable, Unreadable
from worker.settings import Settings
from worker.storage.archive import Archive, Model, pack, unpack


class Artifacts:
    """A file is there whole or not at all. Its name is `request`, `result-N` or `simulated-N`.

    N is the attempt that wrote it, so a worker that was wrongly taken for dead cannot overwrite
    what its successor has published.
    """

    def __init__(self, settings: Settings) -> None:
        url = settings.artifact_url or str(settings.data_dir / "artifacts")
        self._files, self._root = fsspec.url_to_fs(url, use_listings_cache=False)
        self._reserve = settings.disk_reserve

    def write(self, job_id: str, name: str, model: BaseModel) -> None:
        path, archive = self._path(job_id, name), pack(model)
        self.require_room(archive.size)
        with _store_errors():
            if isinstance(self._files, LocalFileSystem):
                _write_durably(Path(path), archive)
            else:
                self._files.pipe_file(path, bytes(archive))  # Object stores publish all or nothing.

    def require_room(self, size: int = 0) -> None:
        """Raise `DiskFull` if `size` more bytes would eat into a local disk's reserve."""
        if isinstance(self._files, LocalFileSystem):
            with _store_errors():
                Path(self._root).mkdir(parents=True, exist_ok=True)
                if shutil.disk_usage(self._root).free < size + self._reserve:
                    raise OSError(errno.ENOSPC, "Less than HEATBACK_DISK_RESERVE would be left")

    def read(self, job_id: str, name: str, kind: type[Model]) -> Model:
        with _store_errors():
            try:
                packed = self._files.cat_file(self._path(job_id, name))
            except FileNotFoundError:
                raise Unreadable(
                    f"The job's file {name}.npz is not in the artifact store.",
                    "Give the API and every worker the same HEATBACK_ARTIFACT_URL.",
                ) from None
        return unpack(packed, kind)

    def remove(self, job_id: str) -> None:
        """Remove every file of the job, if it has any."""
        with _store_errors(), suppress(FileNotFoundError):
            self._files.rm(f"{self._root}/{job_id}", recursive=True)

    def _path(self, job_id: str, name: str) -> str:
        return f"{self._root}/{job_id}/{name}.npz"


def _write_durably(path: Path, archive: Archive) -> None:
    # fsspec's own transactions neither sync nor keep the draft on the same file system.
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    try:
        with draft.open("wb") as file:
            archive.write(file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


@contextmanager
def _store_errors() -> Iterator[None]:
    try:
        yield
    except (JobError, MemoryError):
        raise
    except Exception as error:  # Each fsspec back end has exceptions of its own.
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise DiskFull(
                f"The artifact store has no room. {error.strerror}.",
                "Delete old jobs or free some space, then submit again.",
            ) from error
        raise StoreUnavailable(
            f"The artifact store failed with {type(error).__name__}.",
            "Check HEATBACK_ARTIFACT_URL and the rights to it. The server's log has the details.",
        ) from error
