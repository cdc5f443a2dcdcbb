"""What a worker does with one block."""

import time
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..arrays import Arrays
from ..errors import RunError
from ..libraries import library_versions
from ..storage.store import Store
from ..study import fingerprint
from ..threads import one_blas_thread
from .jobs.base import Work


def version() -> str:
    """Two installs with one version number can still differ in their source."""
    source = fingerprint.of_source(
        *fingerprint.SOLVER, "solving/*.py", "storage/*.py", "sweep/**/*.py"
    )
    return f"{library_versions()['stmod']} ({source[:8]})"


@dataclass(frozen=True)
class Outcome:
    number: int
    window: int
    solved: bool  # now, and not found from an earlier run
    tally: dict[int, int]  # points with each value of the marker
    unwritten: Arrays | None = None  # a result too wide for the store, left to the driver


def sees(token: Path) -> bool:
    for pause in (0, 0.5, 1.5, 3):  # a network file system may show a new file late
        time.sleep(pause)
        if token.exists():
            return True
    return False


@lru_cache(maxsize=8)
def _open(path: Path, token: Path) -> Store:
    """Once for each run, which the token stands for."""
    store = Store.open(path)
    if store is None:
        raise RunError(f"a worker cannot read the store {path}")
    return store


@dataclass(frozen=True)
class Task:
    number: int
    work: Work
    paths: tuple[Path, ...]  # the store to fill, then narrower ones that may hold the block
    token: Path

    def __call__(self) -> Outcome:
        one_blas_thread()
        number = self.number
        store, *narrower = (_open(path, self.token) for path in self.paths)
        if store.holds(number):
            return Outcome(number, store.window, False, _tally(store.read(number, store.marker)))
        earlier = next((each for each in narrower if each.holds(number)), None)
        if earlier is None:
            window, arrays = self.work.compute()
        else:
            window = earlier.window
            arrays = {name: earlier.read(number, name) for name in earlier.chunk_files(number)}
        tally = _tally(arrays[store.marker])
        if window > store.window:
            return Outcome(number, window, True, tally, arrays)
        if not self.token.exists():
            raise RunError(
                f"the run that this block belongs to has ended, or {self.token.parent} was removed"
            )
        store.write(
            number, self.work.widen(arrays, store.window) if window < store.window else arrays
        )
        return Outcome(number, store.window, earlier is None, tally)


def _tally(marker: np.typing.NDArray[np.integer]) -> dict[int, int]:
    counts = np.bincount(marker.ravel())
    return {int(value): int(counts[value]) for value in np.flatnonzero(counts)}
