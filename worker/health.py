"""`python -m worker.health` succeeds if a worker on this host holds a lease."""

import socket
import sys

from worker.errors import JobError
from worker.queue.leases import Leases
from worker.settings import Settings


def fault() -> str | None:
    try:
        hosts = [name.partition("@")[2] for name in Leases(Settings()).living()]
    except JobError as error:
        return str(error)
    return None if socket.gethostname() in hosts else "No worker on this host holds a lease."


if __name__ == "__main__":
    sys.exit(fault())
