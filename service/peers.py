"""Whether a connection over loopback comes from a process of our own user, or of root."""

import math
import os
import sys
import threading
import time
from asyncio import Transport
from contextlib import suppress
from functools import cache, partial
from ipaddress import ip_address
from pathlib import Path

import psutil
from uvicorn.protocols.http.h11_impl import H11Protocol

Address = tuple[str, int | None]


class PeerProtocol(H11Protocol):
    """Gives each call a `state.is_own_user()`, which looks once for the whole connection.

    It goes by the socket. A call's `client` would not do, since X-Forwarded-For can change it.
    """

    def connection_made(self, transport: Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.app_state = self.app_state | {
            "is_own_user": cache(partial(is_own_user, self.client, self.server, time.monotonic()))
        }


def is_own_user(caller: Address | None, server: Address | None, since: float) -> bool:
    """For a connection that was made by the monotonic time `since`."""
    if not (caller and server):
        return False
    on_linux = partial(owner_in_proc, since=since)
    owner_of = on_linux if sys.platform == "linux" else owner_among_processes
    return owner_of(caller, server) in (os.geteuid(), 0)


def owner_in_proc(caller: Address, server: Address, since: float = math.inf) -> int | None:
    """The user whose open socket goes from `caller` to `server`, from Linux's tables."""
    # A table that changes while it is read may skip a row, so it is read again if need be.
    for after in since, math.inf:
        owners = _sockets.owners(after)
        for is_version_6 in False, True:
            ends = _as_in_proc(caller, is_version_6), _as_in_proc(server, is_version_6)
            if ends in owners:
                return owners[ends]
    return None


class _Sockets:
    """Linux's tables of sockets. One reading serves every connection that was made before it, or a
    crowd of callers would take a time that grows as their square."""

    def __init__(self) -> None:
        self._lock, self._read_at = threading.Lock(), -math.inf
        self._owners: dict[tuple[str, str], int] = {}

    def owners(self, since: float) -> dict[tuple[str, str], int]:
        """The user of each open socket by its two ends, as read after the time `since`."""
        with self._lock:
            if self._read_at <= since:
                now, tables = time.monotonic(), Path("/proc/net").glob("tcp*")
                rows = (line.split() for t in tables for line in t.read_text().splitlines()[1:])
                # A closed socket has no inode, and may be listed as root's.
                self._owners = {(row[1], row[2]): int(row[7]) for row in rows if row[9] != "0"}
                self._read_at = now
            return self._owners


_sockets = _Sockets()


def owner_among_processes(caller: Address, server: Address) -> int | None:
    """The same user, by asking each process. On macOS, only root can ask another user's."""
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if (user := process.uids().effective) in (os.geteuid(), 0) and any(
                [_unmapped(each.laddr), _unmapped(each.raddr)] == [caller, server]
                for each in process.net_connections("tcp")
            ):
                return user
    return None


def _as_in_proc(address: Address, is_version_6: bool) -> str:
    """In hexadecimal, as words of four bytes in the machine's order."""
    host, port = address
    packed = ip_address(f"::ffff:{host}" if is_version_6 and ":" not in host else host).packed
    words = (int.from_bytes(packed[i : i + 4], sys.byteorder) for i in range(0, len(packed), 4))
    return f"{''.join(f'{word:08X}' for word in words)}:{port:04X}"


def _unmapped(address: Address | tuple[()]) -> Address | None:
    """Java, for one, reaches 127.0.0.1 through a socket of IPv6."""
    return (address[0].removeprefix("::ffff:"), address[1]) if address else None
