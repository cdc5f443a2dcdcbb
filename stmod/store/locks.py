"""One run at a time, on file systems whose `flock` fails or holds within one node only.

A run makes an empty file, its claim, and then looks for others. Of two runs at least one sees
the other, and steps back. A claim's name says whose it is, so it is never half written and
is removed without risk to any other.
"""

import hashlib
import logging
import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from ..errors import RunError

log = logging.getLogger("stmod")

_BEAT_SECONDS = 2.0  # between touches of a claim, which is all that other machines see of a run
_SILENT_SECONDS = 60.0  # without a touch, after which they take the run for dead
_ATTEMPTS = 6
_OURS: set[str] = set()  # this process may outlive a claim that the disk would not let it remove


def _machine() -> str:
    """The same for two processes only if they mean the same thing by a process id."""
    marks = [socket.gethostname()]
    with suppress(OSError):
        marks += [Path("/proc/sys/kernel/random/boot_id").read_text()]
        marks += [os.readlink("/proc/self/ns/pid")]
    return hashlib.sha256(repr(marks).encode()).hexdigest()[:16]


def _birth(pid: int) -> str | None:
    """What tells a process from a later one with its id: None if it ended, "" if unknown."""
    try:
        with suppress(PermissionError):
            os.kill(pid, 0)
    except ProcessLookupError:
        return None
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except (OSError, ValueError):
        return ""
    return None if state == b"Z" else fields[18].decode()


@dataclass(frozen=True)
class _Claim:
    path: Path
    host: str
    machine: str
    pid: int
    birth: str

    def __str__(self) -> str:
        return f"process {self.pid} on {unquote(self.host)}"

    def touched(self) -> float | None:
        try:
            with self.path.open("rb") as file:  # NFS answers a plain stat from its cache
                return os.fstat(file.fileno()).st_mtime
        except OSError:
            with suppress(OSError):  # another user's
                return self.path.stat().st_mtime
        return None

    def is_alive(self) -> bool | None:
        """None if only its touches can tell."""
        if self.machine != _machine():
            return None
        if self.pid == os.getpid():
            return self.path.name in _OURS
        birth = _birth(self.pid)
        if birth is None or (birth and self.birth):
            return birth == self.birth
        return None

    def seconds_left(self) -> float:
        touched = self.touched()
        return 0 if touched is None else _SILENT_SECONDS - max(0, time.time() - touched)

    def shows_life(self) -> bool:
        """Waits for as long as it takes to know."""
        if (alive := self.is_alive()) is not None:
            return alive
        # Clocks differ between nodes, so even a claim that looks old is watched for a while.
        start, first, told = time.monotonic(), self.touched(), False
        patience = max(3 * _BEAT_SECONDS, self.seconds_left())
        while first is not None and (waited := time.monotonic() - start) < patience:
            if waited > 2 * _BEAT_SECONDS and not told:
                told = True
                log.info("%s is silent; taking over its work in %.0f s", self, patience - waited)
            time.sleep(_BEAT_SECONDS / 8)
            if (latest := self.touched()) != first:
                return latest is not None
        return False


def _claims(lock: Path) -> list[_Claim]:
    claims = []
    for name in os.listdir(lock.parent):
        with suppress(ValueError):
            prefix, host, machine, pid, birth, _ = name.split(",")
            if prefix == lock.name:
                claims.append(_Claim(lock.with_name(name), host, machine, int(pid), birth))
    return claims


def is_held(lock: Path) -> bool:
    """Writes nothing and does not wait, so a run killed elsewhere counts for a minute more."""
    try:
        claims = _claims(lock)
    except OSError:
        return False
    return any(
        claim.seconds_left() > 0 if (alive := claim.is_alive()) is None else alive
        for claim in claims
    )


def _acquire(lock: Path, own: Path, guarded: Path) -> None:
    for attempt in range(1, _ATTEMPTS + 1):
        own.touch()
        others = [claim for claim in _claims(lock) if claim.path != own]
        if not others:
            return
        own.unlink(missing_ok=True)
        for claim in others:
            if not claim.shows_life():
                claim.path.unlink(missing_ok=True)
                continue
            # It may be a run that started with this one, and is stepping back too.
            time.sleep(random.SystemRandom().uniform(0.01, 0.1))
            if attempt > 1 and claim.touched() is not None:
                raise RunError(
                    f"another run ({claim}) is already working on {guarded}; "
                    "wait for it, or stop it first"
                )
    raise RunError(f"other runs keep starting on {guarded}; start only one")


def _beat(own: Path, ended: threading.Event) -> None:
    while not ended.wait(_BEAT_SECONDS):
        with suppress(OSError):  # `touch` would bring back a claim that was taken over
            os.utime(own)


@contextmanager
def holding(lock: Path, guarded: Path) -> Iterator[Path]:
    """Yields the claim, which is gone if this run stood still so long that another took over."""
    host, pid = quote(socket.gethostname(), safe="")[:100], os.getpid()
    fields = lock.name, host, _machine(), str(pid), _birth(pid) or "", uuid.uuid4().hex[:12]
    own, ended = lock.with_name(",".join(fields)), threading.Event()
    _OURS.add(own.name)
    try:
        _acquire(lock, own, guarded)
        threading.Thread(target=_beat, args=(own, ended), name="stmod-lock", daemon=True).start()
        yield own
    finally:
        ended.set()
        _OURS.discard(own.name)
        with suppress(OSError):
            own.unlink()
