"""The artifact store: a folder of archives for each job, on a disk or at any fsspec URL."""

import errno
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import fsspec
from fsspec.implementations.local import LocalFileSystem
from pydantic import BaseModel

from worker.errors import DiskFull, JobError, StoreUnavailable, Unreadable
from worker.settings import Settings
from worker.storage.archive import Archive, Model, in_brief, pack, unpack

_SAME_STORE = "Give the API and every worker the same HEATBACK_ARTIFACT_URL."
_LARGE = 2**26


class Artifacts:
    """A file is there whole or not at all. Its name is `request`, `result-N` or `simulated-N`.

    A study's later runs have `simulated1-N` and so on. N is the attempt that wrote it, so a worker
    that was wrongly taken for dead cannot overwrite what its successor has published.

    A missing folder is taken for a share that is not mounted. With `may_create` it is made at its
    first use, and never again.
    """

    def __init__(self, settings: Settings, *, may_create: bool = False) -> None:
        url = settings.artifact_url or str(settings.data_dir / "artifacts")
        self._files, self._root = fsspec.url_to_fs(url, use_listings_cache=False)
        self._is_local = isinstance(self._files, LocalFileSystem)
        self._is_default = not settings.artifact_url
        self._reserve = settings.disk_reserve
        self._may_create = may_create

    def check(self) -> None:
        """Raise `StoreUnavailable` unless the store takes writes, or lacks only the room."""
        with suppress(DiskFull):
            self.require_writes()

    def require_writes(self) -> None:
        """Raise `StoreUnavailable` or `DiskFull` unless the store takes writes."""
        with _store_errors():
            self._require_folder()
            if self._is_local:
                tempfile.TemporaryFile(dir=self._root).close()
            else:
                self._files.pipe_file(f"{self._root}/check", b"")
        self.require_room()

    def write(self, job_id: str, name: str, model: BaseModel) -> None:
        path, archive = self._path(job_id, name), pack(model)
        self.require_room(archive.size)
        with _store_errors():
            if self._is_local:
                _write_durably(Path(path), archive)
            else:
                self._upload(path, archive)

    def _upload(self, path: str, archive: Archive) -> None:
        """Object stores publish all or nothing. A large archive goes by way of a file."""
        if archive.size < _LARGE:
            self._files.pipe_file(path, bytes(archive))
            return
        with tempfile.TemporaryDirectory() as folder:
            with (draft := Path(folder) / "archive").open("wb") as file:
                archive.write(file)
            self._files.put_file(str(draft), path)

    def require_room(self, size: int = 0) -> None:
        """Raise `DiskFull` if `size` more bytes would eat into a local disk's reserve."""
        if self._is_local:
            with _store_errors():
                self._require_folder()
                if shutil.disk_usage(self._root).free < size + self._reserve:
                    raise OSError(errno.ENOSPC, "Less than HEATBACK_DISK_RESERVE would be left")

    def read(self, job_id: str, name: str, kind: type[Model]) -> Model:
        with self._reading(name):
            packed = self._files.cat_file(self._path(job_id, name))
        return unpack(packed, kind)

    def read_in_brief(self, job_id: str, name: str) -> dict[str, Any]:
        with self._reading(name), self._files.open(self._path(job_id, name)) as file:
            return in_brief(file, name)

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        with _store_errors():
            self._require_folder()
            try:
                yield
            except FileNotFoundError:
                self.check()
                raise Unreadable(
                    f"The job's file {name}.npz is not in the artifact store.", _SAME_STORE
                ) from None

    def remove(self, job_id: str) -> None:
        """Remove every file of the job, if it has any."""
        with _store_errors():
            try:
                self._files.rm(f"{self._root}/{job_id}", recursive=True)
            except FileNotFoundError:
                self._require_folder()

    def _require_folder(self) -> None:
        if not self._is_local:
            return
        if self._may_create:
            # A folder that is named may be shared with workers of another user, through its group.
            Path(self._root).mkdir(0o770, parents=True, exist_ok=True)
            if self._is_default:
                make_private(Path(self._root))
            self._may_create = False
        if not Path(self._root).is_dir():
            raise StoreUnavailable(
                "The artifact store's folder is missing.", f"Mount or restore it. {_SAME_STORE}"
            )

    def _path(self, job_id: str, name: str) -> str:
        return f"{self._root}/{job_id}/{name}.npz"


def make_private(path: Path) -> None:
    """Take every right away from the group and from others."""
    if (mode := stat.S_IMODE(path.stat().st_mode)) & 0o077:
        path.chmod(mode & ~0o077)


def _write_durably(path: Path, archive: Archive) -> None:
    # fsspec's own transactions neither sync nor keep the draft on the same file system.
    path.parent.mkdir(exist_ok=True)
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
