"""A new server with default settings, and jobs timed on it as a user meets them."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import psutil

from heatback import Client
from heatback.schema.job import FINAL

COMMAND = [sys.executable, "-P", "-m", "service"]
SETTLING = 3
"""Seconds for the last of the worker's processes to start."""


@dataclass(frozen=True)
class Server:
    url: str
    client: Client
    http: httpx.Client
    process: psutil.Process

    def seconds(self, request: dict[str, Any]) -> float:
        """From the answer 202 until the client learns that the job has succeeded."""
        job = self.client.submit(request)
        start = time.perf_counter()
        address, wait = f"{self.url}/v1/jobs/{job.id}", {"Prefer": "wait=30"}
        while (status := self.http.get(address, headers=wait).json())["status"] not in FINAL:
            pass
        assert status["status"] == "succeeded", status["error"]
        return time.perf_counter() - start

    @property
    def megabytes(self) -> float:
        """The peak resident memory of its largest process, from Linux's /proc."""
        return max(peak_megabytes(each.pid) for each in self.process.children(recursive=True))

    @property
    def api_megabytes(self) -> float:
        """The peak memory of the API, and of the processes in which it reads files."""
        api = next(each for each in self.process.children() if "api" in each.cmdline())
        return max(peak_megabytes(each.pid) for each in (api, *api.children(recursive=True)))


@contextmanager
def new_server() -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command, url = [*COMMAND, "serve", "--port", str(port)], f"http://127.0.0.1:{port}"
    environment = {key: text for key, text in os.environ.items() if not key.startswith("HEATBACK_")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package is compiled.
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with (
        TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, env=environment, **quiet) as process,
        Client(url) as client,
        httpx.Client(trust_env=False, timeout=60) as http,
    ):
        try:
            while not _is_ready(http, url):
                assert process.poll() is None, "The server did not start."
                time.sleep(0.2)
            time.sleep(SETTLING)
            yield Server(url, client, http, psutil.Process(process.pid))
        finally:
            process.terminate()


def peak_megabytes(pid: int | str = "self") -> float:
    """`getrusage` would carry a parent's peak into its child."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) for line in lines if line.startswith("VmHWM")), 0) * 1024e-6


def _is_ready(http: httpx.Client, url: str) -> bool:
    with suppress(httpx.TransportError):
        return http.get(f"{url}/readyz").is_success
    return False
