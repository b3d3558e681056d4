"""The API's limit on open files. Each caller that is connected takes one."""

import resource

WANTED = 10_240
"""The most that macOS is sure to grant."""

OUR_OWN = 128
"""For the broker, the artifact store and the pipes to child processes."""


def make_room_for_connections() -> int | None:
    """Raise the limit from the usual 1024 if that is allowed. Returns how many callers fit."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return None
    soft = max(soft, WANTED if hard == resource.RLIM_INFINITY else min(WANTED, hard))
    resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
    return max(soft - OUR_OWN, soft // 2)
