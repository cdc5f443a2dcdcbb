"""What a worker does with its blocks."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Arrays
from ..errors import RunError
from ..libraries import library_versions
from ..solving.parallel import one_block_of
from ..store.catalogue import Places
from ..store.earlier import Earlier, read_points
from ..store.store import Store
from ..study import fingerprint
from ..study.blocks import within
from ..study.variables import OrderWindow
from ..threads import one_blas_thread
from .jobs.base import Work


def version() -> str:
    """Two installs with one version number can still differ in their source."""
    folders = ("physics", "inputs", "study", "solving", "store", "run")
    source = fingerprint.of_source(*(f"{folder}/**/*.py" for folder in folders))
    return f"{library_versions()['stmod']} ({source[:8]})"


@dataclass(frozen=True)
class Outcome:
    number: int
    window: OrderWindow
    filled: bool  # now, and not found from an earlier run
    tally: dict[int, int]  # points with each value of the marker
    unwritten: Arrays | None = None  # a result too wide for the store, left to the driver
    copied: int = 0  # of its points, from other stores
    seconds: float = 0.0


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


# Other stores that may have some of a block's points, each with its key.
Offers = tuple[tuple[Path, str | None, Places], ...]


@dataclass(frozen=True)
class Report:
    numbers: range
    outcomes: list[Outcome]  # of the first blocks, or of all


@dataclass(frozen=True)
class Task:
    numbers: range  # of its blocks
    work: Work  # on the region around them
    paths: tuple[Path, ...]  # the store to fill, then narrower ones that may hold the blocks
    token: Path
    offers: Mapping[int, Offers]
    turns: float  # how many blocks' worth of solving the run has for each worker

    def _offers(self, number: int) -> Iterator[tuple[OrderWindow, Any]]:
        for path, key, places in self.offers.get(number, ()):
            # It may have been deleted meanwhile, or another may have been put in its place.
            if (old := Earlier.open(path)) and old.store.key == key:
                yield old.store.window, partial(_take, old, places)

    def __call__(self) -> Report:
        blocks, outcomes = _open(self.paths[0], self.token).blocks, []
        whole = blocks.around(self.numbers)
        for number in self.numbers:
            start, work = time.perf_counter(), self.work
            if len(self.numbers) > 1:
                work = replace(work, grid=work.grid.select(within(blocks.region(number), whole)))
            with one_blas_thread(), one_block_of(len(blocks), self.turns):
                outcome = self._fill(number, work)
            outcomes.append(replace(outcome, seconds=time.perf_counter() - start))
            if outcome.unwritten is not None:  # the rest would wait in memory too
                break
        return Report(self.numbers, outcomes)

    def _fill(self, number: int, work: Work) -> Outcome:
        store, *narrower = (_open(path, self.token) for path in self.paths)
        if done := store.read(number, [store.marker]):
            return Outcome(number, store.window, False, _tally(done[store.marker]))
        earlier = next(((each, held) for each in narrower if (held := each.read(number))), None)
        if earlier is None:
            window, arrays, copied = work.gather(self._offers(number))
        else:
            window, arrays, copied = earlier[0].window, earlier[1], 0
        tally = _tally(arrays[store.marker])
        if not window.fits(store.window):
            return Outcome(number, window, True, tally, arrays, copied)
        if not self.token.exists():
            raise RunError(
                f"the run that this block belongs to has ended, or {self.token.parent} was removed"
            )
        store.write(number, work.widen(arrays, store.window) if window != store.window else arrays)
        return Outcome(number, store.window, earlier is None, tally, copied=copied)


def _take(old: Earlier, places: Places, missing: Array) -> list[tuple[Array, Arrays]]:
    return read_points(old, places, np.flatnonzero(places.found() & missing))


def _tally(marker: np.typing.NDArray[np.integer]) -> dict[int, int]:
    counts = np.bincount(marker.ravel())
    return {int(value): int(counts[value]) for value in np.flatnonzero(counts)}
