"""Writing files so that a kill or a full disk spoils nothing."""

import errno
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import RunError

_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def disk_errors(folder: Path) -> Iterator[None]:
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
def replacing(path: Path) -> Iterator[Path]:
    """A name to write to, which replaces `path` only once the writing is done."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
