"""The files of one stage in its study's folder, and the moves that a kill cannot spoil."""

import json
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import attributes, locks, previous
from .files import replacing
from .metadata import read_json
from .store import Store


@dataclass(frozen=True)
class StageFolder:
    path: Path  # of the study
    name: str  # of the stage

    @property
    def finished(self) -> Path:
        """The store, which exists only once it is complete. It may be a link to another disk."""
        return self.path / f"{self.name}.zarr"

    @property
    def _link_target(self) -> Path | None:
        return self.finished.resolve() if self.finished.is_symlink() else None

    @property
    def unfinished(self) -> Path:
        """It holds a folder of stores for each version of the study that a run has begun.

        It lies on the disk of the finished store, so that a rename can put one in place.
        """
        if target := self._link_target:
            return target.with_name(f"{target.name}.stmod-unfinished")
        return self._unfinished_here

    @property
    def _unfinished_here(self) -> Path:
        """Beside a link, it holds only what was solved before the link was made."""
        return self.path / f"{self.name}.unfinished"

    def private(self, ending: str) -> Path:
        """One of the files that stmod keeps for itself."""
        return self.path / attributes.PRIVATE / f"{self.name}{ending}"

    @property
    def scratch(self) -> Path:
        """A folder that lasts as long as a run."""
        return self.private(".scratch")

    @property
    def record_file(self) -> Path:
        """It says how the run went. That is kept out of the store, which holds only results."""
        return self.path / f"{self.name}.json"

    def record(self) -> dict[str, Any]:
        """The content of `record_file`, or {} if that is lost."""
        record = read_json(self.record_file)
        return record if isinstance(record, dict) else {}

    def save_record(self, record: dict[str, Any]) -> None:
        """Replace the content of `record_file`."""
        with replacing(self.record_file) as partial:
            partial.write_text(json.dumps(record, indent=1) + "\n")

    def unfinished_stores(self, pattern: str = "*") -> list[Store]:
        """Those of the latest version whose name matches, the narrowest first."""
        versions = (each for each in self.unfinished.glob(pattern) if any(each.glob("*.zarr")))
        latest = sorted(versions, key=lambda version: version.stat().st_mtime)[-1:]
        stores = (Store.open(path) for version in latest for path in version.glob("*.zarr"))
        return sorted(filter(None, stores), key=lambda store: store.window)

    def all_stores(self) -> list[Path]:
        """Every store of the stage, unfinished and replaced ones too, the newest first."""
        dated = (StageFolder(each, self.name) for each in previous.folders(self.path))
        found = list(self.unfinished.glob("*/*.zarr"))
        for each in (self, *dated):
            found += [*each._unfinished_here.glob("*/*.zarr"), each.finished]
        return list(dict.fromkeys(found))

    def is_running(self) -> bool:
        """Whether a run holds the stage's lock."""
        return locks.is_held(self.private(".lock"))

    @contextmanager
    def locked(self) -> Iterator[Path]:
        """Hold the stage's lock, and yield a token for workers to look for.

        That file exists until this run ends, or until another takes over.
        """
        self.scratch.parent.mkdir(parents=True, exist_ok=True)
        with locks.holding(self.private(".lock"), self.finished):
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.scratch.mkdir(exist_ok=True)
            token = self.scratch / uuid.uuid4().hex
            token.touch()
            try:
                yield token
            finally:
                if token.exists():  # or else the folder belongs to the run that took over
                    shutil.rmtree(self.scratch, ignore_errors=True)

    def restore_attributes(self) -> None:
        """Put back those that the finished store has lost, if any."""
        if attributes.lost(self.finished):
            with self.locked():
                attributes.restore(self.finished)

    def temporary(self) -> Path:
        """A free name on the disk of the stores. Whatever has it is deleted with `unfinished`."""
        self.unfinished.mkdir(parents=True, exist_ok=True)
        return self.unfinished / f"temporary-{uuid.uuid4().hex}"

    def put_away(self, *suffixes: str) -> Path:
        """Move the finished store, its record and the files that end so to `previous`."""
        dated = previous.folder_for(self.path, self.finished.name, self.finished)
        for file in (self.record_file, *(self.path / f"{self.name}{each}" for each in suffixes)):
            if file.exists():
                file.replace(dated / file.name)
        kept = dated / self.finished.name
        if attributes.copy_file(self.finished).exists():
            with replacing(attributes.copy_file(kept)) as partial:
                shutil.copyfile(attributes.copy_file(self.finished), partial)
        previous.put_away(self.finished.resolve(), kept, self._link_target)
        return dated

    def publish(self, store: Store, is_superseded: Callable[[Path], bool]) -> list[Path]:
        """Rename a whole store into place, and delete the others that it supersedes.

        The rest go to `previous`. Returns the folders in which they are kept.
        """
        store.remove_debris()
        kept, real = [], self.finished.resolve()
        if store.path != self.finished:
            if any(real.glob("*")) and is_superseded(self.finished):
                real.rename(self.temporary())
            elif any(real.glob("*")):
                kept.append(self.put_away())
            store.path.rename(real)
        attributes.save_copy(self.finished)
        for path in sorted(self.unfinished.glob("*/*.zarr")):
            other = Store.open(path)
            if (other and not other.begun()) or is_superseded(path):
                path.rename(self.temporary())  # since a store that is half deleted would be kept
            else:
                name = Path(f"{self.name}.unfinished", path.parent.name, path.name)
                kept.append(dated := previous.folder_for(self.path, str(name), path))
                previous.put_away(path, dated / name, self._link_target)
        shutil.rmtree(self.unfinished, ignore_errors=True)
        if all(map(is_superseded, self._unfinished_here.glob("*/*.zarr"))):
            shutil.rmtree(self._unfinished_here, ignore_errors=True)
        return list(dict.fromkeys(kept))
