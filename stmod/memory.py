"""Refuse work that cannot fit in memory, before any is taken."""

import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .errors import StudyError

_PROCESS = Path("/proc/self")
_PAGE = os.sysconf("SC_PAGE_SIZE")
_NEGLIGIBLE = 10e6  # bytes; reading the limits would take longer than work of this size
_LIMIT_FILES = {"cgroup": "memory.limit_in_bytes", "cgroup2": "memory.max"}


@cache
def _cgroup_files(process: Path) -> list[Path]:
    """Those of a process's group and of the groups above it, where Slurm puts a job's limit."""
    groups, files = {}, list[Path]()
    for line in (process / "cgroup").read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = Path(group)
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, source = line.partition(" - ")
        kind, (root, folder) = source.split()[0], mount.split()[3:5]
        if kind in groups and groups[kind].is_relative_to(root):  # a container sees only a part
            own = groups[kind].relative_to(root)
            files += (Path(folder, each, _LIMIT_FILES[kind]) for each in (own, *own.parents))
    return files


class _Limit(NamedTuple):
    source: str
    total: int
    taken: int  # by this process
    of_addresses: bool = False  # which count even if nothing is ever written to them


def _limits() -> Iterator[_Limit]:
    mapped = private = data = 0
    with suppress(OSError):  # only Linux says
        pages = (_PROCESS / "statm").read_text().split()
        mapped, resident, shared, _, _, data, _ = (_PAGE * int(count) for count in pages)
        private = resident - shared
    yield _Limit("this machine has", _PAGE * os.sysconf("SC_PHYS_PAGES"), private)
    for kind, taken, flag in ((resource.RLIMIT_AS, mapped, "v"), (resource.RLIMIT_DATA, data, "d")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield _Limit(f"ulimit -{flag} allows", limit, taken, of_addresses=True)
    with suppress(OSError):
        for file in _cgroup_files(_PROCESS):
            with suppress(OSError, ValueError):  # no file, or "max", is no limit
                yield _Limit(f"the cgroup in {file} allows", int(file.read_text()), private)


def _gigabytes(count: float) -> str:
    return f"{count / 1e9:,.{0 if count >= 1e11 else 2}f} GB"


def how_many_fit(each: float, most: int) -> int:
    """Of workers that take so many bytes; at least one."""
    if each < _NEGLIGIBLE:
        return most
    free = min(limit.total - limit.taken for limit in _limits() if not limit.of_addresses)
    return max(1, min(most, int(free // each)))


def require_memory(needed: float, what: str, remedy: str = "", untouched: float = 0) -> None:
    """`untouched` counts further bytes that are allocated but never written."""
    if needed < _NEGLIGIBLE:
        return
    for limit in sorted(_limits(), key=lambda each: each.total):
        counted = needed + untouched * limit.of_addresses
        if counted > limit.total - limit.taken:
            raise StudyError(
                f"{what} need {_gigabytes(counted)}, and {limit.source} {_gigabytes(limit.total)} "
                f"of memory, of which this process has taken {_gigabytes(limit.taken)}"
                f"{'; ' * bool(remedy)}{remedy}"
            )
