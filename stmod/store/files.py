"""Writing files so that a kill or a full disk spoils nothing."""

import errno
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import RunError

_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def disk_errors(folder: Path) -> Iterator[None]:
    """Turn a failure to write in this folder into one message."""
    try:
        yield
    except OSError as error:
        if error.errno is None or isinstance(error, ConnectionError):
            raise
        remedy = "Free some space" if error.errno in _DISK_FAULTS else "Make it a writable folder"
        raise RunError(
            f"cannot write in {folder}: {error.strerror}. {remedy} and run the same command "
            "again; finished blocks are kept"
        ) from None


@contextmanager
def replacing(path: Path, make_folder: bool = True) -> Iterator[Path]:
    """A name to write to, which replaces `path` only once the writing is done."""
    if make_folder:
        path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def is_partial(path: Path) -> bool:
    """Whether a file has a name that `replacing` gives."""
    return re.fullmatch(r"\.[0-9a-f]{32}(\.\w+)?", path.name) is not None


def inventory(path: Path) -> list[int]:
    """The number of files under a folder, and that of their bytes."""
    sizes = [
        os.lstat(os.path.join(folder, name)).st_size
        for folder, _, names in os.walk(path)
        for name in names
    ]
    return [len(sizes), sum(sizes)]
