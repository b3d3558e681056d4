"""Whether a connection over loopback comes from a process of our own user, or of root."""

import os
import re
import sys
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
            "is_own_user": cache(partial(is_own_user, self.client, self.server))
        }


def is_own_user(caller: Address | None, server: Address | None) -> bool:
    if not (caller and server):
        return False
    owner_of = owner_in_proc if sys.platform == "linux" else owner_among_processes
    return owner_of(caller, server) in (os.geteuid(), 0)


def owner_in_proc(caller: Address, server: Address) -> int | None:
    """The user whose open socket goes from `caller` to `server`, from Linux's tables."""
    # A table that changes while it is read may skip a row, so each is read again if need be.
    for table in sorted(Path("/proc/net").glob("tcp*")) * 2:
        ends = " ".join(_as_in_proc(each, table.name == "tcp6") for each in (caller, server))
        for row in map(str.split, re.findall(f" {ends} .*", table.read_text())):
            if row[8] != "0":  # A closed socket has no inode, and may be listed as root's.
                return int(row[6])
    return None


def owner_among_processes(caller: Address, server: Address) -> int | None:
    """The owner, found by asking each process. On macOS, only root can ask those of another
    user."""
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
