"""One run at a time, on file systems whose `flock` fails or holds within one node only.

A run holds a lease, which is a file that it touches every few seconds. Another run takes it over
at once if its process is seen to have ended, and otherwise after a minute of silence. The lease
does not stop a run that was only suspended; the token of `StageFolder.locked` does.
"""

import logging
import re
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import RunError

log = logging.getLogger("stmod")

_BEAT_SECONDS, _SILENT_SECONDS = 2.0, 60.0


def _lease(lock: Path) -> Any:
    from filelock import SoftFileLease

    return SoftFileLease(lock, lease_duration=_SILENT_SECONDS, heartbeat_interval=_BEAT_SECONDS)


def _touched(lock: Path) -> float:
    with suppress(OSError), lock.open("rb"):  # NFS answers from its cache unless a file is opened
        return lock.stat().st_mtime
    return 0.0


def is_held(lock: Path) -> bool:
    """Whether a run holds a lock. One that was killed on another machine counts for a minute."""
    if time.time() - _touched(lock) > _SILENT_SECONDS or not (owner := _lease(lock).owner):
        return False
    import psutil

    # In a container, filelock adds a mark to the name of the host.
    is_here = re.match(rf"{re.escape(socket.gethostname())}(?![\w.-])", owner.hostname)
    return not is_here or psutil.pid_exists(owner.pid)


@contextmanager
def holding(lock: Path, guarded: Path) -> Iterator[None]:
    """Hold a lock, or raise an error if a living run does. `guarded` is named in that error."""
    from filelock import Timeout

    lease, first_seen, attempts = _lease(lock), _touched(lock), 0
    while not lease.is_locked:
        try:
            lease.acquire(timeout=_BEAT_SECONDS / 2)
        except Timeout:
            if not (owner := lease.owner):
                continue
            who = f"process {owner.pid} on {owner.hostname}"
            if _touched(lock) != first_seen:
                raise RunError(
                    f"another run ({who}) is already working on {guarded}; "
                    "wait for it, or stop it first"
                ) from None
            if (attempts := attempts + 1) == 5:
                log.info("%s is silent, and its work is taken over within a minute", who)
    try:
        yield
    finally:
        with suppress(OSError):  # a lease that is left behind ends with this process
            lease.release()
