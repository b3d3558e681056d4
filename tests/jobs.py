"""Requests of known length, and ways to watch a stack at work."""

import os
import time
from contextlib import suppress

import httpx
import psutil
import pytest

QUICK_RECOVERY = {"lease": 2, "reaper_interval": 0.1}


def rod(*, nodes=41, iterations=2, label=None):
    """A job of a few hundredths of a second."""
    return {
        "equation": {"q": "u*(1 - u)"},
        "domain": {"bounds": [[-1, 1]], "shape": [nodes]},
        "data": {"kind": "synthetic", "source": "exp(-9*x^2)", "duration": 0.5, "samples": 101},
        "method": {"name": "carleman", "terms": 10, "iterations": iterations},
        "label": label,
    }


def plate(*, nodes=40, iterations=120):
    """A job that lasts long enough to be caught at work."""
    return {
        "equation": {"c": "1 + 0.2*sin(3*x*y)", "q": "u*(1 - u)"},
        "domain": {"shape": [nodes, nodes]},
        "data": {"kind": "synthetic", "source": "exp(-9*(x^2 + y^2))", "samples": 101},
        "method": {"name": "carleman", "terms": 15, "iterations": iterations},
    }


def endless():
    """A job that outlasts the test."""
    return plate(nodes=200, iterations=200)


def eventually(condition, seconds=120):
    """The first true value of `condition()`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.02)
    return value


def pool_children(worker_pid):
    found = []
    with suppress(psutil.NoSuchProcess):
        for child in psutil.Process(worker_pid).children():
            with suppress(psutil.NoSuchProcess):
                found += [child] if "spawn_main" in " ".join(child.cmdline()) else []
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def require(present, what):
    """Skip for want of an optional part. In CI nothing is optional."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not installed")


def at_work(client, job, attempt=1):
    """Wait until that attempt of the job has reported."""

    def has_begun():
        now = client.job(job)
        assert now.status in ("queued", "running"), now
        return now.attempts == attempt and now.progress

    eventually(has_begun)


def status_of(url, method="GET"):
    """None while nothing listens."""
    with suppress(httpx.TransportError):
        return httpx.request(method, url).status_code
