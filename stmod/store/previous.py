"""Results that a run has replaced but may not delete: `previous/<date>/` in a study's folder."""

import re
import shutil
import time
from pathlib import Path

from . import attributes
from .checksums import digest

_DATED = re.compile(r"\d{4}-\d\d-\d\d_\d{6}(-\d+)?")
_STUDY = ".study"
_BESIDE_LINK = ".previous"


def folders(study: Path) -> list[Path]:
    """The dated folders of a study, the newest first."""
    found = (path for path in (study / "previous").glob("*") if _DATED.fullmatch(path.name))
    return sorted(found, key=lambda path: (path.name[:17], len(path.name), path.name), reverse=True)


def folder_for(study: Path, name: str, store: Path) -> Path:
    """A dated folder that is free for `name`. The stores of one version of a study share it."""
    key = digest(attributes.read(store).get("study"))
    for folder in folders(study)[:2]:
        marked = (folder / _STUDY).is_file() and (folder / _STUDY).read_text() == key
        if marked and not (folder / name).exists():
            return folder
    stamp, number = time.strftime("%Y-%m-%d_%H%M%S"), 1
    while True:
        folder = study / "previous" / (stamp + f"-{number}" * (number > 1))
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            number += 1
        else:
            (folder / _STUDY).write_text(key)
            return folder


def put_away(real: Path, target: Path, linked: Path | None) -> None:
    """Move `real` to `target`, which is inside a dated folder.

    If the stage's store is a link to `linked`, it stays on that disk, and `target` leads to it.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    if linked is None:
        real.rename(target)
        return
    dated = next(parent for parent in target.parents if _DATED.fullmatch(parent.name))
    kept = linked.with_name(linked.name + _BESIDE_LINK) / target.relative_to(dated.parent)
    kept.parent.mkdir(parents=True, exist_ok=True)
    target.symlink_to(kept)
    real.rename(kept)


def parts(folder: Path) -> list[Path]:
    """A dated folder, after what `put_away` has left for it on another disk."""
    patterns = "*", "*.unfinished/*", "*.unfinished/*/*"
    links = [path for pattern in patterns for path in folder.glob(pattern)]
    elsewhere = {
        parent
        for link in links
        if link.is_symlink()
        for parent in link.resolve().parents
        if parent.name == folder.name and parent.parent.name.endswith(_BESIDE_LINK)
    }
    return [*sorted(filter(Path.exists, elsewhere)), folder]


def delete(folder: Path) -> None:
    """Delete a dated folder with all its parts."""
    for part in parts(folder):
        part.unlink() if part.is_symlink() else shutil.rmtree(part)
        if not part.parent.is_symlink() and not any(part.parent.iterdir()):
            part.parent.rmdir()
