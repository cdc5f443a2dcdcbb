"""The folders of one stage, and the moves between them that a kill cannot spoil."""

import json
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..study.variables import DISPLAY, TYPED, WINDOW
from . import documents, locks, previous
from .files import replacing
from .frame import DIGESTS, listed_arrays, read_attributes, read_metadata
from .store import Store

AFRESH = "-afresh"


def _write_metadata(path: Path, document: dict[str, Any]) -> None:
    with replacing(path / "zarr.json") as draft:
        draft.write_bytes(documents.as_bytes(document))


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
    def _real(self) -> Path:
        """Where the finished store lies. A link to it is never moved or replaced."""
        return self._linked or self.finished

    @property
    def _linked(self) -> Path | None:
        return self.finished.resolve() if self.finished.is_symlink() else None

    def _beside_link(self, role: str) -> Path:
        return self._real.with_name(f"{self._real.name}.stmod-{role}")

    @property
    def _replaced(self) -> Path:
        own = self.private / f"{self.name}.replaced"
        return self._beside_link("replaced") if self._linked else own

    @property
    def _attributes(self) -> Path:
        return self.private / f"{self.name}.attributes.json"

    @property
    def afresh(self) -> Path:
        """Tells a job of Snakemake that it was forced."""
        return self.private / f"{self.name}.afresh"

    @property
    def _lock(self) -> Path:
        return self.private / f"{self.name}.lock"

    @property
    def record_file(self) -> Path:
        return self.folder / f"{self.name}.json"

    def record(self) -> dict[str, Any]:
        """How the run went. It is kept out of the store, which holds only results."""
        try:
            return dict(json.loads(self.record_file.read_bytes()))
        except (OSError, ValueError):
            return {}

    def save_record(self, record: dict[str, Any]) -> None:
        with replacing(self.record_file) as draft:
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
                self._replaced.rename(self._real)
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

    def draft_folder(self, name: str) -> Path:
        """On the disk of the finished store, so that a rename can put it in place."""
        if self._linked and not os.path.lexists(self.unfinished):
            self.unfinished.symlink_to(self._beside_link("unfinished"))
        if self.unfinished.is_symlink():
            self.unfinished.resolve().mkdir(parents=True, exist_ok=True)
        return self.unfinished / name

    def set_aside(self, drafts: Path) -> None:
        """Under another name they are copied from and then kept, and no run resumes them."""
        drafts.rename(drafts.with_name(f"changed-{uuid.uuid4().hex[:8]}"))

    @property
    def has_leftovers(self) -> bool:
        """Whether there is something under `unfinished` that publishing would clear."""
        folder = self.unfinished
        return folder.is_dir() and (not folder.is_symlink() or any(folder.iterdir()))

    @property
    def disk(self) -> Path:
        """A folder on the disk where the finished store belongs."""
        return self._real.parent

    def refutation(self, store: Store) -> Path:
        """Exists if a spot check of these values has failed, wherever they lie now."""
        return self.private / f"{self.name}.refuted-{store.seal()[:20]}"

    def saved_seal(self, fingerprint: str | None) -> str | None:
        """That of the finished store as a run left it, if the store then had this fingerprint."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads(self._attributes.read_bytes())
            if saved["attributes"]["fingerprint"] == fingerprint:
                return str(saved["seal"])
        return None

    def lost_attributes(self) -> dict[str, Any] | None:
        """All that the finished store should have, if it has lost some and is provably the same.

        When a variable is added, xarray replaces the attributes with those of the user's Dataset,
        which has either none or all but the list of coordinates.
        """
        try:
            theirs = read_metadata(self.finished)["attributes"]
            saved = json.loads(self._attributes.read_bytes())
            own = saved["attributes"]
            listed, wanted = (each.get("coordinates", "").split() for each in (theirs, own))
            if "layout" in theirs:
                is_same = all(theirs.get(key) == own.get(key) for key in ("fingerprint", DIGESTS))
                is_lost = is_same and not set(wanted) <= set(listed)
            else:
                store = Store.open(self.finished, own)
                is_lost = store is not None and store.seal() == saved["seal"]
        except (OSError, ValueError, KeyError):
            return None
        coordinates = " ".join(dict.fromkeys(wanted + listed))
        return {**own, **theirs, "coordinates": coordinates} if is_lost else None

    def restore_attributes(self) -> bool:
        """The store keeps its time, or a rule that added a variable would run again and again."""
        if (lost := self.lost_attributes()) is None:
            return False
        before = self.finished.stat()
        _write_metadata(self.finished, read_metadata(self.finished) | {"attributes": lost})
        with suppress(PermissionError):  # only its owner may set an earlier time
            os.utime(self.finished, ns=(before.st_atime_ns, before.st_mtime_ns))
        return True

    def retype(self, typed: Mapping[str, str]) -> None:
        """Note on the finished store's coordinates which unit each was typed in; '' for none."""
        root = read_metadata(self.finished)
        listed = listed_arrays(root)
        changed = {
            name: unit
            for name, unit in typed.items()
            if name in listed and listed[name]["attributes"].get(TYPED, "") != unit
        }
        # A store of the first release is left as it is.
        if not changed or root.get("attributes", {}).get("revision", 0) < 2:
            return
        with self.locked():
            for name, unit in changed.items():
                attributes: dict[str, Any] = {}
                for key, value in listed[name]["attributes"].items():
                    attributes |= {} if key == TYPED else {key: value}
                    attributes |= {TYPED: unit} if key == "units" and unit else {}
                listed[name]["attributes"] = attributes
                if own := read_metadata(self.finished / name):
                    _write_metadata(self.finished / name, own | {"attributes": attributes})
            study = json.loads(root["attributes"]["study"])
            own = {k: unit for k, unit in typed.items() if unit and k not in WINDOW}
            study = {k: v for k, v in study.items() if k != DISPLAY} | (
                {DISPLAY: own} if own else {}
            )
            root["attributes"]["study"] = json.dumps(study, ensure_ascii=False)
            _write_metadata(self.finished, root)

    def put_away(self, *suffixes: str) -> Path:
        """Move the finished store to `previous`, with its record and the files that end so."""
        folder = previous.folder_for(self.folder, self.finished.name, self.finished)
        for path in (self.record_file, *(self.folder / f"{self.name}{each}" for each in suffixes)):
            if path.exists():
                path.replace(folder / path.name)
        if self._attributes.exists():  # whose seal may be all that shows a change by hand
            with replacing(Stage(folder, self.name)._attributes) as draft:
                shutil.copyfile(self._attributes, draft)
        if self._real.exists():
            previous.put_away(self._real, folder / self.finished.name, self._linked)
        return folder

    def publish(self, store: Store, is_superseded: Callable[[Path], bool]) -> list[Path]:
        """Rename a whole store into place. Returns the folders that keep what it does not hold."""
        store.remove_debris()
        kept = []
        if store.path != self.finished:
            incoming, real = store.path, self._real
            if self._linked and incoming.stat().st_dev != real.parent.stat().st_dev:
                incoming = self._beside_link("incoming")
                shutil.copytree(store.path, incoming, dirs_exist_ok=True)
            if real.is_dir() and not any(real.iterdir()):
                real.rmdir()
            elif real.exists() and is_superseded(self.finished):
                real.rename(self._replaced)
            elif real.exists():
                kept.append(self.put_away())
            incoming.rename(real)
            shutil.rmtree(self._replaced, ignore_errors=True)
        if self.has_leftovers:
            kept += self._clear_drafts(is_superseded)
        elif self.unfinished.is_symlink():
            self._drop_own_link()
        if (finished := Store.open(self.finished)) is not None:
            saved = {"attributes": read_attributes(self.finished), "seal": finished.seal()}
            with replacing(self._attributes) as draft:
                draft.write_text(json.dumps(saved))
        return kept

    def _clear_drafts(self, is_superseded: Callable[[Path], bool]) -> list[Path]:
        def is_spent(path: Path) -> bool:
            if not re.fullmatch(r"window(-\d+){1,2}\.zarr", path.name):
                return False
            store = Store.open(path)
            begun = store.begun() if store else any(path.glob("*/c.*"))
            return not begun or is_superseded(path)

        kept = []
        for version in sorted(self.unfinished.glob("*")):
            for path in filter(is_spent, list(version.glob("*"))):
                shutil.rmtree(path)
            if version.is_dir() and not any(version.iterdir()):
                version.rmdir()
                continue
            folder = previous.folder_for(
                self.folder, self.unfinished.name, next(version.glob("*"), version)
            )
            on_link = self.unfinished.resolve() if self.unfinished.is_symlink() else None
            previous.put_away(
                version.resolve(), folder / self.unfinished.name / version.name, on_link
            )
            kept.append(folder)
        self.delete_leftovers()
        return kept

    def delete_leftovers(self) -> None:
        for part in list(self.unfinished.iterdir()):
            shutil.rmtree(part) if part.is_dir() and not part.is_symlink() else part.unlink()
        self._drop_own_link() if self.unfinished.is_symlink() else self.unfinished.rmdir()

    def _drop_own_link(self) -> None:
        """The one that `draft_folder` made. A user's link stays."""
        target = self.unfinished.resolve()
        if self._linked and target == self._beside_link("unfinished"):
            if target.exists():
                target.rmdir()
            self.unfinished.unlink()


def lost_attributes(store: Path) -> dict[str, Any] | None:
    """As `Stage.lost_attributes`, for a store at any path."""
    return Stage(store.parent, store.stem).lost_attributes() if store.suffix == ".zarr" else None
