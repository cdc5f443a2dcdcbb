"""The folders of one stage, and the moves between them that a kill cannot spoil."""

import json
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import locks
from .files import replacing
from .store import Store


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
        return locks.is_held(self._lock)

    @contextmanager
    def locked(self) -> Iterator[Path]:
        """Yields a file that exists just as long as this run does, for workers to look for."""
        self.private.mkdir(parents=True, exist_ok=True)
        with locks.holding(self._lock, self.finished) as claim:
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
                if claim.exists():  # or else the folder belongs to the run that took over
                    shutil.rmtree(self.scratch, ignore_errors=True)

    def publish(self, store: Store) -> None:
        """Rename a whole store into place. The one it replaces is removed only after that."""
        store.remove_debris()
        if store.path != self.finished:
            if self.finished.exists():
                self.finished.rename(self._replaced)
            store.path.rename(self.finished)
            for leftover in (self._replaced, self.unfinished):
                shutil.rmtree(leftover, ignore_errors=True)
