"""The folders of one stage, and the moves between them that a kill cannot spoil."""

import errno
import fcntl
import json
import logging
import os
import shutil
import socket
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import RunError
from .files import replacing
from .store import Store

log = logging.getLogger("stmod")


@dataclass(frozen=True)
class Stage:
    folder: Path
    name: str

    @property
    def finished(self) -> Path:
        return self.folder / f"{self.name}.zarr"

    @property
    def unfinished(self) -> Path:
        """Holds a folder for each version of the study, with a store for each window."""
        return self.folder / f"{self.name}.unfinished"

    @property
    def private(self) -> Path:
        return self.folder / ".stmod"

    @property
    def scratch(self) -> Path:
        return self.private / f"{self.name}.scratch"

    @property
    def _replaced(self) -> Path:
        return self.private / f"{self.name}.replaced"

    @property
    def _lock(self) -> Path:
        return self.private / f"{self.name}.lock"

    @property
    def _record(self) -> Path:
        return self.folder / f"{self.name}.json"

    def record(self) -> dict[str, Any]:
        """How the run went. It is kept out of the store, which is the same however it went."""
        try:
            return dict(json.loads(self._record.read_bytes()))
        except (OSError, ValueError):
            return {}

    def save_record(self, record: dict[str, Any]) -> None:
        with replacing(self._record) as draft:
            draft.write_text(json.dumps(record, indent=1) + "\n")

    def drafts(self, pattern: str = "*") -> list[Store]:
        """The unfinished stores of the latest run whose folder matches, narrowest first."""
        versions = sorted(self.unfinished.glob(pattern), key=lambda folder: folder.stat().st_mtime)
        stores = (Store.open(path) for folder in versions[-1:] for path in folder.glob("*.zarr"))
        return sorted(filter(None, stores), key=lambda store: store.window)

    def is_running(self) -> bool:
        try:
            with self._lock.open() as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    @contextmanager
    def locked(self) -> Iterator[Path]:
        """Yields a file that exists just as long as this run does, for workers to look for."""
        self.private.mkdir(parents=True, exist_ok=True)
        with self._lock.open("a+") as file:
            self._acquire(file)
            file.truncate(0)
            print(f"process {os.getpid()} on {socket.gethostname()}", file=file, flush=True)
            if self._replaced.exists() and not self.finished.exists():
                self._replaced.rename(self.finished)
            for leftover in (self._replaced, self.scratch):
                shutil.rmtree(leftover, ignore_errors=True)
            self.scratch.mkdir(exist_ok=True)
            token = self.scratch / uuid.uuid4().hex
            token.touch()
            try:
                yield token
            finally:
                shutil.rmtree(self.scratch, ignore_errors=True)

    def _acquire(self, file: Any) -> None:
        for _ in range(5):  # `is_running` holds the lock for an instant
            try:
                return fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.05)
            except OSError as error:
                if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                    raise
                return log.warning("%s has no file locks; start no second run here", self.folder)
        file.seek(0)
        raise RunError(
            f"another run ({file.read().strip()}) is already working on {self.finished}; "
            "wait for it, or stop it first"
        )

    def publish(self, store: Store) -> None:
        """Rename a whole store into place. The one it replaces is removed only after that."""
        store.remove_debris()
        if store.path != self.finished:
            if self.finished.exists():
                self.finished.rename(self._replaced)
            store.path.rename(self.finished)
            for leftover in (self._replaced, self.unfinished):
                shutil.rmtree(leftover, ignore_errors=True)
